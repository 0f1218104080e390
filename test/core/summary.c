/* Ranks and refinements against their definitions, and their cost on the graphs that strain them.
 */
#include "core/simulation/summary.h"

#include <string.h>

#include "core/pattern/parser.h"
#include "core/simulation/coarse.h"
#include "core/simulation/compression.h"
#include "core/simulation/sections.h"
#include "core/simulation/simulation.h"
#include "core/simulation/sweep.h"
#include "support/harness.h"
#include "support/simulation_model.h"

#define SIZE 24
#define NO_SINK (-1)

/* An image as a matrix.  Each cell has a bit for each edge label. */
typedef struct Matrix
{
	uint32_t size;
	uint32_t labels[SIZE];
	uint32_t arcs[SIZE][SIZE];
} Matrix;

static Matrix
matrix_of(GmGraph *graph)
{
	Matrix matrix = {.size = graph->image.header.vertex_count};
	GmIdVector targets = {0};
	GmIdVector labels = {0};

	for (uint32_t vertex = 0; vertex < matrix.size; vertex++)
	{
		matrix.labels[vertex] = gm_graph_label(graph, vertex);
		gm_graph_arcs(graph, vertex, GM_OUT, &targets, &labels);
		for (size_t i = 0; i < targets.count; i++)
			matrix.arcs[vertex][targets.items[i]] |= 1U << labels.items[i];
	}
	return matrix;
}

static void
naive_ranks(const Matrix *matrix, int *ranks)
{
	uint32_t reaches[SIZE] = {0};
	uint32_t size = matrix->size;

	for (uint32_t round = 0; round < size; round++)
		for (uint32_t a = 0; a < size; a++)
			for (uint32_t b = 0; b < size; b++)
				reaches[a] |= matrix->arcs[a][b] ? reaches[b] | 1U << b : 0;
	for (uint32_t a = 0; a < size; a++)
		ranks[a] = reaches[a] ? NO_SINK : 0;
	for (uint32_t round = 0; round < size; round++)
		for (uint32_t a = 0; a < size; a++)
			for (uint32_t b = 0; b < size; b++)
				if (matrix->arcs[a][b] && ranks[b] != NO_SINK)
					ranks[a] = GM_MAX(ranks[a], ranks[b] + !(reaches[b] >> a & 1));
}

/* The edge labels of the arcs from a vertex into a block, and above them those back. */
static uint32_t
arcs_with_block(const Matrix *matrix, const uint32_t *blocks, uint32_t vertex, uint32_t block,
				bool looks_back)
{
	uint32_t bits = 0;

	for (uint32_t other = 0; other < matrix->size; other++)
		if (blocks[other] == block)
			bits |= matrix->arcs[vertex][other] | looks_back * matrix->arcs[other][vertex] << 8;
	return bits;
}

/* Each round names a vertex's block after the first vertex that it cannot be told from. */
static void
naive_refine(const Matrix *matrix, GmIds labels, bool looks_back, uint32_t *blocks)
{
	for (bool changed = true; changed;)
	{
		uint32_t next[SIZE];

		for (uint32_t a = 0; a < matrix->size; a++)
			for (next[a] = 0;; next[a]++)
			{
				bool same = blocks[a] == blocks[next[a]];

				for (uint32_t far = 0; same && far < matrix->size; far++)
					same = !gm_ids_contain(labels, matrix->labels[a]) ||
						   !gm_ids_contain(labels, matrix->labels[far]) ||
						   arcs_with_block(matrix, blocks, a, blocks[far], looks_back) ==
							   arcs_with_block(matrix, blocks, next[a], blocks[far], looks_back);
				if (same)
					break;
			}
		changed = memcmp(blocks, next, matrix->size * sizeof(uint32_t)) != 0;
		memcpy(blocks, next, matrix->size * sizeof(uint32_t));
	}
}

static GmSummarySize
naive_size(const Matrix *matrix, const uint32_t *blocks, bool directed)
{
	GmSummarySize size = {0};
	bool joined[SIZE][SIZE] = {0};

	for (uint32_t a = 0; a < matrix->size; a++)
	{
		size.blocks += blocks[a] == a;
		for (uint32_t b = 0; b < matrix->size; b++)
			if (matrix->arcs[a][b] && (directed || blocks[a] <= blocks[b]))
			{
				size.block_edges += !joined[blocks[a]][blocks[b]];
				joined[blocks[a]][blocks[b]] = true;
			}
	}
	return size;
}

static void
check_against_definitions(uint32_t seed)
{
	TestEnv memory;
	GmEnv *env = test_env_open(&memory);
	SimGraph model;

	test_seed(seed);
	sim_graph_draw(env, &model, SIZE);

	GmImage *image = &model.graph.image;
	Matrix matrix = matrix_of(&model.graph);
	uint32_t *blocks = gm_coarse_blocks(image);
	int ranks[SIZE];

	naive_ranks(&matrix, ranks);
	for (uint32_t a = 0; a < matrix.size; a++)
		for (uint32_t b = 0; b < a; b++)
			CHECK((blocks[a] == blocks[b]) ==
				  (matrix.labels[a] == matrix.labels[b] && ranks[a] == ranks[b]));

	GmIdVector chosen = {0};
	bool looks_back = test_chance(50);

	for (uint32_t label = 0; label <= image->header.entries[GM_VERTEX_LABELS]; label++)
		if (test_chance(70))
			GM_PUSH(env, chosen, label);

	GmIds labels = gm_ids_of(&chosen);
	GmSummarySize size = gm_summary_size(image, labels, looks_back);

	naive_refine(&matrix, labels, looks_back, blocks);

	GmSummarySize expected = naive_size(&matrix, blocks, model.directed);

	CHECK(size.blocks == expected.blocks && size.block_edges == expected.block_edges);
	test_env_close(&memory);
}

typedef enum Shape
{
	CHAIN,         /* as deep as a graph can be */
	CHAIN_TO_LOOP, /* one rank, so the refinement must peel it vertex by vertex */
	HUB_OF_CHAIN,  /* the hub loses its neighbours one at a time */
	RANDOM,
	SHAPE_COUNT
} Shape;

static void
add_edge(GmBuilder *builder, uint32_t source, uint32_t target, const char *label)
{
	gm_builder_add_edge(builder, &(GmEdgeRow){{(const char *) &source, sizeof(source)},
											  {(const char *) &target, sizeof(target)},
											  gm_bytes_of(label),
											  NULL});
}

static void
build_shape(GmEnv *env, Shape shape, uint32_t size, GmGraph *graph)
{
	GmMemoryImage *memory = GM_NEW(env, GmMemoryImage, 1);
	GmBuildOptions options = {.directed = true, .sink = gm_memory_image_open(memory, env)};
	GmBuilder *builder = gm_builder_open(env, &options);
	GmImageHeader header;

	for (uint32_t key = 0; key <= size; key++)
		gm_builder_add_vertex(builder, &(GmVertexRow){.key = {(const char *) &key, sizeof(key)},
													  .label = gm_bytes_of("a")});
	gm_builder_end_vertices(builder);
	for (uint32_t key = 0; key < size; key++)
	{
		add_edge(builder, key, shape == RANDOM ? test_random(size) : key + 1, "x");
		if (shape == HUB_OF_CHAIN && key > 0)
			add_edge(builder, 0, key + 1, "x");
		if (shape == RANDOM)
			add_edge(builder, test_random(size), key, "y");
	}
	if (shape == CHAIN_TO_LOOP)
		add_edge(builder, size, size, "y");
	gm_builder_finish(builder, &header);
	gm_memory_image_graph(memory, &header, graph);

	GmIdVector labels = {0};

	gm_summary_add_labels(&graph->image, &(GmLabelSet){.any = true}, &labels);
	gm_summary_write(&graph->image, gm_ids_of(&labels), &memory->sink, &header);
	gm_memory_image_graph(memory, &header, graph);
}

static void
prepare(GmSimulationQuery *query, GmGraph *graph, const char *text)
{
	GmParseOptions options = {.max_vertices = GM_MAX_PATTERN_VERTICES};
	GmPattern pattern = {0};
	GmParseError error;

	CHECK(gm_parse_pattern(graph->image.env, text, &options, &pattern, &error));
	gm_simulation_prepare(query, graph, &pattern, GM_SIMULATION_PLAIN, NULL);
}

/* Returns the work of refining and querying, in interrupt checks. */
static uint64_t
check_shape(Shape shape, uint32_t size)
{
	TestEnv memory;
	GmEnv *env = test_env_open(&memory);
	GmGraph graph;
	GmIdVector labels = {0};
	GmSimulationQuery query;
	GmSummary stored = {0};

	test_seed(shape);
	build_shape(env, shape, size, &graph);
	prepare(&query, &graph, "(p:a)-[:x]->(q:a)-[:x]->(p)");
	CHECK(gm_simulation_can_use_summary(&query, &labels));
	query.spare_bytes = SIZE_MAX;
	memory.interrupt_checks = 0;
	for (int looks_back = 0; looks_back <= 1; looks_back++)
	{
		uint64_t allowed =
			gm_summary_refine_bytes(&graph.image, gm_ids_of(&labels), looks_back, UINT64_MAX);
		size_t before = memory.peak = memory.used;

		gm_summary_refine(&graph.image, gm_coarse_blocks(&graph.image), gm_ids_of(&labels),
						  looks_back);
		CHECK(memory.peak - before <= allowed);
	}

	/* A stored summary this large spans many pieces. */
	CHECK(gm_summary_next_stored(&stored, &graph.image));

	const GmIdVector *direct = gm_simulate(&query, NULL);
	const GmIdVector *summarised = gm_simulate(&query, &stored);

	if (shape == RANDOM)
		CHECK(gm_ids_equal(gm_ids_of(&direct[0]), gm_ids_of(&summarised[0])));
	else
	{
		CHECK(!direct && !summarised);
		CHECK(gm_summary_sweep(&query, &stored, GM_NEW_ZERO(env, GmIdVector, 2)) ==
			  GM_SWEEP_UNFINISHED);
	}
	test_env_close(&memory);
	return memory.interrupt_checks;
}

static void
check_unknown_version_is_refused(void)
{
	TestEnv memory;
	GmGraph graph;
	GmSummary stored = {0};
	jmp_buf escape;

	build_shape(test_env_open(&memory), CHAIN, 10, &graph);
	((GmSummaryHeader *) graph.image.pieces[GM_SECTION_REFINEMENTS][0])->version++;
	memory.escape = &escape;
	if (setjmp(escape) == 0)
	{
		gm_summary_next_stored(&stored, &graph.image);
		CHECK(false);
	}
	test_env_close(&memory);
}

int
main(void)
{
	for (uint32_t seed = 1; seed <= 3000; seed++)
		check_against_definitions(seed);
	/* Ten times the size: E log V allows 12.5 times the work, a quadratic step would take 100. */
	for (Shape shape = CHAIN; shape < SHAPE_COUNT; shape++)
		CHECK(check_shape(shape, 100000) <= 13 * check_shape(shape, 10000));
	check_unknown_version_is_refused();
	return 0;
}
