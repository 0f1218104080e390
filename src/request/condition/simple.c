/* Tries the forms of core/pattern/condition.h, from the cheapest to test to the dearest. */
#include "request/condition/simple.h"

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "request/condition/linear.h"
#include "request/condition/ranges.h"
#include "request/condition/real.h"

static bool
identity_form(const Site *site, const Comparison *comparison, GmCondition *condition)
{
	const Reference *references = site->references;

	if (references[0].property != IDENTITY_PROPERTY)
		return false;
	*condition =
		(GmCondition){GM_CONDITION_IDENTITY, .left = {references[0].variable, GM_NONE},
					  .right = {references[1].variable, GM_NONE}, .comparison = comparison->kind};
	return IsA(comparison->left, Param) && IsA(comparison->right, Param);
}

static bool
may_be_negative_zero(const Coded *coded)
{
	return coded->least <= gm_float_code(-0.0) && gm_float_code(-0.0) <= coded->greatest;
}

/* Whether two properties compare as their codes do, infinities and NaN included. */
static bool
codes_compare(const Comparison *comparison, const Coded *left, const Coded *right)
{
	if (left->coding != right->coding || left->scale != right->scale)
		return false;
	if (left->coding == CODING_BYTES)
		return left->property == right->property && bytes_decide(left, comparison);
	if (left->coding == CODING_FLOAT)
		return !may_be_negative_zero(left) && !may_be_negative_zero(right);
	return left->type == right->type ||
		   (is_integer_type(left->type) && is_integer_type(right->type));
}

static bool
plain_form(const Site *site, const Comparison *comparison, GmCondition *condition)
{
	Coded left;
	Coded right;

	if (!coded_node(site, comparison->left, &left) || !coded_node(site, comparison->right, &right))
		return false;
	*condition = (GmCondition){GM_CONDITION_LINEAR,    .left = left.operand,
							   .right = right.operand, .comparison = comparison->kind,
							   .left_factor = 1,       .right_factor = 1};
	return codes_compare(comparison, &left, &right);
}

/* abs(x) < y holds if x < y and -x < y. */
static bool
strip_abs(Comparison *comparison)
{
	const FuncExpr *call = (const FuncExpr *) comparison->left;

	if (!IsA(call, FuncExpr) || (comparison->kind != GM_LESS && comparison->kind != GM_AT_MOST) ||
		strcmp(get_func_name(call->funcid), "abs") != 0)
		return false;
	comparison->left = linitial(call->args);
	return true;
}

static SimpleForms
comparison_forms(const Site *site, Comparison comparison, int reference_count)
{
	SimpleForms forms = {0};
	SimpleForms one = {.count = 1, .are_exact = true};

	if (reference_count == 2 && identity_form(site, &comparison, &one.items[0]))
		return one;

	bool is_absolute = strip_abs(&comparison);
	Oid type = exprType(comparison.left);

	if (type == FLOAT4OID || type == FLOAT8OID)
		forms.are_exact = real_forms(site, &comparison, is_absolute, &forms);
	if (forms.count == 0 && !is_absolute && plain_form(site, &comparison, &one.items[0]))
		return one;
	if (forms.count == 0)
		forms.are_exact = linear_forms(site, &comparison, is_absolute, &forms);
	return forms;
}

SimpleForms
simple_forms(const Site *site, Node *expression, int reference_count)
{
	const OpExpr *operation = (const OpExpr *) expression;
	SimpleForms forms = {.count = 1, .are_exact = true};
	Comparison comparison;
	Coded coded;

	if (reference_count == 1 && coded_reference(site, &site->references[0], &coded) &&
		ranges_form(site, expression, &coded, &forms.items[0]))
		return forms;
	if (reference_count <= 2 && IsA(expression, OpExpr) &&
		comparison_of(operation->opno, linitial(operation->args), llast(operation->args),
					  operation->inputcollid, &comparison))
		return comparison_forms(site, comparison, reference_count);
	return (SimpleForms){0};
}
