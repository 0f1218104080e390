/* The callbacks of the dstree access method. */
#ifndef GM_INDEX_DSTREE_CALLBACKS_H
#define GM_INDEX_DSTREE_CALLBACKS_H

#include "index/method.h"

#include "nodes/execnodes.h"

typedef enum DsBuildPhase
{
	DS_PHASE_RANK = 2,
	DS_PHASE_SCAN,
	DS_PHASE_WRITE
} DsBuildPhase;

extern IndexBuildResult *dstree_build(Relation table, Relation index, IndexInfo *info);
extern void dstree_build_empty(Relation index);
extern bool dstree_insert(Relation index, Datum *values, bool *nulls, ItemPointer row,
						  Relation table, IndexUniqueCheck uniqueness, bool unchanged,
						  IndexInfo *info);
extern IndexBulkDeleteResult *dstree_bulk_delete(IndexVacuumInfo *info,
												 IndexBulkDeleteResult *stats,
												 IndexBulkDeleteCallback is_dead, void *state);
extern IndexBulkDeleteResult *dstree_vacuum_cleanup(IndexVacuumInfo *info,
													IndexBulkDeleteResult *stats);

#endif
