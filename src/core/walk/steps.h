/* The single steps of a walk, and the accounts of work and memory that its searches share. */
#ifndef GM_CORE_WALK_STEPS_H
#define GM_CORE_WALK_STEPS_H

#include "core/graph/query_edge.h"

/* Finding a vertex's list costs about as much as reading this many of its steps. */
#define GM_WORK_PER_LIST 8

typedef struct GmStepTrend
{
	uint32_t condition;
	bool is_by_host; /* its codes are in no order */
} GmStepTrend;

/*
 * Where steps lead, in no order and perhaps repeated.  Each has a key for each trend: the code of
 * its value, complemented where needed so that keys must rise away from the end that is searched
 * from.  A step's key from one end is the complement of its key from the other.
 */
typedef struct GmStepList
{
	const uint32_t *vertices;
	const int64_t *keys;
	uint32_t count;
} GmStepList;

typedef GM_VECTOR(int64_t) GmKeyVector;

typedef struct GmSteps
{
	GmEnv *env;
	GmGraph *graph;
	GmQueryEdge edge; /* end 0 is the walk's source */
	const GmConditions *conditions;
	GM_VECTOR(GmStepTrend) trends;
	uint32_t vertex_limit;
	uint64_t work; /* steps read, and GM_WORK_PER_LIST for each list */
	size_t spare;  /* bytes left for what only saves time */

	/* private */
	GmLabelSet any_vertex;
	uint64_t lists_built;
	GmEdgeRows found;
	GmKeyVector codes;
	GmIdVector vertices; /* the kept lists, and then the last one */
	GmKeyVector keys;
	GmVertexRange *kept[2]; /* by end, then vertex: an end of 0 for none, else one too high */
	size_t kept_count;
	size_t most_kept;
} GmSteps;

extern void gm_steps_open(GmSteps *steps, GmGraph *graph, const GmPattern *pattern, uint32_t edge,
						  GmFilter *filter, size_t memory);

/* Takes the bytes from the spare ones, if there are so many. */
extern bool gm_steps_afford(GmSteps *steps, size_t bytes);

/* The steps away from `end`.  Good until the next call, or without trends any call on a graph. */
extern GmStepList gm_steps_read(GmSteps *steps, uint32_t end, uint32_t vertex);

/* Asks the processor for the lists of a few vertices that will soon be read. */
extern void gm_steps_prefetch(const GmSteps *steps, uint32_t end, GmIds vertices);

/* Roughly the work of reading a list. */
extern uint32_t gm_steps_cost(const GmSteps *steps, uint32_t end, uint32_t vertex);

/* A row of a step that exists, whose keys from the source are these. */
extern uint32_t gm_steps_row(GmSteps *steps, uint32_t from, uint32_t to, const int64_t *keys);

/* Of two keys from the same end.  It may read the graph. */
static inline bool
gm_steps_key_is_less(const GmSteps *steps, size_t trend, int64_t left, int64_t right)
{
	if (!steps->trends.items[trend].is_by_host)
		return left < right;
	return left != right &&
		   steps->conditions->is_less(steps->conditions, steps->trends.items[trend].condition,
									  left < 0 ? ~right : left, left < 0 ? ~left : right);
}

#endif
