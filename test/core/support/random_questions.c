/* Draws the questions of match_oracle.h. */
#include <float.h>

#include "support/match_oracle.h"

/* Of a planted pattern: the last ones, which keep all their edges to each other. */
#define FREE_VERTICES 8

static GmWords
draw_words(GmEnv *env, uint32_t known, uint32_t percent)
{
	GmWords words = {0};

	for (; known > 0 && test_chance(percent); percent = 15)
		GM_PUSH(env, words, model_words[test_chance(2) ? MODEL_WORDS : 1 + test_random(known)]);
	gm_words_normalise(env, &words);
	return words;
}

static void
draw_edge(GmEnv *env, Question *question, uint32_t a, uint32_t b, bool plain)
{
	bool flip = test_chance(50);
	GmPatternEdge edge = {.source = flip ? a : b,
						  .target = flip ? b : a,
						  .directed = question->model->shape.directed && test_chance(75),
						  .negated = !plain && test_chance(10),
						  .min_hops = 1,
						  .max_hops = 1,
						  .labels = draw_words(env, question->model->shape.edge_words, 40)};

	if (!plain && test_chance(10))
	{
		edge.min_hops = test_chance(10) ? 20 + test_random(20) : test_random(3);
		edge.max_hops = test_chance(30) ? GM_UNBOUNDED : edge.min_hops + test_random(3);
	}
	GM_PUSH(env, question->pattern.edges, edge);
}

static GmRestriction
draw_binding(GmEnv *env, Question *question, uint32_t vertex, bool applies, uint32_t percent,
			 uint32_t sure_key)
{
	GmIdVector vertices = {0};

	for (uint32_t key = 0; key < question->model->shape.size; key++)
	{
		question->allowed[vertex][key] = !applies || key == sure_key || test_chance(percent);
		if (applies && question->allowed[vertex][key] &&
			row_model_vertex(question->model, key) != GM_NONE)
			GM_PUSH(env, vertices, row_model_vertex(question->model, key));
	}
	gm_ids_normalise(env, &vertices);
	return (GmRestriction){applies, gm_ids_of(&vertices)};
}

static void
draw_weights(GmEnv *env, Question *question)
{
	const double **weights = GM_NEW(env, const double *, question->size);
	bool weighted = test_chance(50);

	/* Only ratios count, even where sums overflow or weights are the least that there are. */
	double unit = test_chance(70) ? 0.1 : test_chance(50) ? DBL_MAX / 16 : DBL_TRUE_MIN;

	for (int word = 1; word <= MODEL_WORDS; word++)
		question->word_weights[word] = weighted ? test_random(11) : 1;
	for (uint32_t vertex = 0; vertex < question->size; vertex++)
	{
		GmPatternVertex *asked = &question->pattern.vertices.items[vertex];
		const GmWords *elements = &asked->elements;
		double *own = GM_NEW(env, double, elements->count);

		for (size_t i = 0; i < elements->count; i++)
			own[i] =
				unit *
				question
					->word_weights[__builtin_ctz(word_set(&(GmWords){elements->items + i, 1, 1}))];
		weights[vertex] = own;
		asked->has_threshold = elements->count > 0 && test_chance(25);
		asked->threshold = test_random(3) / 2.0;
	}
	question->spec.weights = weighted ? weights : NULL;
	question->spec.threshold = weighted ? test_random(11) / 10.0 : 1;
}

Question *
question_random(GmEnv *env, RowModel *model, uint32_t size, bool plain)
{
	Question *question = GM_NEW_ZERO(env, Question, 1);
	GmRestriction *bound = GM_NEW(env, GmRestriction, size);
	uint32_t label_percent = test_random(3) * 50;
	uint32_t element_percent = plain ? 0 : test_random(2) * 60;
	uint32_t bound_percent = plain ? 0 : test_random(2) * 30;

	question->model = model;
	question->size = size;
	for (uint32_t vertex = 0; vertex < size; vertex++)
	{
		gm_pattern_add_vertex(env, &question->pattern, NULL);
		question->pattern.vertices.items[vertex].labels =
			draw_words(env, model->shape.vertex_words, label_percent);
		question->pattern.vertices.items[vertex].elements =
			draw_words(env, MODEL_WORDS - 1, element_percent);
		bound[vertex] =
			draw_binding(env, question, vertex, test_chance(bound_percent), 50, GM_NONE);
		if (vertex > 0 && test_chance(93))
			draw_edge(env, question, vertex,
					  test_random(test_chance(40) ? GM_MIN(vertex, 2) : vertex), plain);
	}
	for (uint32_t extra = test_chance(40) ? 0 : test_random(size + 1); extra > 0; extra--)
	{
		uint32_t a = test_random(size);
		uint32_t b = test_random(size);

		if (a != b || test_chance(30))
			draw_edge(env, question, a, b, plain);
	}
	question->spec =
		(GmMatchSpec){.pattern = &question->pattern,
					  .semantics = test_chance(50) ? GM_MONOMORPHISM : (GmSemantics) test_random(3),
					  .bound = bound};
	draw_weights(env, question);
	return question;
}

Question *
question_of_copies(GmEnv *env, RowModel *model, uint32_t size, uint32_t copies, uint32_t hubs)
{
	Question *question = question_random(env, model, hubs + size, test_chance(70));
	GmPattern *pattern = &question->pattern;
	GmRestriction *bound = GM_NEW(env, GmRestriction, hubs + size * copies);
	size_t edge_count = pattern->edges.count;

	question->size = hubs + size * copies;
	for (uint32_t vertex = 0; vertex < question->size; vertex++)
	{
		uint32_t original = vertex < hubs ? vertex : hubs + (vertex - hubs) % size;

		bound[vertex] = question->spec.bound[original];
		if (vertex == original)
			continue;
		gm_pattern_add_vertex(env, pattern, NULL);
		pattern->vertices.items[vertex] = pattern->vertices.items[original];
		memcpy(question->allowed[vertex], question->allowed[original], sizeof(*question->allowed));
	}
	for (uint32_t shift = size; shift < size * copies; shift += size)
		for (size_t i = 0; i < edge_count; i++)
		{
			GmPatternEdge edge = pattern->edges.items[i];

			edge.source += edge.source < hubs ? 0 : shift;
			edge.target += edge.target < hubs ? 0 : shift;
			if (edge.source >= hubs || edge.target >= hubs)
				GM_PUSH(env, pattern->edges, edge);
		}
	question->spec = (GmMatchSpec){.pattern = pattern,
								   .semantics = test_chance(70) ? GM_MONOMORPHISM : GM_INDUCED,
								   .bound = bound};
	draw_weights(env, question);
	return question;
}

/* A key that exists, and that is not taken unless all of them are. */
static uint32_t
draw_image(const RowModel *model, bool *taken)
{
	uint32_t size = model->shape.size;
	uint32_t start = test_random(size);
	uint32_t image = GM_NONE;

	for (uint32_t i = 0; i < size && (image == GM_NONE || taken[image]); i++)
		if (row_model_exists(model, (start + i) % size) &&
			(image == GM_NONE || !taken[(start + i) % size]))
			image = (start + i) % size;
	CHECK(image != GM_NONE);
	taken[image] = true;
	return image;
}

/* Now and then an edge is negated, so that the copy itself is no match. */
static void
copy_arc(GmEnv *env, Question *question, const uint32_t *images, uint32_t source, uint32_t target,
		 uint32_t percent)
{
	bool are_free = GM_MIN(source, target) + FREE_VERTICES >= question->size;

	if (row_model_arc(question->model, images[source], images[target], ANY_WORD) &&
		test_chance(are_free ? 100 : percent))
		GM_PUSH(env, question->pattern.edges,
				(GmPatternEdge){.source = source,
								.target = target,
								.directed = question->model->shape.directed,
								.negated = are_free && test_chance(2),
								.min_hops = 1,
								.max_hops = 1});
}

Question *
question_planted(GmEnv *env, RowModel *model, uint32_t size, GmSemantics semantics)
{
	Question *question = GM_NEW_ZERO(env, Question, 1);
	GmRestriction *bound = GM_NEW(env, GmRestriction, size);
	uint32_t images[QUESTION_MAX_VERTICES];
	bool taken[MODEL_MAX_VERTICES] = {0};
	uint32_t edge_percent = semantics == GM_INDUCED ? 100 : test_random(6);
	uint32_t choice_percent = (semantics == GM_HOMOMORPHISM ? 3 : 15) * (1 + test_random(2));

	CHECK(size > FREE_VERTICES && size <= QUESTION_MAX_VERTICES);
	question->model = model;
	question->size = size;
	for (uint32_t vertex = 0; vertex < size; vertex++)
	{
		bool is_free = vertex + FREE_VERTICES >= size || test_chance(1);

		images[vertex] = draw_image(model, taken);
		gm_pattern_add_vertex(env, &question->pattern, NULL);
		bound[vertex] =
			draw_binding(env, question, vertex, true, is_free ? choice_percent : 0, images[vertex]);
		for (uint32_t other = 0; other <= vertex; other++)
		{
			copy_arc(env, question, images, other, vertex, edge_percent);
			if (model->shape.directed && other != vertex)
				copy_arc(env, question, images, vertex, other, edge_percent);
		}
	}
	question->spec = (GmMatchSpec){
		.pattern = &question->pattern, .semantics = semantics, .bound = bound, .threshold = 1};
	return question;
}

void
question_add_conditions(Question *question, bool joint)
{
	RowModel *model = question->model;
	uint32_t extra = question->pattern.edges.count > question->size + 1 ? test_random(3) : 0;

	question->spec.by_edge_rows = test_chance(50);
	if (!question->spec.by_edge_rows || test_chance(85))
		question->conditions =
			conditions_random(&model->graph, &question->pattern,
							  (ConditionOptions){model->schema.counts[GM_OF_VERTEX] > 0,
												 !model->text_keys, joint, extra, 0});

	/* An edge in a condition may be unnamed too, and then only has to exist. */
	for (size_t i = 0, percent = test_random(4) * 33; i < question->pattern.edges.count; i++)
		if (test_chance(50))
			question->pattern.edges.items[i].name = test_chance((uint32_t) percent) ? "e" : NULL;
}
