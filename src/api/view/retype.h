/* Changing the types of a view's columns, which no command of the server does. */
#ifndef GM_API_VIEW_RETYPE_H
#define GM_API_VIEW_RETYPE_H

#include "compat.h"

#include "nodes/parsenodes.h"

/*
 * Gives the columns the types of those of a SELECT, and returns that analysed.  The caller holds
 * the view's AccessExclusiveLock, and must go on to make that its query.  Raises SQLSTATE 2BP01 if
 * something depends on a column that would change.
 */
extern Query *view_retype(Oid view, const char *select);

#endif
