/*
 * The walks that one edge of a pattern stands for: whether one joins two vertices, which is a
 * shortest, and where they lead.  Whether the edge is negated makes no difference here.
 *
 * End 0 is the edge's source.  All vertices that are passed in exist.  Every call may read the
 * graph, and so ends the life of its lists.
 */
#ifndef GM_CORE_WALK_WALKER_H
#define GM_CORE_WALK_WALKER_H

#include "core/graph/filter.h"

typedef struct GmWalker GmWalker;

/* The vertices that are of interest at the far end. */
typedef struct GmWalkGoal
{
	const GmLabelSet *labels;
	GmRestriction among; /* if it applies, these exist and have the labels */
	uint32_t enough;     /* unless 0, any so many of them will do for each start */
} GmWalkGoal;

/*
 * `filter` is the edge's, or NULL.  What a search needs comes from the graph's environment, and up
 * to `memory` bytes more for what saves time.
 */
extern GmWalker *gm_walker_open(GmGraph *graph, const GmPattern *pattern, uint32_t edge,
								GmFilter *filter, size_t memory);

extern bool gm_walker_joins(GmWalker *walker, uint32_t source, uint32_t target);

/*
 * Of one shortest walk between two vertices that are joined: its length, its vertices with both
 * ends, and its edge rows.  All three are of the same walk, until another pair is asked about.
 */
extern uint32_t gm_walker_length(GmWalker *walker, uint32_t source, uint32_t target);
extern GmIds gm_walker_vertices(GmWalker *walker, uint32_t source, uint32_t target);
extern GmIds gm_walker_rows(GmWalker *walker, uint32_t source, uint32_t target);

/* Whether it can make use of a goal's `enough`. */
extern bool gm_walker_can_limit(const GmWalker *walker);

/*
 * Announces distinct vertices at one end.  For each in turn, gm_walker_next then gives the sorted
 * vertices of the goal that its walks lead to, good until the next of these two calls.  The lists
 * passed in must last as long.
 */
extern void gm_walker_begin(GmWalker *walker, uint32_t end, GmIds starts, GmWalkGoal goal);
extern GmIds gm_walker_next(GmWalker *walker);

/*
 * Replaces the vector's contents with those of about the `count` nearest ends of a vertex's walks
 * that have the labels, sorted.  Returns false instead if finding those has found them all.
 */
extern bool gm_walker_nearest(GmWalker *walker, uint32_t end, uint32_t start,
							  const GmLabelSet *labels, uint32_t count, GmIdVector *ends);

/* About the number of steps that it has read so far. */
extern uint64_t gm_walker_work(const GmWalker *walker);

#endif
