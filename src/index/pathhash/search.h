/* Running a query on a whole pathhash index. */
#ifndef GM_INDEX_PATHHASH_SEARCH_H
#define GM_INDEX_PATHHASH_SEARCH_H

#include "index/pathhash/reader.h"

#include "core/features/query.h"

/*
 * Emits a hit, with pathhash_id_of its row, for every row in the index that fits, dead or alive.
 * If a merge overtakes the search it starts again, after `forget` has discarded the hits so far.
 * `snapshot` is the one under which the rows will be read.
 */
extern void pathhash_search(Relation index, Snapshot snapshot, GmSmallQuery *query,
							void (*forget)(GmSmallQuery *query));

#endif
