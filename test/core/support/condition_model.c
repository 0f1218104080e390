/* A formula is a condition without its variables.  Each has a shape of its own. */
#include "support/condition_model.h"

#include <math.h>

#include "core/graph/values.h"
#include "core/hash.h"

/* The model's key is this much above the graph's. */
#define KEY_OFFSET 3

/* Stands for every code that is left. */
#define LAST_BIT 31

struct Formula
{
	GmConditionForm form;
	uint32_t arity;
	GmOwner owners[FORMULA_MAX_VARIABLES];
	uint32_t properties[FORMULA_MAX_VARIABLES]; /* of the variables; or of one, left and right */

	uint32_t accepted; /* by GM_CONDITION_RANGES, a bit for each code from -KEY_OFFSET up */
	bool accepts_null;
	GmComparison comparison;
	int64_t factors[2];
	int64_t offset;
	bool is_reversed;
	bool is_exchanged; /* the first variable is on the right */
	uint64_t salt;     /* of the forms that only the host knows, which are hashes */
	uint32_t percent;
	const Formula *guard; /* the host must not be asked unless this holds */
};

static GmValue
value_of(ModelElement element, uint32_t property)
{
	CHECK(element.values);
	return property == GM_KEY_PROPERTY ? (GmValue){false, (int64_t) element.identity - KEY_OFFSET}
									   : element.values[property];
}

static bool
accepts_code(const Formula *formula, int64_t code)
{
	return formula->accepted >> (code < -KEY_OFFSET || code > LAST_BIT - KEY_OFFSET
									 ? LAST_BIT * (code > 0)
									 : code + KEY_OFFSET) &
		   1;
}

static bool
compare(const Formula *formula, int64_t left, int64_t right)
{
	int64_t a = formula->is_reversed ? right : left;
	int64_t b = formula->is_reversed ? left : right;
	bool results[] = {
		[GM_LESS] = a < b, [GM_AT_MOST] = a <= b, [GM_EQUAL] = a == b, [GM_UNEQUAL] = a != b};

	return results[formula->comparison];
}

/* Which variable is on the left, side 0, and which on the right. */
static uint32_t
variable_at(const Formula *formula, uint32_t side)
{
	return formula->arity == 2 && side != formula->is_exchanged;
}

static bool
sides_compare(const Formula *formula, const ModelElement *elements)
{
	GmValue left = value_of(elements[variable_at(formula, 0)], formula->properties[0]);
	GmValue right = value_of(elements[variable_at(formula, 1)], formula->properties[1]);

	if (left.is_null || right.is_null)
		return false;
	if (formula->form == GM_CONDITION_LINEAR)
		return compare(formula, left.code * formula->factors[0],
					   right.code * formula->factors[1] + formula->offset);

	/* As doubles, small codes are multiples of the least one, and products round to such. */
	return compare(formula, left.code,
				   (int64_t) nearbyint((double) (right.code * formula->factors[1]) / 2) +
					   formula->offset);
}

static bool
formula_holds(const Formula *formula, const ModelElement *elements)
{
	uint64_t hash = formula->salt;
	GmValue value;

	switch (formula->form)
	{
		case GM_CONDITION_RANGES:
			value = value_of(elements[0], formula->properties[0]);
			return value.is_null ? formula->accepts_null : accepts_code(formula, value.code);
		case GM_CONDITION_LINEAR:
		case GM_CONDITION_REAL:
			return sides_compare(formula, elements);
		case GM_CONDITION_IDENTITY:
			return compare(formula, elements[0].identity, elements[1].identity);
		case GM_CONDITION_GENERAL:
		case GM_CONDITION_BY_VALUE:
			break;
	}
	for (uint32_t i = 0; i < formula->arity; i++)
	{
		value = value_of(elements[i], formula->properties[i]);
		hash = gm_hash_combine(hash, value.is_null ? 999 : (uint64_t) value.code);
	}
	return hash % 100 < formula->percent;
}

static GmValue
read_value(GmGraph *graph, GmProperty property, uint32_t element)
{
	GmValue value = gm_graph_value(graph, property, element);

	if (value.is_null || property.number != MODEL_TEXT)
		return value;

	GmBytes bytes = gm_graph_value_bytes(graph, property, value.code);

	for (value.code = 0; gm_bytes_compare(bytes, gm_bytes_of(model_texts[value.code])) != 0;)
		CHECK(++value.code < MODEL_TEXTS);
	return value;
}

static bool
evaluate(const GmConditions *compiled, uint32_t number, const GmAssignment *assignment)
{
	ModelConditions *conditions = (ModelConditions *) compiled;
	const GmCondition *condition = &compiled->all.items[number];
	const Formula *formula = conditions->formulas.items[condition->shape];
	GmValue values[FORMULA_MAX_VARIABLES][MODEL_PROPERTIES];
	ModelElement elements[FORMULA_MAX_VARIABLES] = {0};

	for (uint32_t i = 0; i < formula->arity; i++)
	{
		GmVariable variable = condition->variables.items[i];
		uint32_t element = assignment->elements[variable.owner][variable.index];
		int64_t key = (int64_t) element - KEY_OFFSET;

		if (variable.owner == GM_OF_VERTEX)
		{
			CHECK(gm_graph_label(conditions->graph, element) != GM_NONE);
			if (conditions->graph->image.header.key_width == sizeof(key))
				memcpy(&key, gm_graph_entry(conditions->graph, GM_KEYS, element).data, sizeof(key));
		}
		for (uint32_t j = 0; j < MODEL_PROPERTIES; j++)
			if (variable.owner == GM_OF_EDGE ||
				!conditions->graph->image.header.vertices_from_edges)
				values[i][j] =
					read_value(conditions->graph, (GmProperty){variable.owner, j}, element);
		elements[i] = (ModelElement){(uint32_t) (key + KEY_OFFSET), values[i]};
	}
	conditions->evaluations++;
	CHECK(!formula->guard || formula_holds(formula->guard, elements));
	return formula_holds(formula, elements);
}

static void
compile_ranges(GmGraph *graph, const Formula *formula, GmCondition *condition)
{
	GmEnv *env = graph->image.env;
	GmIdVector codes = {0};

	if (formula->properties[0] != MODEL_TEXT)
	{
		for (int64_t bit = 0; bit <= LAST_BIT; bit++)
		{
			if (!(formula->accepted >> bit & 1))
				continue;
			if (bit == 0 || !(formula->accepted >> (bit - 1) & 1))
				GM_PUSH(env, condition->ranges,
						(GmCodeRange){bit == 0 ? INT64_MIN : bit - KEY_OFFSET, 0});
			condition->ranges.items[condition->ranges.count - 1].greatest =
				bit == LAST_BIT ? INT64_MAX : bit - KEY_OFFSET;
		}
		return;
	}
	for (uint32_t text = 0; text < MODEL_TEXTS; text++)
	{
		uint32_t code = gm_graph_find_value(graph, (GmProperty){formula->owners[0], MODEL_TEXT},
											gm_bytes_of(model_texts[text]));

		if (code != GM_NONE && accepts_code(formula, text))
			GM_PUSH(env, codes, code);
	}
	gm_ids_normalise(env, &codes);
	for (size_t i = 0; i < codes.count; i++)
		if (i > 0 && codes.items[i - 1] + 1 == codes.items[i])
			condition->ranges.items[condition->ranges.count - 1].greatest++;
		else
			GM_PUSH(env, condition->ranges, (GmCodeRange){codes.items[i], codes.items[i]});
}

/* Leaves the condition out if the variables are not distinct. */
static void
add_condition(ModelConditions *conditions, GmPattern *pattern, uint32_t shape,
			  const uint32_t *indexes)
{
	GmEnv *env = conditions->graph->image.env;
	const Formula *formula = conditions->formulas.items[shape];
	bool is_real = formula->form == GM_CONDITION_REAL;
	GmCondition condition = {.form = formula->form,
							 .shape = shape,
							 .accepts_null = formula->accepts_null,
							 .comparison = formula->comparison,
							 .left_factor = is_real ? 0 : formula->factors[0],
							 .right_factor = is_real ? 0 : formula->factors[1],
							 .offset = is_real ? 0 : formula->offset,
							 .is_reversed = formula->is_reversed,
							 .real_factor = (double) formula->factors[1] / 2,
							 .real_offset = (double) formula->offset * gm_float_of_code(1)};

	for (uint32_t i = 0; i < formula->arity; i++)
	{
		for (uint32_t j = 0; j < i; j++)
			if (formula->owners[j] == formula->owners[i] && indexes[j] == indexes[i])
				return;
		GM_PUSH(env, condition.variables, (GmVariable){formula->owners[i], indexes[i]});
	}
	for (uint32_t i = 0; i < formula->arity; i++)
		if (formula->owners[i] == GM_OF_EDGE)
			pattern->edges.items[indexes[i]].name = "e";
	for (uint32_t side = 0; side < 2 && formula->arity > 0; side++)
		*(side == 0 ? &condition.left : &condition.right) = (GmOperand){
			condition.variables.items[variable_at(formula, side)], formula->properties[side]};
	if (formula->form == GM_CONDITION_RANGES)
		compile_ranges(conditions->graph, formula, &condition);
	GM_PUSH(env, conditions->compiled.all, condition);
}

static uint32_t
draw_property(GmOwner owner, ConditionOptions options, uint32_t below)
{
	if (owner == GM_OF_VERTEX &&
		(!options.vertex_properties || (options.integer_keys && test_chance(20))))
		return GM_KEY_PROPERTY;
	return owner == GM_OF_EDGE && test_chance(40) ? MODEL_TIME : test_random(below);
}

static void
draw_comparison(Formula *formula, ConditionOptions options)
{
	GmOwner left = formula->owners[variable_at(formula, 0)];
	GmOwner right = formula->owners[variable_at(formula, 1)];

	formula->properties[0] = draw_property(left, options, MODEL_TEXT);
	formula->properties[1] = left == right && formula->arity == 2 && test_chance(80)
								 ? formula->properties[0]
								 : draw_property(right, options, MODEL_TEXT);
	formula->comparison = (GmComparison) (test_chance(60) ? test_random(2) : test_random(4));
	formula->factors[0] = formula->factors[1] = 1;
	if (formula->properties[0] != GM_KEY_PROPERTY && formula->properties[1] != GM_KEY_PROPERTY)
	{
		if (test_chance(25))
		{
			formula->form = GM_CONDITION_REAL;
			formula->is_reversed = test_chance(50);
			formula->factors[1] = 1 + test_random(4);
		}
		else if (left == right && test_chance(15))
		{
			formula->properties[0] = formula->properties[1] = MODEL_TEXT;
			formula->comparison = test_chance(30) ? GM_EQUAL : GM_UNEQUAL;
			return;
		}
	}
	if (formula->form == GM_CONDITION_LINEAR && test_chance(20))
		formula->factors[test_random(2)] = 2 + test_random(2);
	formula->offset = test_chance(50) ? 0 : (int64_t) test_random(14) - 3;
}

static void
draw_form(Formula *formula, ConditionOptions options)
{
	uint32_t roll = test_random(100);

	for (uint32_t i = 0; i < formula->arity; i++)
		formula->properties[i] = draw_property(formula->owners[i], options, MODEL_PROPERTIES);
	if (formula->arity == 1 && roll < 55)
	{
		formula->form = GM_CONDITION_RANGES;
		formula->accepts_null = test_chance(30);
		formula->accepted = test_chance(40)   ? (uint32_t) (formula->salt | test_random(UINT32_MAX))
							: test_chance(50) ? UINT32_MAX << (KEY_OFFSET + test_random(5))
											  : UINT32_MAX >> (8 + test_random(20));
		formula->accepted *= test_chance(98);
	}
	else if (formula->arity == 1 && roll < 75)
		formula->form = GM_CONDITION_BY_VALUE;
	else if ((formula->arity == 1 && roll < 88) || (formula->arity == 2 && roll < 65))
	{
		formula->form = GM_CONDITION_LINEAR;
		formula->is_exchanged = formula->arity == 2 && test_chance(50);
		draw_comparison(formula, options);
	}
	else if (formula->arity == 2 && formula->owners[0] == formula->owners[1] && roll < 80)
	{
		formula->form = GM_CONDITION_IDENTITY;
		formula->comparison = test_chance(20) ? GM_EQUAL : GM_UNEQUAL;
	}
}

/* Returns its shape. */
static uint32_t
draw_formula(ModelConditions *conditions, ConditionOptions options, Formula outline)
{
	GmEnv *env = conditions->graph->image.env;

	outline.salt = test_random(UINT32_MAX);
	outline.percent = 60 + test_random(35);
	if (!outline.guard)
		draw_form(&outline, options);
	GM_PUSH(env, conditions->formulas, gm_copy(env, &outline, 1, sizeof(outline)));
	return (uint32_t) conditions->formulas.count - 1;
}

/*
 * Applies a formula to a few variables, or to all of them in a chain or a star, so that some
 * patterns keep their symmetries.
 */
static void
spread(ModelConditions *conditions, GmPattern *pattern, const GmIdVector *choices, uint32_t shape,
	   uint32_t guarded)
{
	const Formula *formula = conditions->formulas.items[shape];
	uint32_t count = (uint32_t) choices[formula->owners[0]].count;
	bool is_chain = formula->arity > 0 && test_chance(35);
	bool is_star = formula->arity > 1 && test_chance(40);

	for (uint32_t turn = is_chain ? count - (formula->arity > 1 && count > 1)
								  : 1U + test_chance(30);
		 turn-- > 0;)
	{
		uint32_t indexes[FORMULA_MAX_VARIABLES] = {0};

		for (uint32_t i = 0; i < formula->arity; i++)
		{
			const GmIdVector *own = &choices[formula->owners[i]];
			uint32_t in_chain = is_star && i == 0 ? 0 : turn + i;

			CHECK(own->count > 0);
			indexes[i] = own->items[(is_chain ? in_chain : test_random(UINT32_MAX)) % own->count];
		}
		add_condition(conditions, pattern, shape, indexes);
		if (guarded != GM_NONE)
			add_condition(conditions, pattern, guarded, indexes);
	}
}

/* An absent part's conditions name its own variables, and now and then the pattern's. */
static bool
may_name(const GmPattern *pattern, GmVariable variable, uint32_t part, bool joint)
{
	uint32_t own = gm_pattern_part_of(pattern, variable);

	if (own != part && (own != 0 || test_chance(joint ? 50 : 85)))
		return false;
	return variable.owner == GM_OF_VERTEX || (!joint && own == part) ||
		   !(pattern->edges.items[variable.index].negated ||
			 gm_pattern_edge_is_walk(&pattern->edges.items[variable.index]));
}

ModelConditions *
conditions_random(GmGraph *graph, GmPattern *pattern, ConditionOptions options)
{
	GmEnv *env = graph->image.env;
	ModelConditions *conditions = pattern->conditions ? (ModelConditions *) pattern->conditions
													  : GM_NEW_ZERO(env, ModelConditions, 1);
	size_t first = conditions->compiled.all.count;
	GmIdVector choices[2][2] = {0}; /* of variables: by whether the formula is joint, then owner */

	conditions->compiled.evaluate = evaluate;
	conditions->graph = graph;
	for (int joint = 0; joint < 2; joint++)
	{
		for (uint32_t i = 0; i < pattern->vertices.count; i++)
			if ((options.vertex_properties || options.integer_keys) &&
				may_name(pattern, (GmVariable){GM_OF_VERTEX, i}, options.part, joint))
				GM_PUSH(env, choices[joint][GM_OF_VERTEX], i);
		for (uint32_t i = 0; i < pattern->edges.count; i++)
			if (may_name(pattern, (GmVariable){GM_OF_EDGE, i}, options.part, joint))
				GM_PUSH(env, choices[joint][GM_OF_EDGE], i);
	}
	for (uint32_t left = 1 + test_random(3) + options.extra; left > 0; left--)
	{
		Formula outline = {.arity = test_chance(3)                     ? 0
									: options.joint && test_chance(70) ? 2 + test_chance(15)
																	   : 1};
		const GmIdVector *own = choices[outline.arity > 1];
		bool is_possible = true;

		for (uint32_t i = 0; i < outline.arity; i++)
		{
			outline.owners[i] = i > 0 && test_chance(80) ? outline.owners[0] : test_chance(65);
			is_possible &= own[outline.owners[i]].count > 0;
		}
		if (!is_possible)
			continue;

		uint32_t shape = draw_formula(conditions, options, outline);

		outline.guard = conditions->formulas.items[shape];
		for (uint32_t i = 0; i < outline.arity; i++)
			outline.properties[i] = draw_property(outline.owners[i], options, MODEL_PROPERTIES);
		spread(conditions, pattern, own, shape,
			   outline.guard->form != GM_CONDITION_IDENTITY && test_chance(10)
				   ? draw_formula(conditions, options, outline)
				   : GM_NONE);
	}
	for (size_t i = first; i < conditions->compiled.all.count; i++)
		conditions->compiled.all.items[i].part = options.part;
	pattern->conditions = conditions->compiled.all.count > 0 ? &conditions->compiled : NULL;
	return conditions;
}

bool
conditions_hold(const ModelConditions *conditions, uint32_t number, const ModelElement *elements)
{
	return formula_holds(conditions->formulas.items[conditions->compiled.all.items[number].shape],
						 elements);
}

bool
conditions_accept(const ModelConditions *conditions, GmVariable variable, ModelElement element)
{
	for (uint32_t i = 0; conditions && i < conditions->compiled.all.count; i++)
	{
		const GmCondition *condition = &conditions->compiled.all.items[i];
		const GmVariable *named = condition->variables.items;
		bool applies = (condition->variables.count == 0 && condition->part == 0) ||
					   (condition->variables.count == 1 && named->owner == variable.owner &&
						named->index == variable.index);

		if (applies && !conditions_hold(conditions, i, &element))
			return false;
	}
	return true;
}

void
conditions_print(const ModelConditions *conditions)
{
	for (size_t i = 0; conditions && i < conditions->compiled.all.count; i++)
	{
		const GmCondition *condition = &conditions->compiled.all.items[i];
		const Formula *formula = conditions->formulas.items[condition->shape];

		fprintf(stderr, "  in part %u where", condition->part);
		for (uint32_t j = 0; j < formula->arity; j++)
			fprintf(stderr, " %s %u", formula->owners[j] == GM_OF_EDGE ? "edge" : "vertex",
					condition->variables.items[j].index);
		fprintf(stderr,
				": shape %u, form %d, properties %d %d, accepts %#x, comparison %d, factors %d %d, "
				"offset %d, exchanged %d, reversed %d\n",
				condition->shape, formula->form, (int) formula->properties[0],
				(int) formula->properties[1], formula->accepted, formula->comparison,
				(int) formula->factors[0], (int) formula->factors[1], (int) formula->offset,
				formula->is_exchanged, formula->is_reversed);
	}
}
