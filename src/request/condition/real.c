/*
 * Floating-point arithmetic rounds, so nothing may be moved across a comparison.  Only x against
 * y * factor + offset is exact, with the steps in that order.  A difference against a constant
 * gives a condition that is wider by more than rounding can account for.
 */
#include "request/condition/real.h"

#include <float.h>
#include <math.h>

#include "catalog/pg_type.h"
#include "nodes/nodeFuncs.h"

typedef struct Line
{
	Coded coded;
	double factor;
	double offset;
} Line;

static bool
finite_constant(const Node *node, double *number)
{
	const Const *constant = (const Const *) node;

	if (!IsA(node, Const) || constant->constisnull ||
		(constant->consttype != FLOAT4OID && constant->consttype != FLOAT8OID))
		return false;
	*number = constant->consttype == FLOAT4OID ? DatumGetFloat4(constant->constvalue)
											   : DatumGetFloat8(constant->constvalue);
	return isfinite(*number);
}

/* Infinite or NaN if any value is. */
static double
magnitude(const Coded *coded)
{
	return fabs(gm_float_of_code(coded->least)) + fabs(gm_float_of_code(coded->greatest));
}

static bool
finite_property(const Site *site, Node *node, Coded *coded)
{
	Node *uncast = widened_number(node);

	return coded_node(site, uncast ? uncast : node, coded) && coded->coding == CODING_FLOAT &&
		   isfinite(magnitude(coded));
}

/* '\0' unless the node is arithmetic on two operands in double precision. */
static char
double_operation(const Node *node, Node **left, Node **right)
{
	char sign = arithmetic_sign(node);

	if (sign == '\0' || exprType(node) != FLOAT8OID || list_length(((OpExpr *) node)->args) != 2)
		return '\0';
	*left = linitial(((OpExpr *) node)->args);
	*right = lsecond(((OpExpr *) node)->args);
	return sign;
}

/* The other operand, if the node applies this sign to it and a constant; else the node. */
static Node *
without_constant(Node *node, char sign, double *constant)
{
	Node *left;
	Node *right;
	char found = double_operation(node, &left, &right);
	double number;

	if ((found == sign || (found == '-' && sign == '+')) && finite_constant(right, &number))
	{
		*constant = found == '-' ? -number : number;
		return left;
	}
	if (found != sign || !finite_constant(left, &number))
		return node;
	*constant = number;
	return right;
}

static bool
line_of(const Site *site, Node *node, Line *line)
{
	*line = (Line){.factor = 1};
	node = without_constant(node, '+', &line->offset);
	node = without_constant(node, '*', &line->factor);
	return finite_property(site, node, &line->coded) && line->factor > 0 &&
		   isfinite(magnitude(&line->coded) * line->factor + fabs(line->offset));
}

/* The server raises an error for a product that is rounded to zero. */
static bool
may_underflow(const Line *line)
{
	double nearest_to_zero =
		Max(gm_float_of_code(line->coded.least), -gm_float_of_code(line->coded.greatest));

	if (line->coded.type == FLOAT4OID)
		nearest_to_zero = Max(nearest_to_zero, FLT_TRUE_MIN);
	return Max(nearest_to_zero, DBL_TRUE_MIN) * line->factor == 0;
}

static void
add_form(const Coded *alone, GmComparison kind, const Line *line, bool is_reversed,
		 SimpleForms *forms)
{
	forms->items[forms->count++] = (GmCondition){
		GM_CONDITION_REAL,          .left = alone->operand,     .right = line->coded.operand,
		.comparison = kind,         .is_reversed = is_reversed, .real_factor = line->factor,
		.real_offset = line->offset};
}

/* For x - y <= most. */
static void
add_window(const Coded *x, const Coded *y, double most, SimpleForms *forms)
{
	double size = magnitude(x) + magnitude(y) + fabs(most);

	if (isfinite(2 * size))
		add_form(x, GM_AT_MOST, &(Line){*y, 1, most + 4 * DBL_EPSILON * size}, false, forms);
}

static void
add_windows(const Site *site, const Comparison *comparison, bool is_absolute, SimpleForms *forms)
{
	bool is_lower_bound = IsA(comparison->left, Const);
	Node *operands[2];
	Coded x;
	Coded y;
	double bound;

	if (comparison->kind == GM_UNEQUAL ||
		!finite_constant(is_lower_bound ? comparison->left : comparison->right, &bound) ||
		double_operation(is_lower_bound ? comparison->right : comparison->left, &operands[0],
						 &operands[1]) != '-' ||
		!finite_property(site, operands[0], &x) || !finite_property(site, operands[1], &y))
		return;
	if (!is_lower_bound || comparison->kind == GM_EQUAL)
		add_window(&x, &y, bound, forms);
	if (is_lower_bound || comparison->kind == GM_EQUAL || is_absolute)
		add_window(&y, &x, is_absolute ? bound : -bound, forms);
}

bool
real_forms(const Site *site, const Comparison *comparison, bool is_absolute, SimpleForms *forms)
{
	Node *sides[] = {comparison->left, comparison->right};
	Coded alone;
	Line line;

	for (int side = 0; side < 2 && !is_absolute; side++)
		if (finite_property(site, sides[side], &alone) && line_of(site, sides[1 - side], &line))
		{
			add_form(&alone, comparison->kind, &line, side == 1, forms);
			return !may_underflow(&line);
		}
	add_windows(site, comparison, is_absolute, forms);
	return false;
}
