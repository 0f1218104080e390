#include "support/small_graphs.h"

static uint32_t
all_none_or_some(void)
{
	static const uint32_t shares[] = {0, 0, 100, 25};

	return shares[test_random(4)];
}

SketchStyle
sketch_style(void)
{
	SketchStyle style;

	style.directed = all_none_or_some();
	style.unlabelled_vertices = all_none_or_some();
	style.unlabelled_edges = all_none_or_some();
	style.density = 15 + test_random(55);
	style.oddities = test_chance(30) ? 20 : 0;
	return style;
}

static uint8_t
random_label(uint32_t unlabelled)
{
	if (test_chance(unlabelled))
		return 0;
	return test_chance(60) ? 1 : (uint8_t) (1 + test_random(SKETCH_LABELS - 1));
}

static void
toggle_edge(Sketch *sketch, uint32_t source, uint32_t target, uint8_t label)
{
	sketch->edges[source][target] ^= (uint8_t) (1 << label);
	if (!sketch->directed)
		sketch->edges[target][source] = sketch->edges[source][target];
}

static Sketch
undirected_if_edgeless(Sketch sketch)
{
	static const Sketch empty;

	sketch.directed &= memcmp(sketch.edges, empty.edges, sizeof(empty.edges)) != 0;
	return sketch;
}

Sketch
sketch_random(SketchStyle style, uint32_t most_vertices)
{
	Sketch sketch = {.count = test_random(most_vertices + 1)};

	sketch.directed = test_chance(style.directed);
	for (uint32_t u = 0; u < sketch.count; u++)
	{
		sketch.labels[u] = random_label(style.unlabelled_vertices);
		for (uint32_t v = 0; v <= u; v++)
			for (bool more = test_chance(u == v ? style.oddities : style.density); more;
				 more = test_chance(style.oddities))
			{
				bool forward = test_chance(50);

				toggle_edge(&sketch, forward ? u : v, forward ? v : u,
							random_label(style.unlabelled_edges));
			}
	}
	return undirected_if_edgeless(sketch);
}

Sketch
sketch_variant(const Sketch *sketch, uint32_t changes)
{
	Sketch variant = {.count = sketch->count, .directed = sketch->directed};
	uint32_t from[SKETCH_MAX_VERTICES] = {0};

	for (uint32_t i = 0; i < sketch->count; i++)
	{
		uint32_t other = test_random(i + 1);

		from[i] = from[other];
		from[other] = i;
	}
	for (; changes > 0 && variant.count > 0 && test_chance(40); changes--)
		variant.count--;
	for (uint32_t u = 0; u < variant.count; u++)
	{
		variant.labels[u] = sketch->labels[from[u]];
		for (uint32_t v = 0; v < variant.count; v++)
			variant.edges[u][v] = sketch->edges[from[u]][from[v]];
	}
	for (; changes > 0 && variant.count > 0; changes--)
	{
		uint32_t u = test_random(variant.count);
		uint32_t v = test_random(variant.count);

		if (test_chance(30))
			variant.labels[u] = random_label(20);
		else
			toggle_edge(&variant, u, v, random_label(20));
	}
	return undirected_if_edgeless(variant);
}

GmBytes
sketch_value(GmEnv *env, const Sketch *sketch, uint32_t padding)
{
	const GmBytes texts[SKETCH_LABELS] = {GM_NO_LABEL, {"C", 1}, {"Cl", 2}, {"", 0}};
	GmSmallBuilder builder = {.env = env};

	for (uint32_t i = 0; i < padding; i++)
		gm_small_add_vertex(&builder, gm_bytes_of("pad\"ding"));
	for (uint32_t u = 0; u < sketch->count; u++)
	{
		gm_small_add_vertex(&builder, texts[sketch->labels[u]]);
		for (uint32_t v = 0; v < sketch->count; v++)
			for (int label = 0; label < SKETCH_LABELS; label++)
				if (sketch->edges[u][v] >> label & 1)
					gm_small_add_edge(&builder, padding + u, padding + v, texts[label]);
	}
	return gm_small_finish(&builder, sketch->directed);
}

typedef struct Trial
{
	const Sketch *from;
	const Sketch *to;
	uint32_t (*cost)(const struct Trial *trial);
	bool relabel;
	uint32_t sources;
	uint32_t targets;
	uint32_t map[SKETCH_MAX_VERTICES];
	uint32_t best;
	uint32_t exact;
} Trial;

static void
try_maps(Trial *trial, uint32_t vertex, uint32_t used)
{
	if (vertex == trial->sources)
	{
		uint32_t cost = trial->cost(trial);

		trial->best = GM_MIN(trial->best, cost);
		trial->exact += cost == 0;
		return;
	}
	for (uint32_t image = 0; image < trial->targets; image++)
		if (!(used >> image & 1))
		{
			trial->map[vertex] = image;
			try_maps(trial, vertex + 1, used | 1U << image);
		}
}

static uint32_t
containment_cost(const Trial *trial)
{
	const Sketch *inner = trial->from;
	const Sketch *outer = trial->to;
	uint32_t cost = 0;

	for (uint32_t u = 0; u < inner->count; u++)
	{
		uint32_t x = trial->map[u];
		bool differs = inner->labels[u] != 0 && inner->labels[u] != outer->labels[x];

		if (differs && !trial->relabel)
			return GM_NONE;
		cost += differs;
		for (uint32_t v = inner->directed ? 0 : u; v < inner->count; v++)
		{
			uint32_t y = trial->map[v];
			uint32_t there = !inner->directed  ? outer->edges[x][y] | outer->edges[y][x]
							 : outer->directed ? outer->edges[x][y]
											   : 0;

			cost += (uint32_t) __builtin_popcount(inner->edges[u][v] & ~(there | (there != 0)));
		}
	}
	return cost;
}

uint32_t
sketch_containment_distance(const Sketch *outer, const Sketch *inner, bool relabel,
							uint32_t *exact_maps)
{
	Trial trial = {inner,        outer, containment_cost, relabel, inner->count,
				   outer->count, {0},   GM_NONE,          0};

	try_maps(&trial, 0, 0);
	if (exact_maps)
		*exact_maps = trial.exact;
	return trial.best;
}

static uint32_t
edit_cost(const Trial *trial)
{
	const Sketch *a = trial->from;
	const Sketch *b = trial->to;
	uint32_t cost = 0;

	for (uint32_t u = 0; u < trial->sources; u++)
	{
		uint32_t x = trial->map[u];

		cost += u >= a->count || x >= b->count || a->labels[u] != b->labels[x];
		for (uint32_t v = 0; v < trial->sources; v++)
		{
			uint32_t own = a->directed || u <= v ? a->edges[u][v] : 0;
			uint32_t other = b->directed || u <= v ? b->edges[x][trial->map[v]] : 0;
			int owns = __builtin_popcount(own);
			int others = __builtin_popcount(other);

			cost += (uint32_t) (a->directed != b->directed
									? owns + others
									: GM_MAX(owns, others) - __builtin_popcount(own & other));
		}
	}
	return cost;
}

uint32_t
sketch_edit_distance(const Sketch *a, const Sketch *b)
{
	uint32_t size = GM_MAX(a->count, b->count);
	Trial trial = {a, b, edit_cost, true, size, size, {0}, GM_NONE, 0};

	try_maps(&trial, 0, 0);
	return trial.best;
}
