/* An image with an overlay against the rows that it was made from; the sorter against qsort. */
#include <string.h>

#include "core/graph/compare.h"
#include "support/row_model.h"

static void
check_vertex(GmEnv *env, RowModel *model, uint32_t key, uint64_t *edges)
{
	GmGraph *graph = &model->graph;
	uint32_t vertex = row_model_vertex(model, key);
	uint32_t label = gm_graph_label(graph, vertex);
	GmIdVector targets = {0};
	GmIdVector labels = {0};

	CHECK(row_model_key(model, vertex) == key);
	CHECK(model->label[key] == 0
			  ? label == GM_NULL_LABEL
			  : label - 1 == gm_graph_find(graph, GM_VERTEX_LABELS,
										   gm_bytes_of(model_words[model->label[key]])));
	CHECK(gm_graph_elements(graph, vertex).count ==
		  (uint32_t) __builtin_popcount(model->elements[key]));
	for (GmDirection direction = GM_OUT; direction <= GM_IN; direction++)
	{
		size_t arcs = 0;

		gm_graph_arcs(graph, vertex, direction, &targets, &labels);
		for (uint32_t word = 0; word < MODEL_WORDS; word++)
		{
			GmWords words = {(const char **) &model_words[word], word > 0, 1};
			GmLabelSet edge_labels = gm_graph_label_set(graph, GM_EDGE_LABELS, &words);
			GmLabelSet vertex_labels = gm_graph_label_set(graph, GM_VERTEX_LABELS, &words);
			GmIdVector expected = {0};

			for (uint32_t other = 0; other < model->shape.size; other++)
			{
				uint32_t source = direction == GM_OUT ? key : other;
				uint32_t target = direction == GM_OUT ? other : key;

				arcs += row_model_arc(model, source, target, 1U << word);
				*edges += direction == GM_OUT && (model->shape.directed || key <= other) &&
						  row_model_arc(model, source, target, 1U << word);
				if (row_model_arc(model, source, target, word ? 1U << word : ~0U) &&
					(word == 0 || model->label[other] == word))
					GM_PUSH(env, expected, row_model_vertex(model, other));
			}
			gm_ids_normalise(env, &expected);
			CHECK(gm_ids_equal(
				gm_graph_neighbours(graph, vertex, direction, &vertex_labels, &edge_labels),
				gm_ids_of(&expected)));
		}
		CHECK(targets.count == arcs);
	}
}

static bool
count_difference(void *count, GmBytes key, const char *difference)
{
	(void) key;
	(void) difference;
	++*(int *) count;
	return true;
}

static void
check_model(GmEnv *env, uint64_t seed)
{
	RowModelShape shape = {1 + test_random(seed % 25 == 0 ? MODEL_MAX_VERTICES : 12),
						   test_random(MODEL_WORDS),
						   test_random(MODEL_WORDS),
						   test_random(90),
						   test_random(seed % 5 == 0 ? 600 : 60),
						   0,
						   test_chance(50),
						   test_chance(20)};
	RowModel *model = row_model_random(env, shape);
	GmLabelSet any = gm_graph_label_set(&model->graph, GM_VERTEX_LABELS, &(GmWords){0});
	GmIdVector existing = {0};
	GmIdVector listed = {0};
	uint64_t edges = 0;
	uint64_t counted[2];
	int differences = 0;

	for (uint32_t key = 0; key < shape.size; key++)
		if (row_model_exists(model, key))
		{
			check_vertex(env, model, key, &edges);
			GM_PUSH(env, existing, row_model_vertex(model, key));
		}
	gm_ids_normalise(env, &existing);
	gm_graph_vertices(&model->graph, &any, &listed);
	CHECK(gm_ids_equal(gm_ids_of(&listed), gm_ids_of(&existing)));
	gm_graph_size(&model->graph, &counted[0], &counted[1]);
	CHECK(counted[0] == existing.count && counted[1] == edges);

	/* The image alone differs from the whole at least when their sizes do. */
	GmGraph image_alone;

	gm_graph_compare(&model->graph, &model->graph, count_difference, &differences);
	CHECK(differences == 0);
	gm_memory_image_graph(&model->memory, &model->graph.image.header, &image_alone);
	gm_graph_compare(&image_alone, &model->graph, count_difference, &differences);
	CHECK(differences > 0 || (image_alone.image.header.vertex_count == counted[0] &&
							  image_alone.image.header.edge_count == edges));
}

/* So many changes at one vertex are sorted in a way that can be cancelled. */
static void
check_pending_hub(GmEnv *env)
{
	enum
	{
		KEYS = 3000,
		CHANGES = 20000
	};
	GmMemoryImage memory;
	GmBuildOptions options = {.directed = true,
							  .vertices_from_edges = true,
							  .key_width = sizeof(uint64_t),
							  .sink = gm_memory_image_open(&memory, env)};
	GmBuilder *builder = gm_builder_open(env, &options);
	GmOverlay *overlay = gm_overlay_create(env);
	GmImageHeader header;
	GmGraph graph;
	uint64_t ends[2] = {KEYS, 0};
	GmEdgeRow row = {{(char *) &ends[0], sizeof(*ends)}, {(char *) &ends[1], sizeof(*ends)}, {0}};
	int rows[KEYS] = {0};

	gm_builder_end_vertices(builder);
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(&memory, &header, &graph);
	for (int i = 0; i < CHANGES; i++)
	{
		ends[1] = test_random(KEYS);

		int sign = rows[ends[1]] > 0 && test_chance(70) ? -1 : 1;

		rows[ends[1]] += sign;
		gm_overlay_edge(overlay, &graph.image, &row, sign);
	}
	gm_overlay_settle(overlay, &graph.image);
	graph.overlay = overlay;

	GmLabelSet any = gm_graph_label_set(&graph, GM_VERTEX_LABELS, &(GmWords){0});
	GmIdVector found = {0};

	gm_ids_append(env, &found,
				  gm_graph_neighbours(&graph, gm_graph_find(&graph, GM_KEYS, row.source), GM_OUT,
									  &any, &any));
	for (ends[1] = 0; ends[1] < KEYS; ends[1]++)
		CHECK(gm_ids_contain(gm_ids_of(&found), gm_graph_find(&graph, GM_KEYS, row.target)) ==
			  (rows[ends[1]] > 0));
}

typedef struct MemorySpill
{
	GmSpill spill;
	GmEnv *env;
	GM_VECTOR(char) bytes;
} MemorySpill;

static uint64_t
append_to_spill(GmSpill *spill, const void *data, size_t bytes)
{
	MemorySpill *memory = (MemorySpill *) spill;

	GM_RESERVE(memory->env, memory->bytes, bytes);
	memcpy(memory->bytes.items + memory->bytes.count, data, bytes);
	return (memory->bytes.count += bytes) - bytes;
}

static void
read_from_spill(GmSpill *spill, uint64_t offset, void *data, size_t bytes)
{
	memcpy(data, ((MemorySpill *) spill)->bytes.items + offset, bytes);
}

static int
compare_triples(const void *left, const void *right)
{
	const uint32_t *a = ((const GmTriple *) left)->part;
	const uint32_t *b = ((const GmTriple *) right)->part;
	int part = a[0] != b[0] ? 0 : a[1] != b[1] ? 1 : 2;

	return (a[part] > b[part]) - (a[part] < b[part]);
}

static void
check_sorter(GmEnv *env)
{
	MemorySpill spill = {{append_to_spill, read_from_spill}, env, {0}};
	size_t count = test_random(5000);
	GmTriple *expected = GM_NEW(env, GmTriple, count);
	uint32_t bounds[3];
	GmSorter sorter;
	GmTriple triple;

	for (int part = 0; part < 3; part++)
		bounds[part] = UINT32_MAX >> test_random(32);
	gm_sorter_open(&sorter, env, test_chance(80) ? &spill.spill : NULL, test_random(40000));
	for (size_t i = 0; i < count; i++)
	{
		expected[i] =
			(GmTriple){{test_random(bounds[0]), test_random(bounds[1]), test_random(bounds[2])}};
		gm_sorter_add(&sorter, expected[i].part[0], expected[i].part[1], expected[i].part[2]);
	}
	qsort(expected, count, sizeof(GmTriple), compare_triples);
	gm_sorter_sort(&sorter);
	for (size_t i = 0; i < count; i++)
		CHECK(gm_sorter_next(&sorter, &triple) && compare_triples(&triple, &expected[i]) == 0);
	CHECK(!gm_sorter_next(&sorter, &triple));
}

int
main(void)
{
	for (uint64_t seed = 0; seed < 1500; seed++)
	{
		TestEnv test;
		GmEnv *env = test_env_open(&test);

		test_seed(seed);
		check_model(env, seed);
		if (seed % 10 == 0)
			check_sorter(env);
		if (seed % 500 == 0)
			check_pending_hub(env);
		test_env_close(&test);
	}
	return 0;
}
