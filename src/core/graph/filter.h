/*
 * Testing a pattern's conditions in one graph: any one of them on an assignment, or all those on
 * one variable on a list of vertices or edge rows.
 *
 * Every test may read the graph, which ends the life of its lists.
 */
#ifndef GM_CORE_GRAPH_FILTER_H
#define GM_CORE_GRAPH_FILTER_H

#include "core/graph/values.h"

/* A pattern's conditions, with what the host has answered so far. */
typedef struct GmTester GmTester;

/* The conditions that name one variable and no other. */
typedef struct GmFilter GmFilter;

/* NULL for a pattern without conditions.  Allocates in the graph's environment; tests nothing. */
extern GmTester *gm_tester_open(GmGraph *graph, const GmPattern *pattern);

/* Reads only the condition's variables.  For GM_CONDITION_BY_VALUE the host is asked once a value.
 */
extern bool gm_tester_holds(GmTester *tester, uint32_t number, const GmAssignment *assignment);

/* Whether the conditions that name no variable hold.  Accepts NULL. */
extern bool gm_tester_constants_hold(GmTester *tester);

/* NULL if the variable has no condition of its own.  Accepts NULL. */
extern GmFilter *gm_tester_filter(GmTester *tester, GmVariable variable);

/* The code of an operand's property, or of its key, at one vertex or row. */
extern GmValue gm_operand_value(GmGraph *graph, GmOperand operand, uint32_t element);

/* Whether the engines can test the condition without the host, and so without an error. */
static inline bool
gm_condition_is_simple(const GmCondition *condition)
{
	return condition->form != GM_CONDITION_GENERAL && condition->form != GM_CONDITION_BY_VALUE;
}

static inline bool
gm_comparison_holds(GmComparison comparison, bool is_less, bool is_equal)
{
	if (comparison == GM_LESS || comparison == GM_AT_MOST)
		return is_less | (is_equal & (comparison == GM_AT_MOST));
	return is_equal == (comparison == GM_EQUAL);
}

/* A LINEAR or REAL condition, on the codes of two values that are not NULL. */
static inline bool
gm_codes_compare(const GmCondition *condition, int64_t left, int64_t right)
{
	if (condition->form == GM_CONDITION_LINEAR)
	{
		int64_t a = left * condition->left_factor;
		int64_t b = right * condition->right_factor + condition->offset;

		return gm_comparison_holds(condition->comparison, a < b, a == b);
	}

	/* Keeps the compiler from fusing the two steps into one that rounds once. */
	volatile double product = gm_float_of_code(right) * condition->real_factor;
	double a = gm_float_of_code(left);
	double b = product + condition->real_offset;

	return gm_comparison_holds(condition->comparison, condition->is_reversed ? b < a : a < b,
							   a == b);
}

/* The element exists. */
extern bool gm_filter_passes(GmFilter *filter, uint32_t element);

/*
 * Keeps the elements that pass, in their order.  `companions` is NULL, or as long as `elements` and
 * loses the same places.
 */
extern void gm_filter_apply(GmFilter *filter, GmIdVector *elements, GmIdVector *companions);

/*
 * Roughly the share that pass, never 0, of the vertices with these labels or, given NULL, of the
 * edge rows.  It samples the simple forms once, and guesses at the others.  1 for a NULL filter.
 */
extern double gm_filter_share(GmFilter *filter, const GmLabelSet *vertex_labels);

/* The shapes of its conditions, sorted: two filters with the same pass the same.  Accepts NULL. */
extern GmIds gm_filter_shapes(const GmFilter *filter);

/* gm_graph_neighbours, along the rows that pass.  The list is good until the filter is next used.
 */
extern GmIds gm_filter_neighbours(GmFilter *filter, uint32_t vertex, GmDirection direction,
								  const GmLabelSet *vertex_labels, const GmLabelSet *edge_labels);

#endif
