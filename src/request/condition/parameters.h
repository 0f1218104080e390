/* The values of $name, which `bind` gives as JSON. */
#ifndef GM_REQUEST_CONDITION_PARAMETERS_H
#define GM_REQUEST_CONDITION_PARAMETERS_H

#include "compat.h"

#include "nodes/parsenodes.h"

#include "runtime/json_value.h"

/* NULL if `bind`, which may be NULL or anything but an object, has no such key. */
extern JsonbValue *parameter_find(Jsonb *bind, const char *name);

/* For an array: a NULL constant of each type that the literals of its elements have. */
extern List *parameter_element_types(const JsonbValue *array);

/* About the memory that one use of the value takes. */
extern size_t parameter_size(const JsonbValue *value);

/* The raw literal that spells a value which is not an array.  An object is a jsonb. */
extern Node *parameter_literal(JsonbValue *value, int location);

/* The value as a jsonb or json, or an array as one of that type.  Else SQLSTATE 42804. */
extern Const *parameter_constant(JsonbValue *value, Oid type, int location);

#endif
