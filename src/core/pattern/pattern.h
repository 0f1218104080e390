/* A pattern as its author wrote it: names and words, not yet looked up in any graph. */
#ifndef GM_CORE_PATTERN_H
#define GM_CORE_PATTERN_H

#include "core/dictionary.h"

#define GM_MAX_PATTERN_VERTICES 1024
#define GM_UNBOUNDED UINT32_MAX
#define GM_MAX_HOPS 1000000
#define GM_MAX_WORDS 65535 /* in one list of labels or elements */

/* A set holds enough of the listed elements at an inclusion of the threshold less this. */
#define GM_INCLUSION_TOLERANCE 1e-9

/* Distinct words in strcmp order, once gm_words_normalise has run. */
typedef GM_VECTOR(const char *) GmWords;

typedef struct GmPatternVertex
{
	const char *name; /* NULL if anonymous */
	GmWords labels;   /* alternatives; none means any */
	GmWords elements;
} GmPatternVertex;

typedef struct GmPatternEdge
{
	uint32_t source;
	uint32_t target;
	bool directed; /* false: an edge either way will do */
	bool negated;
	uint32_t min_hops; /* both 1 for a plain edge */
	uint32_t max_hops;
	GmWords labels;
} GmPatternEdge;

/* All zeroes is the empty pattern. */
typedef struct GmPattern
{
	GM_VECTOR(GmPatternVertex) vertices;
	GM_VECTOR(GmPatternEdge) edges;
	GmDictionary names;
	GmIdVector vertex_of_name;
} GmPattern;

/* Adds a vertex, or returns the one that has this name already.  Keeps the pointer. */
extern uint32_t gm_pattern_add_vertex(GmEnv *env, GmPattern *pattern, const char *name);

/* Returns GM_NONE for an unknown name. */
extern uint32_t gm_pattern_find_vertex(const GmPattern *pattern, GmBytes name);
extern void gm_words_normalise(GmEnv *env, GmWords *words);

static inline bool
gm_pattern_edge_is_walk(const GmPatternEdge *edge)
{
	return edge->min_hops != 1 || edge->max_hops != 1;
}

#endif
