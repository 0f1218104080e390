/* Giving a renamed property, key column or edge id its new name in the text of a pattern view. */
#ifndef GM_API_VIEW_RENAMING_H
#define GM_API_VIEW_RENAMING_H

#include "api/view/query.h"

/* The definition has the new name already.  False if the view has nothing to change. */
extern bool view_rename_value(PatternView *view, const GraphDefinition *definition,
							  const char *old_name, const char *new_name);

#endif
