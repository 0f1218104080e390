/* From a written condition to typed expressions. */
#ifndef GM_REQUEST_CONDITION_ANALYSIS_H
#define GM_REQUEST_CONDITION_ANALYSIS_H

#include "request/condition/raw.h"

typedef enum ConditionsUse
{
	CONDITIONS_FOR_SEARCH,

	/* Where no bind can be given: a conjunct that has a parameter is left out. */
	CONDITIONS_WITHOUT_BIND,

	/*
	 * Keeps only simple forms, which raise no error, on properties that the role may read, and with
	 * parameters that `bind` has.
	 */
	CONDITIONS_FOR_ESTIMATE
} ConditionsUse;

/* What the conditions of one pattern are analysed against. */
typedef struct Scope
{
	const GraphDefinition *definition;
	Oid role;
	Jsonb *bind;
	ConditionsUse use;
	size_t parameter_bytes; /* so far, over all uses */
} Scope;

typedef struct Conjunct
{
	Expr *expression;      /* boolean, and within the closed list */
	Reference *references; /* a Var stands for references[varattno - 1] */
	int reference_count;
} Conjunct;

/* Of a part of the raw tree.  False if the scope's use leaves it out. */
extern bool analyse_conjunct(Scope *scope, RawCondition *raw, Node *node, Conjunct *conjunct);

#endif
