/* What a graph's pattern views do when DDL has changed its columns. */
#ifndef GM_API_VIEW_FOLLOW_H
#define GM_API_VIEW_FOLLOW_H

#include "compat.h"

/*
 * For before the DDL locks its table.  A reader that has locked a view and waits for that table
 * would else be in a deadlock with us, at the end of what may be a long rewrite.
 */
extern void views_lock(const char *graph);

/* A view that cannot follow stays as it is, with a warning. */
extern void views_follow_types(const char *graph);
extern void views_follow_name(const char *graph, const char *old_name, const char *new_name);

/* For the views that name a property or an id which the graph has lost. */
extern void views_drop_broken(const char *graph);
extern void views_refuse_broken(const char *graph);

#endif
