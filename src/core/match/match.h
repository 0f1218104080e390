/*
 * Matching a pattern in one large graph:
 *
 *   pattern -> query -> candidate space -> search -> rows or a count
 *
 * query.c looks the pattern's words up.  candidate_space.c grows a candidate set for each pattern
 * vertex from the most selective one, reads each adjacency list it needs once, and prunes.  The
 * search then touches only that private, compact space.  When the first vertex has many candidates
 * they are taken in batches, each with a space of its own, so that the first rows come early and
 * memory stays bounded.  A search that will stop early, in a space that promises to be large, first
 * tries a sample of it: in a dense graph a few candidates for each vertex hold plenty of matches.
 */
#ifndef GM_CORE_MATCH_H
#define GM_CORE_MATCH_H

#include "core/graph/graph.h"

/* Counts saturate here. */
#define GM_COUNT_MAX UINT64_MAX

typedef enum GmSemantics
{
	GM_MONOMORPHISM,
	GM_INDUCED,
	GM_HOMOMORPHISM
} GmSemantics;

/* Arrays have an entry for each pattern vertex, and may be NULL. */
typedef struct GmMatchSpec
{
	const GmPattern *pattern;
	GmSemantics semantics;
	bool distinct_subgraphs;
	const GmRestriction *bound; /* part of the question */
	const GmRestriction
		*seeds;       /* advice: every vertex that some match uses there, and perhaps more */
	double threshold; /* of inclusion; 1 with no weights requires every element */
	const double *const *weights; /* of a vertex's elements, in their order */
	bool wants_all;               /* no early stop is expected */
	uint32_t first_batch;         /* 0 leaves the size to the matcher */
	uint64_t most_pairs; /* a batch that would read more is tried again smaller; 0 for no limit */
	uint64_t expected;   /* the caller will probably stop after so many matches; else 0 */
	uint64_t
		sample_from; /* pairs that make a sample worth trying then; 0 leaves it to the matcher */
	uint32_t sample_size; /* likewise */
	bool eager;           /* use the pruning meant for long searches from the start */
} GmMatchSpec;

/* Sums over all batches. */
typedef struct GmVertexStats
{
	uint64_t reached;  /* by label, binding, seeds or adjacency */
	uint64_t filtered; /* left after the tests of degree, neighbour labels and elements */
	uint64_t refined;  /* left in the candidate space */
	uint32_t position; /* in the first descent of the search, from 1; 0 if it never came up */
} GmVertexStats;

typedef struct GmMatchStats
{
	uint64_t batches; /* a sample counts as one */
	bool had_sample;
	uint64_t pairs; /* of candidates joined by a pattern edge */
	uint64_t nodes;
	uint32_t positions_given;
	GmVertexStats *vertices;
} GmMatchStats;

/*
 * How a search is divided among processes: by a hash of the key that one pattern vertex maps to,
 * which is the same in every process however each has numbered the vertices.
 */
typedef struct GmSplit
{
	uint32_t vertex;
	uint32_t slices;
	bool in_batches; /* each slice gets candidate spaces of its own */
} GmSplit;

typedef struct GmMatch GmMatch;

/* Allocates in the graph's environment, and keeps pointers to what the spec points to. */
extern GmMatch *gm_match_open(GmGraph *graph, const GmMatchSpec *spec);

/* The data vertex of each pattern vertex in the next match, or NULL after the last. */
extern const uint32_t *gm_match_next(GmMatch *match);

/* The inclusion of each vertex of the last match. */
extern void gm_match_inclusion(GmMatch *match, double *inclusion);

/* From now on, skips the matches whose inclusions sum to no more than this. */
extern void gm_match_raise_floor(GmMatch *match, double sum);

/* The number of matches, or `limit` if there are more.  Instead of gm_match_next, not after it. */
extern uint64_t gm_match_count(GmMatch *match, uint64_t limit);

/* As above, but gives up after about `nodes` search nodes, and leaves the match ready to be split.
 */
extern bool gm_match_try_count(GmMatch *match, uint64_t limit, uint64_t nodes, uint64_t *count);

/* Proposes a split that spreads the work evenly.  It has one slice if the search cannot be split.
 */
extern GmSplit gm_match_plan_split(GmMatch *match);

/* Starts the match again, on one slice of a split that any process planned. */
extern void gm_match_take_slice(GmMatch *match, const GmSplit *split, uint32_t slice);

extern const GmMatchStats *gm_match_stats(GmMatch *match);

static inline uint64_t
gm_count_add(uint64_t a, uint64_t b)
{
	uint64_t sum;

	return __builtin_add_overflow(a, b, &sum) ? GM_COUNT_MAX : sum;
}

static inline uint64_t
gm_count_multiply(uint64_t a, uint64_t b)
{
	uint64_t product;

	return __builtin_mul_overflow(a, b, &product) ? GM_COUNT_MAX : product;
}

#endif
