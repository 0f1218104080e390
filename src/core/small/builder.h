/* Making graph values. */
#ifndef GM_CORE_SMALL_BUILDER_H
#define GM_CORE_SMALL_BUILDER_H

#include "core/pattern/pattern.h"
#include "core/small/graph.h"
#include "core/varint.h"

/* Labels as they are first met: 0 is "no label", n + 1 is word n. */
typedef struct GmLabelTally
{
	GmDictionary words;
	GmIdVector order; /* the labels in table order */
	GmIdVector ranks; /* its inverse */
	GmIdVector counts;
} GmLabelTally;

/* Start from all zeroes but for `env`.  It is empty again after gm_small_finish. */
typedef struct GmSmallBuilder
{
	GmEnv *env;
	GmLabelTally vertex_labels;
	GmLabelTally edge_labels;
	GmIdVector vertices; /* their labels */
	GmU64Vector edges;   /* label, source and target in 32, 16 and 16 bits */
	GmByteVector bytes;
} GmSmallBuilder;

/* Vertices are numbered from 0.  Past a limit on size, these fail with GM_FAILURE_LIMIT. */
extern void gm_small_add_vertex(GmSmallBuilder *builder, GmBytes label);
extern void gm_small_add_edge(GmSmallBuilder *builder, uint32_t source, uint32_t target,
							  GmBytes label);

/* The value, which lasts until the next one is finished.  Equal parallel edges become one. */
extern GmBytes gm_small_finish(GmSmallBuilder *builder, bool directed);

/* The pattern must be plain.  Returns false if some of its edges have arrows and some do not. */
extern bool gm_small_from_pattern(GmSmallBuilder *builder, const GmPattern *pattern,
								  GmBytes *value);

/* A copy with each label replaced by what `convert` returns for it; NULL keeps them. */
extern GmBytes gm_small_copy(GmSmallBuilder *builder, const GmSmallGraph *graph,
							 GmBytes (*convert)(GmBytes label));

/* For bytes from outside: what keeps them from being the one encoding of a graph, or NULL. */
extern const char *gm_small_validate(GmEnv *env, GmSmallGraph *graph, GmBytes bytes);

#endif
