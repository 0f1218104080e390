/* Compares two graphs by their keys and words, however each has numbered them. */
#ifndef GM_CORE_COMPARE_H
#define GM_CORE_COMPARE_H

#include "core/graph/graph.h"

/* `difference` completes a sentence about the vertex.  Returns whether to go on. */
typedef bool (*GmDifferenceVisitor)(void *state, GmBytes key, const char *difference);

extern void gm_graph_compare(GmGraph *stored, GmGraph *truth, GmDifferenceVisitor visit,
							 void *state);

#endif
