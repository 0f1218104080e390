/*
 * A filter takes its conditions one after another, each over what the last has left: the simple
 * forms first, since they are cheap and raise no error.  Values are fetched a stretch at a time,
 * and the loops over a stretch do not branch on them.  A range that is tested often is swept into a
 * bitset.
 */
#include "core/graph/filter.h"

#include "core/bitset.h"
#include "core/hash.h"
#include "core/tally.h"

#define STRETCH 256

/* Of one shape.  A property with more values than this repeats them too seldom to gain much. */
#define MOST_REMEMBERED_VALUES 65536

/* A sweep costs about as much as fetching one element in this many, and a few more. */
#define SWEEP_RATIO 32
#define SWEEP_OVERHEAD 256
#define MOST_SWEPT_BYTES ((size_t) 8 << 20)

/* A sample is a few runs of neighbouring elements, so that it reads few pieces of the image. */
#define SAMPLE_RUNS 4
#define SAMPLE_RUN 32
#define GUESSED_SHARE 0.3

/* What is known of the conditions of one shape. */
typedef struct Answers
{
	/* For GM_CONDITION_RANGES. */
	uint64_t fetched;
	uint64_t *selected; /* NULL until the column has been swept */

	/* For GM_CONDITION_BY_VALUE. */
	GmTally codes;
	GM_VECTOR(bool) results; /* in the tally's order */
	bool knows_null;
	bool null_result;
} Answers;

struct GmFilter
{
	GmTester *tester;
	GmVariable variable;
	GmIdVector conditions; /* the simple ones first */
	GmIdVector shapes;
	double share; /* 0 until it is asked for */
	GmEdgeRows found;
};

struct GmTester
{
	GmEnv *env;
	GmGraph *graph;
	const GmConditions *conditions;
	GmFilter **filters[2]; /* by GmOwner, then index */
	Answers **answers;     /* per condition */
	uint32_t *elements[2]; /* an assignment, of which a filter sets one variable */
	size_t swept_bytes;
};

typedef struct Stretch
{
	int64_t codes[STRETCH];
	bool nulls[STRETCH];
} Stretch;

static void
add_to_filter(GmTester *tester, uint32_t number)
{
	const GmCondition *condition = &tester->conditions->all.items[number];
	GmVariable variable = condition->variables.items[0];
	GmFilter **filter = &tester->filters[variable.owner][variable.index];

	if (!*filter)
		*filter = gm_copy(tester->env, &(GmFilter){.tester = tester, .variable = variable}, 1,
						  sizeof(GmFilter));

	/* All that a trend asks of one row is a value. */
	if (condition->trend == GM_NO_TREND ||
		gm_graph_property_bounds(tester->graph, (GmProperty){GM_OF_EDGE, condition->left.property})
			.has_nulls)
		GM_PUSH(tester->env, (*filter)->conditions, number);
	GM_PUSH(tester->env, (*filter)->shapes, condition->shape);
	gm_ids_normalise(tester->env, &(*filter)->shapes);
	gm_tick(tester->env, (*filter)->shapes.count / 16 + 1);
}

static Answers *
answers_for(GmTester *tester, uint32_t number)
{
	const GmCondition *all = tester->conditions->all.items;

	gm_tick(tester->env, number / 16 + 1);
	for (uint32_t i = 0; i < number; i++)
		if (tester->answers[i] && all[i].shape == all[number].shape)
			return tester->answers[i];
	return GM_NEW_ZERO(tester->env, Answers, 1);
}

GmTester *
gm_tester_open(GmGraph *graph, const GmPattern *pattern)
{
	if (!pattern->conditions)
		return NULL;

	GmEnv *env = graph->image.env;
	const GmCondition *all = pattern->conditions->all.items;
	uint32_t count = (uint32_t) pattern->conditions->all.count;
	GmTester *tester = GM_NEW(env, GmTester, 1);

	*tester = (GmTester){env,
						 graph,
						 pattern->conditions,
						 {GM_NEW_ZERO(env, GmFilter *, pattern->vertices.count),
						  GM_NEW_ZERO(env, GmFilter *, pattern->edges.count)},
						 GM_NEW_ZERO(env, Answers *, count),
						 {GM_NEW_ZERO(env, uint32_t, pattern->vertices.count),
						  GM_NEW_ZERO(env, uint32_t, pattern->edges.count)},
						 0};
	for (uint32_t i = 0; i < count; i++)
		if (all[i].variables.count == 1 && gm_condition_is_simple(&all[i]))
			add_to_filter(tester, i);
	for (uint32_t i = 0; i < count; i++)
	{
		if (all[i].variables.count == 1 && !gm_condition_is_simple(&all[i]))
			add_to_filter(tester, i);
		if (all[i].form == GM_CONDITION_BY_VALUE || all[i].form == GM_CONDITION_RANGES)
			tester->answers[i] = answers_for(tester, i);
	}
	return tester;
}

GmValue
gm_operand_value(GmGraph *graph, GmOperand operand, uint32_t element)
{
	if (operand.property != GM_KEY_PROPERTY)
		return gm_graph_value(graph, (GmProperty){operand.variable.owner, operand.property},
							  element);

	GmBytes key = gm_graph_entry(graph, GM_KEYS, element);
	GmValue value = {false, 0};

	GM_ASSERT(operand.variable.owner == GM_OF_VERTEX && key.length >= sizeof(value.code));
	memcpy(&value.code, key.data, sizeof(value.code));
	return value;
}

static uint32_t
element_of(const GmAssignment *assignment, GmVariable variable)
{
	return assignment->elements[variable.owner][variable.index];
}

static GmValue
assigned_value(GmTester *tester, GmOperand operand, const GmAssignment *assignment)
{
	return gm_operand_value(tester->graph, operand, element_of(assignment, operand.variable));
}

static inline bool
is_within(GmCodeRange range, int64_t code)
{
	return (uint64_t) code - (uint64_t) range.least <=
		   (uint64_t) range.greatest - (uint64_t) range.least;
}

static inline bool
is_in_ranges(const GmCondition *condition, GmValue value)
{
	const GmCodeRange *range = condition->ranges.items;

	if (value.is_null || condition->ranges.count == 0)
		return value.is_null && condition->accepts_null;
	for (size_t left = condition->ranges.count; left > 1; left -= left / 2)
		range += range[left / 2].least <= value.code ? left / 2 : 0;
	return is_within(*range, value.code);
}

static inline bool
operands_compare(const GmCondition *condition, GmValue left, GmValue right)
{
	return !left.is_null && !right.is_null && gm_codes_compare(condition, left.code, right.code);
}

static bool
ask_host(GmTester *tester, uint32_t number, const GmAssignment *assignment)
{
	gm_tick(tester->env, 4);
	return tester->conditions->evaluate(tester->conditions, number, assignment);
}

/* `value` is that of the condition's operand in the assignment. */
static bool
ask_once(GmTester *tester, uint32_t number, const GmAssignment *assignment, GmValue value)
{
	Answers *answers = tester->answers[number];

	if (value.is_null)
	{
		if (!answers->knows_null)
			answers->null_result = ask_host(tester, number, assignment);
		answers->knows_null = true;
		return answers->null_result;
	}

	uint64_t key = gm_hash_u64((uint64_t) value.code);
	uint32_t known = gm_tally_find(&answers->codes, key);

	if (known != GM_NONE)
		return answers->results.items[known];

	bool result = ask_host(tester, number, assignment);

	if (answers->results.count < MOST_REMEMBERED_VALUES)
	{
		gm_tally_add(tester->env, &answers->codes, key);
		GM_PUSH(tester->env, answers->results, result);
	}
	return result;
}

bool
gm_tester_holds(GmTester *tester, uint32_t number, const GmAssignment *assignment)
{
	GM_ASSERT(number < tester->conditions->all.count);

	const GmCondition *condition = &tester->conditions->all.items[number];
	const GmVariable *variables = condition->variables.items;

	gm_tick(tester->env, 1);
	switch (condition->form)
	{
		case GM_CONDITION_GENERAL:
			break;
		case GM_CONDITION_BY_VALUE:
			return ask_once(tester, number, assignment,
							assigned_value(tester, condition->left, assignment));
		case GM_CONDITION_RANGES:
			return is_in_ranges(condition, assigned_value(tester, condition->left, assignment));
		case GM_CONDITION_LINEAR:
		case GM_CONDITION_REAL:
			return operands_compare(condition, assigned_value(tester, condition->left, assignment),
									assigned_value(tester, condition->right, assignment));
		case GM_CONDITION_IDENTITY:
			return (element_of(assignment, variables[0]) ==
					element_of(assignment, variables[condition->variables.count - 1])) ==
				   (condition->comparison == GM_EQUAL);
	}
	return ask_host(tester, number, assignment);
}

static GmAssignment
own_assignment(const GmTester *tester)
{
	return (GmAssignment){{tester->elements[GM_OF_VERTEX], tester->elements[GM_OF_EDGE]}};
}

bool
gm_tester_constants_hold(GmTester *tester)
{
	if (!tester)
		return true;

	GmAssignment assignment = own_assignment(tester);

	for (uint32_t i = 0; i < tester->conditions->all.count; i++)
		if (tester->conditions->all.items[i].variables.count == 0 &&
			!ask_host(tester, i, &assignment))
			return false;
	return true;
}

GmFilter *
gm_tester_filter(GmTester *tester, GmVariable variable)
{
	return tester ? tester->filters[variable.owner][variable.index] : NULL;
}

bool
gm_filter_passes(GmFilter *filter, uint32_t element)
{
	GmAssignment assignment = own_assignment(filter->tester);

	filter->tester->elements[filter->variable.owner][filter->variable.index] = element;
	for (size_t i = 0; i < filter->conditions.count; i++)
		if (!gm_tester_holds(filter->tester, filter->conditions.items[i], &assignment))
			return false;
	return true;
}

static void
fetch(GmGraph *graph, GmOperand operand, GmIds elements, Stretch *values)
{
	if (operand.property != GM_KEY_PROPERTY)
	{
		gm_graph_values(graph, (GmProperty){operand.variable.owner, operand.property}, elements,
						values->codes, values->nulls);
		return;
	}
	for (uint32_t i = 0; i < elements.count; i++)
	{
		values->codes[i] = gm_operand_value(graph, operand, elements.items[i]).code;
		values->nulls[i] = false;
	}
}

static inline GmValue
value_at(const Stretch *values, uint32_t place)
{
	return (GmValue){values->nulls[place], values->codes[place]};
}

/* The elements in the condition's one range, once `count` more make that worth while; else NULL. */
static const uint64_t *
swept(GmTester *tester, uint32_t number, uint32_t count)
{
	const GmCondition *condition = &tester->conditions->all.items[number];
	GmProperty property = {condition->left.variable.owner, condition->left.property};
	Answers *answers = tester->answers[number];

	if (answers->selected || property.number == GM_KEY_PROPERTY)
		return answers->selected;

	size_t limit = property.owner == GM_OF_VERTEX ? gm_graph_vertex_limit(tester->graph)
												  : gm_graph_row_limit(tester->graph);

	answers->fetched += count;
	if (answers->fetched < limit / SWEEP_RATIO + SWEEP_OVERHEAD ||
		tester->swept_bytes + limit / 8 > MOST_SWEPT_BYTES)
		return NULL;
	tester->swept_bytes += limit / 8;
	answers->selected = GM_NEW(tester->env, uint64_t, (limit + 63) / 64);
	gm_graph_select_range(tester->graph, property, condition->ranges.items->least,
						  condition->ranges.items->greatest, answers->selected);
	return answers->selected;
}

static void
test_ranges(GmTester *tester, uint32_t number, GmIds elements, bool *passes)
{
	const GmCondition *condition = &tester->conditions->all.items[number];
	bool is_one_range = condition->ranges.count == 1 && !condition->accepts_null;
	const uint64_t *selected = is_one_range ? swept(tester, number, elements.count) : NULL;
	Stretch values;

	if (selected)
	{
		for (uint32_t i = 0; i < elements.count; i++)
			passes[i] = gm_bitset_has(selected, elements.items[i]);
		return;
	}
	fetch(tester->graph, condition->left, elements, &values);
	if (is_one_range)
	{
		GmCodeRange range = condition->ranges.items[0];

		for (uint32_t i = 0; i < elements.count; i++)
			passes[i] = is_within(range, values.codes[i]) & !values.nulls[i];
	}
	else
		for (uint32_t i = 0; i < elements.count; i++)
			passes[i] = is_in_ranges(condition, value_at(&values, i));
}

static void
test_stretch(GmFilter *filter, uint32_t number, GmIds elements, bool *passes)
{
	GmTester *tester = filter->tester;
	const GmCondition *condition = &tester->conditions->all.items[number];
	GmAssignment assignment = own_assignment(tester);
	uint32_t *assigned = &tester->elements[filter->variable.owner][filter->variable.index];
	Stretch left;
	Stretch right;

	switch (condition->form)
	{
		case GM_CONDITION_RANGES:
			test_ranges(tester, number, elements, passes);
			break;
		case GM_CONDITION_LINEAR:
		case GM_CONDITION_REAL:
			fetch(tester->graph, condition->left, elements, &left);
			fetch(tester->graph, condition->right, elements, &right);
			for (uint32_t i = 0; i < elements.count; i++)
				passes[i] = operands_compare(condition, value_at(&left, i), value_at(&right, i));
			break;
		case GM_CONDITION_BY_VALUE:
			fetch(tester->graph, condition->left, elements, &left);
			for (uint32_t i = 0; i < elements.count; i++)
			{
				*assigned = elements.items[i];
				passes[i] = ask_once(tester, number, &assignment, value_at(&left, i));
			}
			break;
		case GM_CONDITION_GENERAL:
		case GM_CONDITION_IDENTITY:
			for (uint32_t i = 0; i < elements.count; i++)
			{
				*assigned = elements.items[i];
				passes[i] = gm_tester_holds(tester, number, &assignment);
			}
			break;
	}
	gm_tick(tester->env, elements.count / 8 + 1);
}

/* Moves those of a stretch that pass down to `to`, and returns how many they are. */
static uint32_t
move_passing(uint32_t *to, const uint32_t *from, const bool *passes, uint32_t count)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		to[kept] = from[i];
		kept += passes[i];
	}
	return kept;
}

/* Returns how many are left. */
static size_t
apply_condition(GmFilter *filter, uint32_t number, uint32_t *elements, uint32_t *companions,
				size_t count)
{
	size_t kept = 0;
	bool passes[STRETCH];

	for (size_t start = 0; start < count; start += STRETCH)
	{
		uint32_t length = (uint32_t) GM_MIN(count - start, STRETCH);

		test_stretch(filter, number, (GmIds){elements + start, length}, passes);
		if (companions)
			move_passing(companions + kept, companions + start, passes, length);
		kept += move_passing(elements + kept, elements + start, passes, length);
	}
	return kept;
}

void
gm_filter_apply(GmFilter *filter, GmIdVector *elements, GmIdVector *companions)
{
	GM_ASSERT(!companions || companions->count == elements->count);
	for (size_t i = 0; i < filter->conditions.count && elements->count > 0; i++)
		elements->count = apply_condition(filter, filter->conditions.items[i], elements->items,
										  companions ? companions->items : NULL, elements->count);
	if (companions)
		companions->count = elements->count;
}

/* Takes a run from the middle of each equal part of the ranges; returns the number of elements. */
static uint32_t
draw_sample(const GmVertexRange *ranges, uint32_t range_count, uint64_t population,
			uint32_t *sample)
{
	uint32_t count = 0;
	uint64_t passed = 0; /* the elements of the ranges before this one */

	for (uint32_t run = 0, range = 0; run < SAMPLE_RUNS; run++)
	{
		uint64_t start = population * run / SAMPLE_RUNS;
		uint64_t size = population * (run + 1) / SAMPLE_RUNS - start;
		uint64_t length = GM_MIN(size, SAMPLE_RUN);

		for (uint64_t at = start + (size - length) / 2; length > 0; at++, length--)
		{
			for (;
				 range + 1 < range_count && at - passed >= ranges[range].end - ranges[range].start;
				 range++)
				passed += ranges[range].end - ranges[range].start;
			sample[count++] = ranges[range].start + (uint32_t) (at - passed);
		}
	}
	return count;
}

double
gm_filter_share(GmFilter *filter, const GmLabelSet *vertex_labels)
{
	if (!filter)
		return 1;
	GM_ASSERT((filter->variable.owner == GM_OF_VERTEX) == (vertex_labels != NULL));
	if (filter->share > 0)
		return filter->share;

	GmTester *tester = filter->tester;
	GmVertexRange rows = {0, vertex_labels ? 0 : gm_graph_row_limit(tester->graph)};
	uint32_t sample[SAMPLE_RUNS * SAMPLE_RUN];
	uint32_t drawn = vertex_labels ? draw_sample(vertex_labels->ranges, vertex_labels->range_count,
												 gm_label_set_population(vertex_labels), sample)
								   : draw_sample(&rows, 1, rows.end, sample);
	size_t left = drawn;
	double guessed = 1;

	for (size_t i = 0; i < filter->conditions.count; i++)
		if (gm_condition_is_simple(&tester->conditions->all.items[filter->conditions.items[i]]))
			left = apply_condition(filter, filter->conditions.items[i], sample, NULL, left);
		else
			guessed = GM_MAX(guessed * GUESSED_SHARE, 0.01);
	return filter->share = guessed * ((double) left + 0.25) / (drawn + 0.25);
}

GmIds
gm_filter_shapes(const GmFilter *filter)
{
	return filter ? gm_ids_of(&filter->shapes) : (GmIds){NULL, 0};
}

GmIds
gm_filter_neighbours(GmFilter *filter, uint32_t vertex, GmDirection direction,
					 const GmLabelSet *vertex_labels, const GmLabelSet *edge_labels)
{
	GmEdgeRows *found = &filter->found;
	uint32_t kept = 0;

	GM_ASSERT(filter->variable.owner == GM_OF_EDGE);
	gm_graph_edge_rows(filter->tester->graph, vertex, direction, vertex_labels, edge_labels, found);
	gm_filter_apply(filter, &found->rows, &found->neighbours);

	uint32_t *neighbours = found->neighbours.items;

	for (uint32_t i = 0, last = GM_NONE; i < found->neighbours.count; i++)
	{
		neighbours[kept] = neighbours[i];
		kept += neighbours[i] != last;
		last = neighbours[i];
	}
	return (GmIds){neighbours, kept};
}
