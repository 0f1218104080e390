/* Finding definitions.  Nothing here takes a lock. */
#ifndef GM_STORE_CATALOG_DEFINITION_CACHE_H
#define GM_STORE_CATALOG_DEFINITION_CACHE_H

#include "store/catalog/definition.h"

/* These return NULL if there is no such graph. */
extern GraphDefinition *definition_find(const char *name);
extern GraphDefinition *definition_of_suffix(const char *suffix);
extern GraphDefinition *definition_of_view(Oid view);
extern GraphDefinition *definition_of_derived(Oid relation);

/* Of GraphDefinition: all of them, and those that name this relation as a source. */
extern List *definitions_all(void);
extern List *definitions_using(Oid relation);

/* Makes the next look-up read the catalogs again. */
extern void definition_forget(GraphDefinition *definition);

#endif
