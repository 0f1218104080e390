/* Resolving a definition against the catalogs. */
#ifndef GM_STORE_CATALOG_DEFINITION_COLUMNS_H
#define GM_STORE_CATALOG_DEFINITION_COLUMNS_H

#include "store/catalog/definition.h"

/* Fills in the fields that follow from the sources' catalogs. */
extern void definition_resolve(GraphDefinition *definition);

/* What a member adds to GraphDefinition.layout. */
extern uint64 member_layout(Oid member);

#endif
