#include "support/match_oracle.h"

#include <string.h>

/* The rows for one mapping. */
typedef struct Choices
{
	const Question *question;
	const uint32_t *keys;
	uint32_t *rows;
	int64_t steps_left;
	uint64_t count;
	uint64_t sum;
} Choices;

typedef struct Oracle
{
	GmEnv *env;
	const Question *question;
	Relation *holds; /* per pattern edge, before negation */
	uint32_t keys[QUESTION_MAX_VERTICES];
	Matches *matches;
	size_t most;
	Choices choices;
} Oracle;

uint32_t
word_set(const GmWords *words)
{
	uint32_t set = 0;

	for (size_t i = 0; i < words->count; i++)
		for (int word = 1; word <= MODEL_WORDS; word++)
			set |= (uint32_t) (words->items[i] == model_words[word]) << word;
	return set;
}

static uint32_t
label_set(const GmWords *words)
{
	return words->count == 0 ? ANY_WORD : word_set(words);
}

static double
threshold_of(const Question *question, uint32_t vertex)
{
	const GmPatternVertex *asked = &question->pattern.vertices.items[vertex];

	return asked->has_threshold ? asked->threshold : question->spec.threshold;
}

double
question_inclusion(const Question *question, uint32_t vertex, uint32_t key)
{
	uint32_t listed = word_set(&question->pattern.vertices.items[vertex].elements);
	double total = 0;
	double held = 0;

	for (int word = 1; word <= MODEL_WORDS; word++)
		if (listed >> word & 1)
		{
			total += question->word_weights[word];
			held += (question->model->elements[key] >> word & 1) * question->word_weights[word];
		}
	return total == 0 ? 1 : held / total;
}

bool
question_is_step(const Question *question, uint32_t number, uint32_t row, uint32_t from,
				 uint32_t to)
{
	const RowModel *model = question->model;
	const GmPatternEdge *edge = &question->pattern.edges.items[number];
	const ModelEdge *arc = &model->edges.items[row];

	return ((arc->source == from && arc->target == to) ||
			(!edge->directed && arc->source == to && arc->target == from)) &&
		   (label_set(&edge->labels) >> arc->word & 1) &&
		   row_model_arc(model, arc->source, arc->target, ANY_WORD) &&
		   conditions_accept(question->conditions, (GmVariable){GM_OF_EDGE, number},
							 (ModelElement){row, arc->values});
}

static bool
is_listed(const Question *question, uint32_t number)
{
	const GmPatternEdge *edge = &question->pattern.edges.items[number];

	return question->spec.by_edge_rows && edge->name && !edge->negated &&
		   !gm_pattern_edge_is_walk(edge);
}

static uint64_t
hash_values(uint64_t hash, const GmValue *values)
{
	for (uint32_t i = 0; i < MODEL_PROPERTIES; i++)
		hash = gm_hash_combine(hash, values[i].is_null ? 999 : (uint64_t) values[i].code);
	return hash;
}

uint64_t
question_hash_rows(Question *question, const uint32_t *edge_rows)
{
	uint64_t hash = 1;
	GmValue values[MODEL_PROPERTIES];

	for (uint32_t number = 0; number < question->pattern.edges.count; number++)
	{
		if (!is_listed(question, number))
			continue;
		for (uint32_t i = 0; i < MODEL_PROPERTIES; i++)
			values[i] =
				row_model_value(question->model, (GmProperty){GM_OF_EDGE, i}, edge_rows[number]);
		hash = hash_values(hash, values);
	}
	return hash;
}

static bool
joint_conditions_hold(const Choices *choices)
{
	const RowModel *model = choices->question->model;
	const ModelConditions *conditions = choices->question->conditions;

	for (uint32_t i = 0; conditions && i < conditions->compiled.all.count; i++)
	{
		const GmCondition *condition = &conditions->compiled.all.items[i];
		ModelElement elements[FORMULA_MAX_VARIABLES];

		if (condition->variables.count < 2)
			continue;
		for (size_t j = 0; j < condition->variables.count; j++)
		{
			uint32_t index = condition->variables.items[j].index;

			if (condition->variables.items[j].owner == GM_OF_VERTEX)
				elements[j] =
					(ModelElement){choices->keys[index], model->values[choices->keys[index]]};
			else
				elements[j] = (ModelElement){choices->rows[index],
											 model->edges.items[choices->rows[index]].values};
		}
		if (!conditions_hold(conditions, i, elements))
			return false;
	}
	return true;
}

static bool
is_in_joint_condition(const Question *question, uint32_t edge)
{
	const GmConditions *conditions = question->pattern.conditions;

	for (size_t i = 0; conditions && i < conditions->all.count; i++)
	{
		const GmCondition *condition = &conditions->all.items[i];

		for (size_t j = 0; j < condition->variables.count && condition->variables.count > 1; j++)
			if (condition->variables.items[j].owner == GM_OF_EDGE &&
				condition->variables.items[j].index == edge)
				return true;
	}
	return edge < 64 && question->admitted_edges >> edge & 1;
}

/* Gives a row to each unlisted edge from `number` on that needs one, until the conditions hold. */
static bool
complete_choice(Choices *choices, uint32_t number)
{
	const Question *question = choices->question;

	if (number == question->pattern.edges.count)
		return joint_conditions_hold(choices) &&
			   (!question->admits || question->admits(question, choices->keys, choices->rows));
	if (is_listed(question, number) || !is_in_joint_condition(question, number))
		return complete_choice(choices, number + 1);

	const GmPatternEdge *edge = &question->pattern.edges.items[number];

	for (uint32_t row = 0; row < question->model->edges.count && choices->steps_left > 0; row++)
		if (question_is_step(question, number, choices->rows[number] = row,
							 choices->keys[edge->source], choices->keys[edge->target]) &&
			choices->steps_left-- > 0 && complete_choice(choices, number + 1))
			return true;
	return false;
}

static void
list_choices(Choices *choices, uint32_t number, uint64_t hash)
{
	const Question *question = choices->question;

	while (number < question->pattern.edges.count && !is_listed(question, number))
		number++;
	if (number == question->pattern.edges.count)
	{
		bool holds = complete_choice(choices, 0);

		choices->count += holds;
		choices->sum += holds * hash;
		return;
	}

	const GmPatternEdge *edge = &question->pattern.edges.items[number];

	for (uint32_t row = 0; row < question->model->edges.count && choices->steps_left > 0; row++)
		if (question_is_step(question, number, choices->rows[number] = row,
							 choices->keys[edge->source], choices->keys[edge->target]) &&
			choices->steps_left-- > 0)
			list_choices(choices, number + 1,
						 hash_values(hash, question->model->edges.items[row].values));
}

uint64_t
question_sum_choices(const Question *question, const uint32_t *keys)
{
	GmEnv *env = question->model->graph.image.env;
	uint32_t *rows = GM_NEW(env, uint32_t, question->pattern.edges.count);
	Choices choices = {question, keys, rows, INT64_MAX, 0, 0};

	list_choices(&choices, 0, 1);
	gm_free(env, rows);
	return choices.sum;
}

/* A walk longer than its least length plus the number of vertices reaches nothing new. */
void
question_relate(const Question *question, uint32_t number, Relation holds)
{
	const RowModel *model = question->model;
	const GmPatternEdge *edge = &question->pattern.edges.items[number];
	uint32_t size = model->shape.size;
	Relation steps = {0};

	for (uint32_t row = 0; row < model->edges.count; row++)
	{
		const ModelEdge *arc = &model->edges.items[row];

		if (question_is_step(question, number, row, arc->source, arc->target))
		{
			steps[arc->source][arc->target] = true;
			steps[arc->target][arc->source] |= !edge->directed;
		}
	}
	for (uint32_t start = 0; start < size; start++)
	{
		bool at[MODEL_MAX_VERTICES] = {0};

		at[start] = true;
		for (uint32_t length = 0; length <= GM_MIN(edge->max_hops, edge->min_hops + size); length++)
		{
			bool next[MODEL_MAX_VERTICES] = {0};

			for (uint32_t from = 0; from < size; from++)
			{
				holds[start][from] |= at[from] && length >= edge->min_hops;
				for (uint32_t to = 0; to < size && at[from] && length < edge->max_hops; to++)
					next[to] |= steps[from][to];
			}
			memcpy(at, next, sizeof(at));
		}
	}
}

static bool
has_unasked_arc(const Oracle *oracle, uint32_t from, uint32_t to)
{
	const GmPattern *pattern = &oracle->question->pattern;

	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		if (!edge->negated && ((edge->source == from && edge->target == to) ||
							   (!edge->directed && edge->source == to && edge->target == from)))
			return false;
	}
	return row_model_arc(oracle->question->model, oracle->keys[from], oracle->keys[to], ANY_WORD);
}

bool
question_vertex_fits(const Question *question, uint32_t vertex, uint32_t key)
{
	return (label_set(&question->pattern.vertices.items[vertex].labels) >>
				question->model->label[key] &
			1) &&
		   row_model_exists(question->model, key) &&
		   conditions_accept(question->conditions, (GmVariable){GM_OF_VERTEX, vertex},
							 (ModelElement){key, question->model->values[key]}) &&
		   question_inclusion(question, vertex, key) >= threshold_of(question, vertex) - 1e-9;
}

static bool
last_vertex_fits(const Oracle *oracle, uint32_t vertex)
{
	const Question *question = oracle->question;
	uint32_t key = oracle->keys[vertex];

	for (size_t i = 0; i < question->pattern.edges.count; i++)
	{
		const GmPatternEdge *edge = &question->pattern.edges.items[i];

		if (GM_MAX(edge->source, edge->target) == vertex &&
			oracle->holds[i][oracle->keys[edge->source]][oracle->keys[edge->target]] ==
				edge->negated)
			return false;
	}
	for (uint32_t other = 0; other <= vertex; other++)
	{
		if (other < vertex && oracle->keys[other] == key &&
			question->spec.semantics != GM_HOMOMORPHISM)
			return false;
		if (question->spec.semantics == GM_INDUCED &&
			(has_unasked_arc(oracle, other, vertex) || has_unasked_arc(oracle, vertex, other)))
			return false;
	}
	return question_vertex_fits(question, vertex, key);
}

static bool
extend(Oracle *oracle, uint32_t vertex, uint64_t match, size_t *steps)
{
	if (vertex == oracle->question->size)
	{
		list_choices(&oracle->choices, 0, 1);
		for (; oracle->choices.count > 0; oracle->choices.count--)
			GM_PUSH(oracle->env, *oracle->matches, match);
		return oracle->matches->count <= oracle->most && oracle->choices.steps_left > 0;
	}
	for (uint32_t key = 0; key < oracle->question->model->shape.size; key++)
	{
		if (!oracle->question->allowed[vertex][key])
			continue;
		oracle->keys[vertex] = key;
		if (++*steps > 40 * oracle->most ||
			(last_vertex_fits(oracle, vertex) &&
			 !extend(oracle, vertex + 1, match_add_key(match, vertex, key), steps)))
			return false;
	}
	return true;
}

static int
compare_matches(const void *a, const void *b)
{
	return (*(const uint64_t *) a > *(const uint64_t *) b) -
		   (*(const uint64_t *) a < *(const uint64_t *) b);
}

void
matches_sort(Matches *matches)
{
	if (matches->count > 1)
		qsort(matches->items, matches->count, sizeof(uint64_t), compare_matches);
}

bool
question_answer(GmEnv *env, const Question *question, size_t most, Matches *matches)
{
	Oracle oracle = {env, question, GM_NEW_ZERO(env, Relation, question->pattern.edges.count),
					 {0}, matches,  most,
					 {0}};
	size_t steps = 0;

	oracle.choices = (Choices){.question = question,
							   .keys = oracle.keys,
							   .rows = GM_NEW(env, uint32_t, question->pattern.edges.count),
							   .steps_left = 5 * (int64_t) most};
	for (uint32_t i = 0; i < question->pattern.edges.count; i++)
		question_relate(question, i, oracle.holds[i]);
	if (!extend(&oracle, 0, 0, &steps))
		return false;
	matches_sort(matches);
	return true;
}

static bool
has_edge_like(const GmPattern *pattern, const GmPatternEdge *edge, uint32_t source, uint32_t target)
{
	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *other = &pattern->edges.items[i];
		bool plain_loop = source == target && !gm_pattern_edge_is_walk(edge);

		if ((other->directed == edge->directed || plain_loop) && other->negated == edge->negated &&
			other->min_hops == edge->min_hops && other->max_hops == edge->max_hops &&
			word_set(&other->labels) == word_set(&edge->labels) &&
			((other->source == source && other->target == target) ||
			 (!edge->directed && other->source == target && other->target == source)))
			return true;
	}
	return false;
}

/* Tries every permutation; each that keeps the pattern goes into `found`, packed like a match. */
static void
find_symmetries(GmEnv *env, const Question *question, uint32_t vertex, uint32_t taken,
				uint64_t images, Matches *found)
{
	const GmPattern *pattern = &question->pattern;

	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		if (GM_MAX(edge->source, edge->target) + 1 == vertex &&
			!has_edge_like(pattern, edge, match_key(images, edge->source),
						   match_key(images, edge->target)))
			return;
	}
	if (vertex == question->size)
		GM_PUSH(env, *found, images);
	for (uint32_t image = 0; image < question->size && vertex < question->size; image++)
		if (!(taken >> image & 1) &&
			word_set(&pattern->vertices.items[image].labels) ==
				word_set(&pattern->vertices.items[vertex].labels) &&
			word_set(&pattern->vertices.items[image].elements) ==
				word_set(&pattern->vertices.items[vertex].elements) &&
			threshold_of(question, image) == threshold_of(question, vertex))
			find_symmetries(env, question, vertex + 1, taken | 1U << image,
							images | (uint64_t) image << 7 * vertex, found);
}

void
question_canonicalise(GmEnv *env, const Question *question, Matches *matches)
{
	Matches symmetries = {0};

	find_symmetries(env, question, 0, 0, 0, &symmetries);
	for (size_t i = 0; i < matches->count; i++)
	{
		uint64_t match = matches->items[i];

		for (size_t j = 0; j < symmetries.count; j++)
		{
			uint64_t mirrored = 0;

			for (uint32_t vertex = 0; vertex < question->size; vertex++)
				mirrored |= (uint64_t) match_key(match, match_key(symmetries.items[j], vertex))
							<< 7 * vertex;
			matches->items[i] = GM_MIN(matches->items[i], mirrored);
		}
	}
	matches_sort(matches);
}

void
question_print(const Question *question)
{
	const GmMatchSpec *spec = &question->spec;

	row_model_print(question->model);
	fprintf(
		stderr,
		"pattern, semantics %d, distinct %d, threshold %g, first batch %u, eager %d, sample of %u from %u:\n",
		spec->semantics, spec->distinct_subgraphs, spec->threshold, spec->first_batch, spec->eager,
		spec->sample_size, (unsigned) spec->sample_from);
	for (uint32_t vertex = 0; vertex < question->size; vertex++)
		fprintf(stderr, "  %u labels %#x elements %#x from %g%s\n", vertex,
				word_set(&question->pattern.vertices.items[vertex].labels),
				word_set(&question->pattern.vertices.items[vertex].elements),
				threshold_of(question, vertex), spec->bound[vertex].applies ? " bound" : "");
	for (size_t i = 0; i < question->pattern.edges.count; i++)
	{
		const GmPatternEdge *edge = &question->pattern.edges.items[i];

		fprintf(stderr, "  %s%u %s %u labels %#x hops %u..%u%s\n", edge->negated ? "NOT " : "",
				edge->source, edge->directed ? "->" : "-", edge->target, word_set(&edge->labels),
				edge->min_hops, edge->max_hops, is_listed(question, (uint32_t) i) ? " listed" : "");
	}
	conditions_print(question->conditions);
}
