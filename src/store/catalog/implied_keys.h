/* What a table's primary and foreign keys say, where a new source leaves something unsaid. */
#ifndef GM_STORE_CATALOG_IMPLIED_KEYS_H
#define GM_STORE_CATALOG_IMPLIED_KEYS_H

#include "store/catalog/definition.h"

/* The key of a new vertex table that names none. */
extern List *implied_vertex_key(const GraphDefinition *definition, const Source *vertices);

/*
 * Completes the keys and the vertex tables of new edges or elements.  An edge's key is unsaid if it
 * is just the default column, which its table lacks.  The tables that are named are vertex tables.
 */
extern void imply_edge_ends(const GraphDefinition *definition, Source *edges);
extern void imply_element_owner(const GraphDefinition *definition, Source *elements);

#endif
