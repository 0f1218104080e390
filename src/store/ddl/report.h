/* What users are told of a graph's state.  Damage is reported, not raised. */
#ifndef GM_STORE_DDL_REPORT_H
#define GM_STORE_DDL_REPORT_H

#include "store/access/storage.h"

/* Each figure is -1 if the graph is broken or not indexed, or the current user may not know it. */
extern GraphCounts graph_counts(const char *name);
extern int64 graph_pending_changes(const char *name);
extern int64 graph_stored_bytes(const char *name);

/* A list of strings. */
extern List *graph_check(const char *name);

#endif
