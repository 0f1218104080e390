/* Between the SQL values of properties and the fields and codes that core keeps. */
#ifndef GM_STORE_SOURCE_PROPERTY_VALUES_H
#define GM_STORE_SOURCE_PROPERTY_VALUES_H

#include "store/catalog/definition.h"

#include "core/graph/values.h"

/* `value` is of the property's type.  The bytes may be allocated in the current context. */
extern GmField property_field(const Property *property, Datum value);

/* A code that is not NULL, as a value of the property's type in the current context. */
extern Datum property_datum(const GraphDefinition *definition, GmGraph *graph, GmProperty which,
							int64 code);

#endif
