/* From the conditions that a pattern's author wrote to GmPattern.conditions. */
#ifndef GM_REQUEST_CONDITION_CONDITIONS_H
#define GM_REQUEST_CONDITION_CONDITIONS_H

#include "request/condition/analysis.h"
#include "request/condition/closed_list.h"

/*
 * Sets pattern->conditions, if it has any, and those of its absent parts.  A NOT edge that is
 * compared with something becomes such a part, which renumbers the edges.  They live in the
 * current context, and the graph and the pattern must last as long.  `bind` may be NULL.
 */
extern void conditions_compile(OpenGraph *open, GmPattern *pattern, Oid role, Jsonb *bind,
							   ConditionsUse use);

/* Completes bind_restrictions: a condition such as a.id = 7 binds a vertex that is not bound. */
extern GmRestriction *conditions_narrow(const GmPattern *pattern, GmRestriction *bound);

/*
 * Adds a listed boolean expression to the pattern's conditions, before the match is opened.  It has
 * no Param, and a Var stands for references[varattno - 1], whose type it has.  None of those is of
 * a walk or a NOT edge.  The expression and the references are copied.
 *
 * Returns whether every match will meet it.  If not, the caller must test the matches: those on
 * which it raises an error are kept.
 */
extern bool conditions_add(OpenGraph *open, GmPattern *pattern, Expr *expression,
						   const Reference *references);

/* The KeyValues that conditions confine the vertex to, if conditions_add gave any of them. */
extern List *conditions_advised_keys(const GmPattern *pattern, uint32 vertex);

/* pattern->conditions->all.items[number] as SQL, in the current context. */
extern char *condition_text(const GmPattern *pattern, uint32 number);

/* The same as an expression, in which a Param stands for references[paramid - 1]. */
extern Conjunct condition_conjunct(const GmPattern *pattern, uint32 number);

/* Whether it only narrows the search, ahead of an exact condition that has the same text. */
extern bool condition_is_implied(const GmPattern *pattern, uint32 number);

#endif
