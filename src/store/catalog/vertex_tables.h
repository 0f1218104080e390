/* Finding the vertex tables of a graph that may have several. */
#ifndef GM_STORE_CATALOG_VERTEX_TABLES_H
#define GM_STORE_CATALOG_VERTEX_TABLES_H

#include "store/catalog/definition.h"

#include "core/pattern/pattern.h"

/* Both return NULL if there is none. */
extern const Source *vertex_table_of_relation(const GraphDefinition *definition, Oid relation);
extern const Source *vertex_table_of_key(const GraphDefinition *definition, GmBytes key);

/* What holds the values of the key columns of this name.  All zeroes if there is no such column. */
extern KeyFormat key_column_format(const GraphDefinition *definition, const char *column);

/* Whether a row of a vertex table or an edge table could have one of the labels. */
extern bool source_may_have_label(const Source *source, const GmWords *labels);

/*
 * For each pattern vertex, the list of the vertex tables (of Source) that it can come from, going
 * by the labels of the vertex and of its edges.
 */
extern List **vertex_tables_of_pattern(const GraphDefinition *definition, const GmPattern *pattern);

#endif
