/* A trend means what "<" means in SQL between a step's value and the next, so it is analysed so. */
#include "request/condition/trend.h"

#include "nodes/makefuncs.h"

const char *
trend_name(GmTrend trend)
{
	GM_ASSERT(trend != GM_NO_TREND);
	return trend == GM_INCREASING ? "increasing" : "decreasing";
}

GmTrend
trend_of_call(const Node *node)
{
	const FuncCall *call = (const FuncCall *) node;

	if (IsA(node, FuncCall) && list_length(call->funcname) == 1)
		for (GmTrend trend = GM_INCREASING; trend <= GM_DECREASING; trend++)
			if (strcmp(strVal(linitial(call->funcname)), trend_name(trend)) == 0)
				return trend;
	return GM_NO_TREND;
}

static bool
is_plain_call(const FuncCall *call)
{
	return list_length(call->args) == 1 && !call->agg_order && !call->agg_filter && !call->over &&
		   !call->agg_distinct && !call->func_variadic;
}

bool
trend_analyse(Scope *scope, RawCondition *raw, FuncCall *call, Conjunct *conjunct)
{
	const char *name = trend_name(trend_of_call((Node *) call));
	Node *argument = is_plain_call(call) ? linitial(call->args) : NULL;
	const Leaf *leaf = raw_leaf(raw, argument);

	raw->location = call->location;
	if (!leaf || !leaf->column || leaf->variable.owner != GM_OF_EDGE ||
		!raw->pattern->edges.items[leaf->variable.index].has_length)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("%s takes one property of a walk", name),
			errhint(
				"Write -[w*1..5 WHERE %s(w.paid)]->. Compare single edges as in x.paid < y.paid.",
				name));
	return analyse_conjunct(
		scope, raw, (Node *) makeSimpleA_Expr(AEXPR_OP, "<", argument, argument, call->location),
		conjunct);
}

GmCondition
trend_condition(const GraphDefinition *definition, GmEnv *env, const Reference *reference,
				GmTrend trend)
{
	GmCondition condition = {
		GM_CONDITION_RANGES, .left = {reference->variable, reference->property}, .trend = trend,
		.has_float_codes = reference_property(definition, reference)->coding == CODING_FLOAT};

	GM_PUSH_SPARINGLY(env, condition.ranges, (GmCodeRange){PG_INT64_MIN, PG_INT64_MAX});
	return condition;
}
