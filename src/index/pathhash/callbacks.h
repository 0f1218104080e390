/* The callbacks of the pathhash access method. */
#ifndef GM_INDEX_PATHHASH_CALLBACKS_H
#define GM_INDEX_PATHHASH_CALLBACKS_H

#include "index/method.h"

#include "nodes/execnodes.h"

typedef enum PhStrategy
{
	PH_STRATEGY_CONTAINS = 1,
	PH_STRATEGY_WITHIN,
	PH_STRATEGY_EQUAL,
	PH_STRATEGY_DISTANCE,
	PH_STRATEGIES = PH_STRATEGY_DISTANCE
} PhStrategy;

typedef enum PhBuildPhase
{
	PH_PHASE_SCAN = 2,
	PH_PHASE_WRITE
} PhBuildPhase;

extern IndexBuildResult *pathhash_build(Relation table, Relation index, IndexInfo *info);
extern void pathhash_build_empty(Relation index);
extern bool pathhash_insert(Relation index, Datum *values, bool *nulls, ItemPointer row,
							Relation table, IndexUniqueCheck uniqueness, bool unchanged,
							IndexInfo *info);
extern IndexBulkDeleteResult *pathhash_bulk_delete(IndexVacuumInfo *info,
												   IndexBulkDeleteResult *stats,
												   IndexBulkDeleteCallback is_dead, void *state);
extern IndexBulkDeleteResult *pathhash_vacuum_cleanup(IndexVacuumInfo *info,
													  IndexBulkDeleteResult *stats);

extern IndexScanDesc pathhash_begin_scan(Relation index, int key_count, int ordering_count);
extern void pathhash_rescan(IndexScanDesc scan, ScanKey keys, int key_count, ScanKey orderings,
							int ordering_count);
extern bool pathhash_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 pathhash_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void pathhash_end_scan(IndexScanDesc scan);

#endif
