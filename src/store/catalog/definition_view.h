/* The stored form of a definition. */
#ifndef GM_STORE_CATALOG_DEFINITION_VIEW_H
#define GM_STORE_CATALOG_DEFINITION_VIEW_H

#include "store/catalog/definition.h"

/* Creates the view, or replaces definition->view.  Look the definition up anew afterwards. */
extern void definition_save(const GraphDefinition *definition, Oid owner);

/* Fills in the stored fields from definition->view; false if that is gone. */
extern bool definition_load(GraphDefinition *definition);

#endif
