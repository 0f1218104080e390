/* Generic plans of table queries that this backend runs again and again. */
#ifndef GM_STORE_SOURCE_KEPT_PLANS_H
#define GM_STORE_SOURCE_KEPT_PLANS_H

#include "store/source/query_rewrite.h"

#include "utils/plancache.h"

/*
 * Both are for the current user, who is the query's role, and lock the relations that it involves.
 *
 * The plan uses an index wherever one can be used.  Release it from the current resource owner.
 * NULL if none can be kept just now.
 */
extern CachedPlan *kept_plan(const TableQuery *query);

/* Those that it names, with the ones behind views and policies.  Sets the flag, or leaves it. */
extern List *kept_relations(const TableQuery *query, bool *is_parallel_unsafe);

#endif
