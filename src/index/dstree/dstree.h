/* The dstree index as the rest of the extension uses it.  README.md describes its inside. */
#ifndef GM_INDEX_DSTREE_H
#define GM_INDEX_DSTREE_H

#include "compat.h"

#include "storage/itemptr.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"

#include "core/signature/probe.h"
#include "core/signature/vertex_codes.h"

/*
 * The bit of the index's signatures that stands for an element.  An array has only an own set;
 * operator class vertex_ops indexes the stored form of core/signature/vertex_codes.h.
 */
extern uint32 dstree_element_bit(Relation index, GmSetRole role, GmBytes element);

/* Takes some rows that may qualify; returns false to end the search. */
typedef bool (*DsReceiver)(const ItemPointerData *rows, int count, void *state);

/*
 * Passes on every row whose signature passes the probe, dead ones too, some perhaps twice.  No lock
 * is held during a call of `receive`.  `snapshot` is the one under which the rows will be read.
 */
extern void dstree_search(Relation index, Snapshot snapshot, const GmProbe *probe,
						  DsReceiver receive, void *state);

/* What a search would read and find, judged from a few pages of each level. */
extern GmProbeEstimate dstree_estimate(Relation index, const GmProbe *probe);

/* Roughly how many rows have been inserted since the build, and so are not well clustered. */
extern uint64 dstree_rows_since_build(Relation index);

/* The block is InvalidBlockNumber for a problem that has none. */
typedef void (*DsReporter)(void *state, BlockNumber block, const char *problem);

/* Reports the rows of the snapshot that a search could miss.  Keeps nobody waiting. */
extern void dstree_check_rows(Relation table, Relation index, Snapshot snapshot, DsReporter report,
							  void *state);

#endif
