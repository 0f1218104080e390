/* What a condition may be made of, so that a pattern stays data. */
#ifndef GM_REQUEST_CONDITION_CLOSED_LIST_H
#define GM_REQUEST_CONDITION_CLOSED_LIST_H

#include "request/condition/raw.h"

/*
 * Raises SQLSTATE 0A000 unless a part of the raw tree is within the list, and 54000 if it is too
 * large.  Returns the leaves in it.
 */
extern List *closed_list_check_raw(RawCondition *raw, Node *node);

/* The same for what the server has made of it, before any of that is evaluated. */
extern void closed_list_check(RawCondition *raw, Node *expression);

/*
 * Whether an analysed expression is within the list.  Any Var or Param passes as a leaf, so the
 * planner can ask before it has replaced them.
 */
extern bool condition_is_listed(Node *expression);

/* Whether values of the type can be read from text and compared without running a user's code. */
extern bool type_is_listed(Oid type);
extern bool operator_is_listed(Oid opno);

/* Whether the object comes with the server. */
extern bool is_built_in(Oid object);

#endif
