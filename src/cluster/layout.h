/*
 * The columns that patterns can name in a distributed graph.
 *
 * A placement lists them in a JSON array of objects with "kind", "name", "type" and "collation".
 * The kinds are "key", "vertex", "edge" and, last, "edge id".  Without a list the key is called id,
 * and there are no properties.  A part has the same properties under the same numbers, in columns
 * property_1, property_2 and so on, with the default collation.  It holds as text those whose type
 * does not come with the server.
 */
#ifndef GM_CLUSTER_LAYOUT_H
#define GM_CLUSTER_LAYOUT_H

#include "store/catalog/definition.h"

#define COLUMNS_OPTION "columns"
#define PART_PROPERTY_FORMAT "property_%d"

/*
 * A copy of a placement's definition, in the current context, against which patterns resolve: it
 * has a stand-in for a vertex table and one for an edge table.  Needs definition->keys.
 */
extern GraphDefinition *layout_definition(const GraphDefinition *definition, bool with_properties);

/* The names of the properties in one of a part's tables. */
extern List *layout_part_properties(Oid relation);

#endif
