/* Whether a graph's tables, constraints and triggers are as it needs them. */
#ifndef GM_STORE_CATALOG_SOUNDNESS_H
#define GM_STORE_CATALOG_SOUNDNESS_H

#include "store/catalog/definition.h"

#include "utils/relcache.h"

/*
 * Why the graph cannot be searched.  Needs the members locked.  If there is no fault,
 * definition->inspection is filled in.
 */
extern Fault graph_fault(GraphDefinition *definition);

/* Whether an index makes these columns unique among the rows that the source takes. */
extern bool key_is_unique(Relation relation, const Source *source, List *key);

static inline void
graph_require_sound(GraphDefinition *definition)
{
	fault_raise(graph_fault(definition));
}

#endif
