/* The conditions of a pattern that a supplier may apply as it reads. */
#ifndef GM_GATHER_ROW_TESTS_H
#define GM_GATHER_ROW_TESTS_H

#include "gather/supplier.h"

/* Those on this variable alone, as Selection.tests, in the current context. */
extern List *row_tests_of(const GraphDefinition *definition, const GmPattern *pattern,
						  GmVariable variable);

#endif
