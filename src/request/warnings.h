/*
 * Warnings about a pattern that is valid, but unlikely to mean what its author wanted.  Each comes
 * once for a pattern's text in a statement, however often the statement searches for it.
 */
#ifndef GM_REQUEST_WARNINGS_H
#define GM_REQUEST_WARNINGS_H

#include "store/catalog/definition.h"

#include "core/pattern/pattern.h"

/* Under a semantics that keeps vertices apart. */
extern void warn_of_lost_matches(const GmPattern *pattern, const char *text, const char *semantics);

extern void warn_of_missing_elements(GmPattern *pattern, const char *text,
									 const GraphDefinition *definition);

#endif
