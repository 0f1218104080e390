/* Finding the pattern views that are in the database.  Nothing here takes a lock on them. */
#ifndef GM_API_VIEW_STORED_H
#define GM_API_VIEW_STORED_H

#include "api/view/query.h"

/* The PatternViews that search a graph of this name, in the order of their OIDs. */
extern List *views_of_graph(const char *graph);

#endif
