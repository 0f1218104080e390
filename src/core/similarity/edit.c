/*
 * The edit distance of two small graphs, by branch and bound.
 *
 * Pad the smaller graph with absent vertices.  Each one-to-one map between the two then implies an
 * edit for every vertex and edge that differs from its image, and the distance is the least such
 * cost.  The search maps one vertex at a time, and drops a partial map whose bound is too high.
 *
 * The bound on a partial map is the best assignment of the unmapped vertices, where a pair costs
 * its labels, its edges to mapped vertices, and half the difference of its other edges (the branch
 * bound of Chang and others, TKDE 2022).  Costs are doubled to keep those halves whole.  Mapping
 * one more pair changes only its neighbours' rows and columns, so a child repairs its parent's
 * assignment with a few augmenting paths; and a pair's reduced cost bounds a child before it is
 * made.
 *
 * Maps are visited best first, by raising a limit on the bound, so memory does not grow with time.
 */
#include "core/similarity/edit.h"

#include "core/cpu.h"
#include "core/similarity/assignment.h"
#include "core/similarity/tried_pairs.h"

#define WAYS 3

/* With this much room above the bound or less, one pass is cheaper than several. */
#define LAST_PASS_ROOM 4

typedef void (*Descend)(Search *search, const Level *level);

static uint64_t
field_of(const GmEditor *editor, uint32_t label, uint8_t way)
{
	return label == GM_NONE ? 0 : editor->fields.items[label * WAYS + way];
}

static inline void
add_to_branch(GmBranch *branch, uint64_t field)
{
	uint64_t room = field & ~branch->kinds;

	branch->kinds |= room & -room;
	branch->degree++;
	branch->overflow += room == 0;
}

static inline void
recount_branch(const GmEditor *editor, GmEditSide *side, uint32_t vertex)
{
	GmBranch branch = {0};

	GM_EACH_ARC (arc, &side->adjacency, vertex)
		if (!side->mapped.items[arc->vertex] && arc->vertex != vertex)
			add_to_branch(&branch, field_of(editor, side->edge_labels.items[arc->label], arc->way));
	side->branches.items[vertex] = branch;
}

static void
count_branches(GmEditor *editor, GmEditSide *side, size_t size)
{
	const GmSmallGraph *graph = &side->graph;
	GmBranch *branches = GM_SCRATCH_ZERO(editor->env, side->branches, size);
	uint8_t way = graph->directed ? GM_WAY_OUT : GM_WAY_EITHER;

	GM_SCRATCH_ZERO(editor->env, side->mapped, size);
	side->has_loops = false;
	for (size_t label = 0; label < graph->edge_labels.count; label++)
	{
		GmSmallLabel edges = graph->edge_labels.items[label];
		uint64_t out = field_of(editor, side->edge_labels.items[label], way);
		uint64_t in = field_of(editor, side->edge_labels.items[label], gm_way_reversed(way));

		for (uint32_t edge = edges.first; edge < edges.first + edges.count; edge++)
		{
			uint32_t source = gm_small_source(graph, edge);
			uint32_t target = gm_small_target(graph, edge);

			side->has_loops |= source == target;
			if (source != target)
			{
				add_to_branch(&branches[source], out);
				add_to_branch(&branches[target], in);
			}
		}
		gm_tick(editor->env, 1 + edges.count / 16);
	}
}

/* Gives each label and way as many bits as any vertex of the first graph needs, while they last. */
static void
prepare_first(GmEditor *editor)
{
	GmEnv *env = editor->env;
	GmEditSide *side = &editor->first;
	size_t kinds = side->graph.edge_labels.count * WAYS;
	uint64_t *fields = GM_SCRATCH_ZERO(env, editor->fields, kinds);
	uint64_t unused = UINT64_MAX;

	gm_small_pair_labels(&side->graph.edge_labels, &side->graph.edge_labels,
						 GM_SCRATCH(env, side->edge_labels, side->graph.edge_labels.count));
	gm_small_adjacency_by_vertex(env, &side->adjacency, &side->graph);
	for (uint32_t vertex = 0; vertex < side->graph.vertex_count; vertex++)
	{
		GmBranch branch = {0};

		GM_EACH_ARC (arc, &side->adjacency, vertex)
		{
			uint64_t *field = &fields[arc->label * WAYS + arc->way];

			if ((*field & ~branch.kinds) == 0)
			{
				*field |= unused & -unused;
				unused &= unused - 1;
			}
			add_to_branch(&branch, *field);
		}
		gm_tick(env, 1 + (size_t) branch.degree / 16);
	}
	editor->first_prepared = true;
}

/* The arcs from one vertex to one other. */
typedef struct Bundle
{
	const GmSmallArc *arcs;
	int32_t count;
} Bundle;

/* The bundle that starts at arc number `at` of the vertex, or an empty one after the last. */
static inline Bundle
bundle_at(const GmEditSide *side, uint32_t vertex, uint32_t at)
{
	uint32_t degree =
		vertex < side->graph.vertex_count ? gm_small_degree(&side->adjacency, vertex) : 0;
	Bundle bundle = {NULL, 0};

	if (at < degree)
		bundle.arcs = side->adjacency.arcs.items + side->adjacency.starts.items[vertex] + at;
	while (at + bundle.count < degree && bundle.arcs[bundle.count].vertex == bundle.arcs[0].vertex)
		bundle.count++;
	return bundle;
}

#define EACH_BUNDLE(bundle, side, vertex)                                                          \
	for (uint32_t bundle##_offset = 0;                                                             \
		 (bundle = bundle_at(side, vertex, bundle##_offset)).count > 0;                            \
		 bundle##_offset += bundle.count)

/* What pairing two bundles saves over deleting the one and inserting the other. */
static inline int32_t
saving(const GmEditor *editor, Bundle a, Bundle b)
{
	const uint32_t *labels = editor->second.edge_labels.items;
	int32_t ways[2][WAYS] = {{0}};
	int32_t saved = 0;

	if (a.count == 1 && b.count == 1)
		return a.arcs->way != b.arcs->way ? 0 : 1 + (a.arcs->label == labels[b.arcs->label]);
	for (int32_t j = 0; j < b.count; j++)
		ways[1][b.arcs[j].way]++;
	for (int32_t i = 0; i < a.count; i++)
	{
		saved += ways[0][a.arcs[i].way]++ < ways[1][a.arcs[i].way];
		for (int32_t j = 0; j < b.count; j++)
			saved += a.arcs[i].way == b.arcs[j].way && a.arcs[i].label == labels[b.arcs[j].label];
		gm_tick(editor->env, 1 + (size_t) b.count / 64);
	}
	return saved;
}

static Bundle
loops_of(const GmEditSide *side, uint32_t vertex)
{
	Bundle bundle;

	EACH_BUNDLE (bundle, side, vertex)
		if (bundle.arcs->vertex == vertex)
			break;
	return bundle;
}

static void
fill_pair_costs(Search *search)
{
	GmEditor *editor = search->editor;
	const GmSmallGraph *first = &editor->first.graph;
	const GmSmallGraph *second = &editor->second.graph;
	uint32_t *labels = (uint32_t *) search->order;

	for (uint32_t column = 0; column < search->size; column++)
		labels[column] = column < second->vertex_count
							 ? editor->second.vertex_labels.items[gm_small_label_of(second, column)]
							 : GM_NONE;
	for (uint32_t row = 0; row < search->size; row++)
	{
		uint32_t label = row < first->vertex_count ? gm_small_label_of(first, row) : GM_NONE - 1;
		int32_t *costs = search->pair_costs + row * search->size;

		for (size_t column = 0; column < search->size; column++)
			costs[column] = 2 * (label != labels[column]);
		gm_tick(editor->env, 1 + search->size / 64);
	}
}

static void
add_loop_costs(Search *search)
{
	GmEditor *editor = search->editor;

	for (uint32_t row = 0; row < search->size; row++)
	{
		Bundle own = loops_of(&editor->first, row);

		for (uint32_t column = 0; column < search->size; column++)
		{
			Bundle other = loops_of(&editor->second, column);

			search->pair_costs[row * search->size + column] +=
				2 * (own.count + other.count - saving(editor, own, other));
		}
		gm_tick(editor->env, search->size + editor->second.graph.edge_count / 16);
	}
}

/*
 * Maps a pair, or with sign -1 takes that back.  Its edges to unmapped vertices are charged as if
 * all were deleted and inserted, and the pairs of neighbours that would save some are credited.
 */
static void
set_mapped(Search *search, uint32_t row, uint32_t column, int32_t sign)
{
	GmEditor *editor = search->editor;
	GmEditSide *first = &editor->first;
	GmEditSide *second = &editor->second;
	Bundle a;
	Bundle b;

	first->mapped.items[row] = second->mapped.items[column] = true;
	EACH_BUNDLE (a, first, row)
		if (!first->mapped.items[a.arcs->vertex])
			EACH_BUNDLE (b, second, column)
			{
				search->pair_costs[a.arcs->vertex * search->size + b.arcs->vertex] -=
					second->mapped.items[b.arcs->vertex] ? 0 : 2 * sign * saving(editor, a, b);
				gm_tick(editor->env, 1);
			}
	first->mapped.items[row] = second->mapped.items[column] = sign > 0;
	EACH_BUNDLE (a, first, row)
		if (!first->mapped.items[a.arcs->vertex])
			recount_branch(editor, first, a.arcs->vertex);
	EACH_BUNDLE (b, second, column)
		if (!second->mapped.items[b.arcs->vertex])
			recount_branch(editor, second, b.arcs->vertex);
}

static inline void
remove_from(int32_t *list, int32_t count, int32_t item)
{
	while (*list != item)
		list++, count--;
	*list = list[count - 1];
}

GM_TEMPLATE void
try_pair(Search *search, const Level *parent, int32_t row, int32_t column, Descend descend)
{
	GmEditSide *first = &search->editor->first;
	GmEditSide *second = &search->editor->second;
	int32_t charged =
		search->pair_costs[row * search->size + column] +
		2 * (first->branches.items[row].degree + second->branches.items[column].degree);
	Level level =
		level_at(parent->rows + LEVEL_ARRAYS * search->size, search->size, parent->count - 1,
				 parent->bound + charged - parent->row_price[row] - parent->column_price[column]);
	Bundle bundle;

	memcpy(level.rows, parent->rows, (LEVEL_ARRAYS - 1) * search->size * sizeof(int32_t));
	remove_from(level.rows, parent->count, row);
	remove_from(level.columns, parent->count, column);
	unmatch_row(&level, row);
	unmatch_row(&level, level.row_of[column]);
	set_mapped(search, (uint32_t) row, (uint32_t) column, 1);

	/*
	 * A branch that lost k edges makes no cost lower by more than k, but for the credits.  With the
	 * columns' prices cut by that, the rows are priced; then the columns take what is left.
	 */
	EACH_BUNDLE (bundle, second, (uint32_t) column)
		if (!second->mapped.items[bundle.arcs->vertex])
		{
			level.column_price[bundle.arcs->vertex] -= bundle.count;
			level.bound -= bundle.count;
		}
	EACH_BUNDLE (bundle, first, (uint32_t) row)
		if (!first->mapped.items[bundle.arcs->vertex])
			price_row(search, &level, bundle.arcs->vertex);
	EACH_BUNDLE (bundle, second, (uint32_t) column)
		if (!second->mapped.items[bundle.arcs->vertex])
			price_column(search, &level, bundle.arcs->vertex);
	gm_tick(search->editor->env,
			1 + search->size * (size_t) first->branches.items[row].degree / 64);
	if (complete_assignment(search, &level))
	{
		gm_tried_pairs_map(first, (uint32_t) row);
		gm_tried_pairs_map(second, (uint32_t) column);
		descend(search, &level);
		gm_tried_pairs_unmap(first, (uint32_t) row);
		gm_tried_pairs_unmap(second, (uint32_t) column);
	}
	set_mapped(search, (uint32_t) row, (uint32_t) column, -1);
}

/* The row with the fewest columns within the limit, next to the mapped part if that can be. */
GM_TEMPLATE int32_t
choose_row(const Search *search, const Level *level)
{
	const GmEditSide *first = &search->editor->first;
	int64_t best = INT64_MAX;

	for (int anywhere = 0; anywhere < 2 && best == INT64_MAX; anywhere++)
		for (int32_t i = 0; i < level->count; i++)
		{
			int32_t row = level->rows[i];
			Row costs = row_at(search, row);
			int32_t affordable = search->limit - level->bound + level->row_price[row];
			int64_t choices = 0;

			if (costs.branch.degree == 0 ||
				(!anywhere && (uint32_t) costs.branch.degree ==
								  gm_small_degree(&first->adjacency, (uint32_t) row)))
				continue;
			for (int32_t j = 0; j < level->count; j++)
				choices +=
					cost(costs, level->columns[j]) - level->column_price[level->columns[j]] <=
					affordable;
			best = GM_MIN(best, (choices << 8) / gm_small_degree(&first->adjacency, (uint32_t) row)
										<< 16 |
									row);
			gm_tick(search->editor->env, 1 + (size_t) level->count / 64);
		}
	return best == INT64_MAX ? UNMATCHED : (uint16_t) best;
}

GM_TEMPLATE void
descend_from(Search *search, const Level *level, Descend descend)
{
	int32_t row = choose_row(search, level);
	int32_t real_columns = (int32_t) search->editor->second.graph.vertex_count;
	int32_t count = 0;
	bool tried_absent = false;

	/* With no edges left between unmapped rows, the assignment's cost is the map's. */
	if (row == UNMATCHED)
	{
		search->best = level->bound;
		search->limit = level->bound > search->floor ? level->bound - 2 : -1;
		return;
	}

	Row costs = row_at(search, row);
	size_t ruled_out = search->editor->ruled_out.count;

	/* Cheapest first, and the assigned column first among those. */
	for (int32_t i = 0; i < level->count; i++)
	{
		int32_t column = level->columns[i];
		int32_t extra = cost(costs, column) - level->row_price[row] - level->column_price[column];
		int32_t child =
			GM_MIN(extra, 0x3fff) << 17 | (column != level->column_of[row]) << 16 | column;
		int32_t at = count;

		if (level->bound + extra > search->limit)
			continue;
		for (count++; at > 0 && level->children[at - 1] > child; at--)
			level->children[at] = level->children[at - 1];
		level->children[at] = child;
	}
	for (int32_t i = 0; i < count && level->bound + (level->children[i] >> 17) <= search->limit;
		 i++)
	{
		int32_t column = (uint16_t) level->children[i];

		/* The absent vertices are all alike. */
		if ((column >= real_columns && tried_absent) ||
			gm_tried_pairs_rule_out(search->editor, costs.pair_costs[column]))
			continue;
		try_pair(search, level, row, column, descend);
		gm_tried_pairs_note(search->editor, (uint32_t) row, (uint32_t) column);
		tried_absent |= column >= real_columns;
	}
	gm_tried_pairs_forget(search->editor, ruled_out);
}

GM_TEMPLATE uint32_t
solve(Search *search, Level *root, uint32_t lower, uint32_t upper, Descend descend)
{
	GmEditor *editor = search->editor;
	bool loops = editor->first.has_loops || editor->second.has_loops;

	/* Most pairs of a search end at the first bound, and never need the adjacency lists. */
	if (loops)
	{
		gm_small_adjacency_by_vertex(editor->env, &editor->second.adjacency, &editor->second.graph);
		add_loop_costs(search);
	}
	search->limit = 2 * (int32_t) upper;
	for (int32_t i = 0; i < root->count; i++)
	{
		root->rows[i] = root->columns[i] = i;
		root->row_price[i] = root->column_price[i] = 0;
		root->column_of[i] = root->row_of[i] = UNMATCHED;
	}
	if (!complete_assignment(search, root))
		return upper + 1;
	if (!loops)
		gm_small_adjacency_by_vertex(editor->env, &editor->second.adjacency, &editor->second.graph);
	gm_tried_pairs_start(editor, search->pair_costs, (uint32_t) search->size);
	for (lower = GM_MAX(lower, (uint32_t) (root->bound + 1) / 2); lower <= upper;)
	{
		uint32_t limit = upper - lower <= LAST_PASS_ROOM ? upper : lower;

		search->floor = 2 * (int32_t) lower;
		search->limit = 2 * (int32_t) limit;
		descend(search, root);
		if (search->best != INFINITE)
			return (uint32_t) search->best / 2;
		lower = limit + 1;
	}
	return lower;
}

#define DEFINE_VARIANT(name, target)                                                               \
	static target void name##_descend(Search *search, const Level *level)                          \
	{                                                                                              \
		descend_from(search, level, name##_descend);                                               \
	}                                                                                              \
	static target uint32_t name(Search *search, Level *root, uint32_t lower, uint32_t upper)       \
	{                                                                                              \
		return solve(search, root, lower, upper, name##_descend);                                  \
	}

DEFINE_VARIANT(solve_portable, )
#ifdef GM_X86_64
DEFINE_VARIANT(solve_avx2, GM_TARGET_AVX2)
#endif

/* Pairs the labels, and returns how many items cannot keep theirs. */
static uint32_t
label_bound(GmEnv *env, const GmSmallLabels *own, const GmSmallLabels *first, uint32_t items,
			GmIdVector *pairs)
{
	uint32_t *numbers = GM_SCRATCH(env, *pairs, own->count);

	gm_small_pair_labels(own, first, numbers);
	for (size_t i = 0; i < own->count; i++)
		if (numbers[i] != GM_NONE)
			items -= GM_MIN(own->items[i].count, first->items[numbers[i]].count);
	return items;
}

void
gm_editor_open(GmEditor *editor, GmBytes first)
{
	gm_small_open(editor->env, &editor->first.graph, first);
	editor->first_prepared = false;
}

uint32_t
gm_edit_distance(GmEditor *editor, GmBytes second, uint32_t upper)
{
	GmEnv *env = editor->env;
	const GmSmallGraph *a = &editor->first.graph;
	const GmSmallGraph *b = &editor->second.graph;

	gm_small_open(env, &editor->second.graph, second);

	uint32_t size = GM_MAX(a->vertex_count, b->vertex_count);
	uint32_t vertices =
		label_bound(env, &b->vertex_labels, &a->vertex_labels, size, &editor->second.vertex_labels);
	uint32_t edges = label_bound(env, &b->edge_labels, &a->edge_labels,
								 GM_MAX(a->edge_count, b->edge_count), &editor->second.edge_labels);

	/* If no edge can be kept, the labels' bound is the distance. */
	if (a->directed != b->directed || a->edge_count == 0 || b->edge_count == 0)
		return vertices + a->edge_count + b->edge_count;
	if (vertices + edges > upper || gm_bytes_compare(a->bytes, b->bytes) == 0)
		return vertices + edges;
	if (size > GM_EDIT_MAX_VERTICES)
		gm_fail(env, GM_FAILURE_LIMIT, "edit distance is computed for at most 4096 vertices");
	if (!editor->first_prepared)
		prepare_first(editor);
	count_branches(editor, &editor->first, size);
	count_branches(editor, &editor->second, size);

	size_t levels = a->vertex_count + 1;
	int32_t *state = GM_SCRATCH(env, editor->state, (3 + size + levels * LEVEL_ARRAYS) * size);
	Search search = {.editor = editor,
					 .size = size,
					 .best = INFINITE,
					 .distance = state,
					 .came_from = state + size,
					 .order = state + 2 * size,
					 .pair_costs = state + 3 * size};
	Level root = level_at(search.pair_costs + (size_t) size * size, size, (int32_t) size, 0);

	fill_pair_costs(&search);
	upper = GM_MIN(upper, vertices + a->edge_count + b->edge_count);
#ifdef GM_X86_64
	if (gm_simd() >= GM_SIMD_AVX2)
		return solve_avx2(&search, &root, vertices + edges, upper);
#endif
	return solve_portable(&search, &root, vertices + edges, upper);
}
