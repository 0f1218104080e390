/* Assembling a collection's graph values from its vertex and edge rows. */
#ifndef GM_STORE_COLLECTION_ASSEMBLY_H
#define GM_STORE_COLLECTION_ASSEMBLY_H

#include "store/source/scan.h"

typedef struct Assembly
{
	RowScope scope;
	const GmBytes *ids; /* only these graphs, unless NULL */
	int id_count;

	/* Called in the order of collection_compare_keys.  The bytes last until it returns. */
	void (*visit)(void *state, GmBytes id, GmBytes graph);
	void *state;
} Assembly;

/*
 * Runs under the active snapshot.  A graph exists while it has a vertex.  Its vertices are numbered
 * in the order of their keys, and edges that lack an end are left out.
 */
extern void collection_assemble(const GraphDefinition *definition, const Assembly *assembly);

/* Integers by value, other keys by their bytes. */
extern int collection_compare_keys(const KeyFormat *format, GmBytes a, GmBytes b);

#endif
