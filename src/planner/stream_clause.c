/*
 * Handing a query's clauses to the search, as conditions.
 *
 * A clause such as m."x.paid" > now() - c.period is split into a template, m."x.paid" > $0, and the
 * values that it needs: the largest parts that name no column of the scan.  The planner asks only
 * whether a condition could say the template.  The executor computes the values each time that the
 * scan starts, as an index scan does its keys, and the search gets the template with constants.
 */
#include "planner/stream_clause.h"

#include "access/sysattr.h"
#include "miscadmin.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "optimizer/restrictinfo.h"
#include "utils/lsyscache.h"

#include "request/condition/conditions.h"

typedef struct Splitting
{
	Index relation;
	List **values;
	bool has_failed;
} Splitting;

/* For a column of the relation that is not among those ignored. */
typedef struct ColumnSearch
{
	Index relation;
	const Bitmapset *ignored;
} ColumnSearch;

static bool
names_column(Node *node, void *context)
{
	const ColumnSearch *search = context;

	if (node && IsA(node, Var))
		return (Index) ((Var *) node)->varno == search->relation &&
			   column_among(node, search->relation, search->ignored) < 0;
	return expression_tree_walker(node, names_column, context);
}

static Node *
as_parameter(Node *value, List **values)
{
	Param *parameter = makeNode(Param);

	parameter->paramkind = PARAM_EXTERN;
	parameter->paramid = list_length(*values);
	parameter->paramtype = exprType(value);
	parameter->paramtypmod = exprTypmod(value);
	parameter->paramcollid = exprCollation(value);
	parameter->location = -1;
	*values = lappend(*values, value);
	return (Node *) parameter;
}

static Node *
split(Node *node, void *context)
{
	Splitting *splitting = context;

	CHECK_FOR_INTERRUPTS();
	if (!node || IsA(node, List) || IsA(node, Const))
		return expression_tree_mutator(node, split, context);
	if (!names_column(node, &(ColumnSearch){splitting->relation, NULL}))
		return as_parameter(node, splitting->values);
	switch (nodeTag(node))
	{
		/* Each operand of these has a value of its own, unlike the WHEN of a CASE. */
		case T_ArrayExpr:
		case T_BoolExpr:
		case T_BooleanTest:
		case T_CoalesceExpr:
		case T_CoerceViaIO:
		case T_DistinctExpr:
		case T_FuncExpr:
		case T_MinMaxExpr:
		case T_NullTest:
		case T_OpExpr:
		case T_RelabelType:
		case T_ScalarArrayOpExpr:
		case T_SubscriptingRef:
		case T_Var:
			return expression_tree_mutator(node, split, context);
		case T_ArrayCoerceExpr:
		{
			ArrayCoerceExpr *cast = copyObject((ArrayCoerceExpr *) node);

			cast->arg = (Expr *) split((Node *) cast->arg, context);
			return (Node *) cast;
		}
		default:
			splitting->has_failed = true;
			return node;
	}
}

Expr *
clause_template(Expr *clause, Index relation, List **values)
{
	Splitting splitting = {relation, values, false};
	Node *template = split((Node *) clause, &splitting);

	return splitting.has_failed ? NULL : (Expr *) template;
}

static Node *
fill_in(Node *node, void *values)
{
	if (!node || !IsA(node, Param))
		return expression_tree_mutator(node, fill_in, values);

	const Param *parameter = (Param *) node;
	NullableDatum value = ((NullableDatum *) values)[parameter->paramid];
	int16 length;
	bool by_value;

	get_typlenbyval(parameter->paramtype, &length, &by_value);
	return (Node *) makeConst(parameter->paramtype, parameter->paramtypmod, parameter->paramcollid,
							  length, value.value, value.isnull, by_value);
}

Expr *
clause_with_values(Expr *template, const NullableDatum *values)
{
	return (Expr *) fill_in((Node *) template, (void *) values);
}

Expr *
clause_as_expected(PlannerInfo *root, Expr *clause, Index relation)
{
	List *parts = NIL;
	Expr *template = clause_template(clause, relation, &parts);
	NullableDatum *values = palloc(list_length(parts) * sizeof(NullableDatum));
	ListCell *cell;

	foreach (cell, parts)
	{
		const Const *value = (Const *) estimate_expression_value(root, lfirst(cell));

		if (!IsA(value, Const))
			return NULL;
		values[foreach_current_index(cell)] =
			(NullableDatum){value->constvalue, value->constisnull};
	}
	return clause_with_values(template, values);
}

int
clause_column(Node *expression, const StreamInlets *inlets)
{
	while (IsA(expression, RelabelType))
		expression = (Node *) ((RelabelType *) expression)->arg;
	return column_among(expression, inlets->relation, inlets->testable_columns);
}

bool
clause_reaches_search(RestrictInfo *clause, RelOptInfo *rel, const StreamInlets *inlets)
{
	Node *test = (Node *) clause->clause;
	List *values = NIL;

	if (bms_is_empty(inlets->testable_columns) ||
		!names_column(test, &(ColumnSearch){inlets->relation, NULL}) ||
		names_column(test, &(ColumnSearch){inlets->relation, inlets->testable_columns}) ||
		!restriction_is_securely_promotable(clause, rel) || contain_volatile_functions(test) ||
		contain_subplans(test))
		return false;

	Expr *template = clause_template(clause->clause, inlets->relation, &values);

	return template && condition_is_listed((Node *) template);
}

Bitmapset *
columns_named(Node *expressions, Index relation, bool *names_whole_row)
{
	Bitmapset *numbers = NULL;
	Bitmapset *columns = NULL;
	int whole_row = InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber;

	pull_varattnos(expressions, relation, &numbers);
	*names_whole_row = bms_is_member(whole_row, numbers);
	for (int number = whole_row; (number = bms_next_member(numbers, number)) >= 0;)
		columns = bms_add_member(columns, number - whole_row - 1);
	return columns;
}

TupleDesc
listed_columns(List *names, List *columns)
{
	TupleDesc listed = CreateTemplateTupleDesc(list_length(names));
	ListCell *name;

	foreach (name, names)
	{
		const Var *column = list_nth_node(Var, columns, foreach_current_index(name));
		AttrNumber number = (AttrNumber) (foreach_current_index(name) + 1);

		TupleDescInitEntry(listed, number, strVal(lfirst(name)), column->vartype, column->vartypmod,
						   0);
		TupleDescInitEntryCollation(listed, number, column->varcollid);
	}
	return listed;
}
