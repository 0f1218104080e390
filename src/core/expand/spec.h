/* What a caller asks of expansion, and what it is told. */
#ifndef GM_CORE_EXPAND_SPEC_H
#define GM_CORE_EXPAND_SPEC_H

#include "core/condition/choices.h"
#include "core/condition/use.h"

/* Two pattern vertices, or one twice. */
typedef struct GmVertexPair
{
	uint32_t first;
	uint32_t second;
} GmVertexPair;

/* How much of the answer the caller is expected to read. */
typedef enum GmAppetite
{
	GM_WANTS_FEW,
	GM_MAY_STOP,
	GM_WANTS_ALL
} GmAppetite;

/* Expansion sees to the labels, the conditions and the edges that are arcs, and checks the rest. */
typedef struct GmExpansionSpec
{
	const GmPattern *pattern;
	GmTester *tester; /* the pattern's */
	GmChooser *chooser;
	bool is_injective;
	bool by_edge_rows;
	const GmRestriction *allowed; /* per vertex */
	const uint32_t *follows; /* per vertex, one that must not map above it, or GM_NONE; or NULL */

	/* Asked about the data vertices of each checked pair, as soon as they are assigned. */
	GM_VECTOR(GmVertexPair) checked;
	bool (*check)(void *context, GmVertexPair pair, GmVertexPair data);
	void *context;

	GmAppetite appetite;
	size_t memory;    /* bytes for lists, tables and batches; the longest list comes on top */
	uint32_t shuffle; /* for tests: unless 0, it picks an arbitrary plan and small batches */
} GmExpansionSpec;

typedef struct GmExpansionStats
{
	uint64_t batches; /* of roots */
	uint64_t lists;   /* built, one for each vertex and kind */
	uint64_t entries; /* of those lists */
	uint64_t nodes;   /* partial matches */
	bool has_branch;
	uint32_t *positions;            /* per vertex: when it is assigned, from 1 */
	GmConditionUse *condition_uses; /* per condition */
} GmExpansionStats;

#endif
