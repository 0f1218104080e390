/* The filters that put a lower bound on each document's distance by counting what it shares. */
#include "core/features/filters.h"

#include "core/sort.h"

#define SPINE_WINDOW 1024

static uint32_t *
start_bounds(GmSmallQuery *query)
{
	return GM_SCRATCH_ZERO(query->env, query->lower_bounds, query->segment->header.document_count);
}

static uint32_t
lacking(uint32_t wanted, uint32_t shared)
{
	return wanted - GM_MIN(wanted, shared);
}

/*
 * For each document, how many of a set of disjoint pieces of the query it has.  The pieces are
 * chosen rarest first; *total is set to their number.
 */
static const uint32_t *
shared_pieces(GmSmallQuery *query, GmQueryView *view, uint32_t *total)
{
	GmEnv *env = query->env;
	size_t count = view->occurrences.count;
	uint64_t *order = GM_NEW(env, uint64_t, count);
	uint32_t *chosen = GM_NEW_ZERO(env, uint32_t, view->features.items.count);
	uint32_t *sums = GM_SCRATCH_ZERO(env, query->sums, query->segment->header.document_count);
	uint64_t taken = 0;

	gm_query_rank_features(query, view);
	for (size_t i = 0; i < count; i++)
		order[i] =
			(uint64_t) query->buckets.items[view->occurrences.items[i].feature].documents << 32 | i;
	gm_sort_u64s(env, order, count);
	*total = 0;
	for (size_t i = 0; i < count; i++)
	{
		const GmOccurrence *piece = &view->occurrences.items[(uint32_t) order[i]];
		uint64_t parts = query->relabel ? piece->vertices : piece->edges;

		/* A lone vertex or edge label could hide under another piece's edges or vertices. */
		if (piece->vertices != 0 && parts != 0 && (parts & taken) == 0)
		{
			taken |= parts;
			chosen[piece->feature]++;
			++*total;
		}
	}
	for (size_t i = 0; i < view->features.items.count; i++)
		if (chosen[i] > 0)
			gm_segment_accumulate(query->segment, &query->buckets.items[i], chosen[i], 1,
								  query->candidates.items, sums);
	gm_free(env, order);
	gm_free(env, chosen);
	return sums;
}

/*
 * Without relabelling, each edge that is lacking with its ends is a mismatch of its own.  With it,
 * one vertex may account for several, so only the edges' labels can be counted.
 */
static GmKeyKind
countable_edges(const GmSmallQuery *query)
{
	return query->relabel ? GM_KEY_EDGE_LABEL : GM_KEY_EDGE;
}

void
gm_filter_nearly_contains(GmSmallQuery *query, GmQueryView *view, uint32_t budget)
{
	uint64_t *candidates = query->candidates.items;
	size_t limbs = query->segment->limbs;
	uint32_t *bounds = start_bounds(query);
	uint32_t total;
	const uint32_t *shared = gm_query_shared(query, view, GM_KEY_VERTEX, &total);

	GM_EACH_BIT (document, candidates, limbs)
		if ((bounds[document] = lacking(total, shared[document])) > (query->relabel ? budget : 0))
			gm_bitset_remove(candidates, document);
	shared = gm_query_shared(query, view, countable_edges(query), &total);
	GM_EACH_BIT (document, candidates, limbs)
		if ((bounds[document] += lacking(total, shared[document])) > budget)
			gm_bitset_remove(candidates, document);
	shared = shared_pieces(query, view, &total);
	GM_EACH_BIT (document, candidates, limbs)
	{
		bounds[document] = GM_MAX(bounds[document], lacking(total, shared[document]));
		if (bounds[document] > budget)
			gm_bitset_remove(candidates, document);
	}
}

static void
filter_by_dag(GmSmallQuery *query, const GmQueryView *view)
{
	GmSegment *segment = query->segment;
	const GmSegmentHeader *header = &segment->header;
	const GmDocumentSize *sizes = gm_query_sizes(query);
	uint32_t *bounds = query->lower_bounds.items;
	size_t all_entries = (header->nodes - header->spines) / sizeof(uint32_t);
	uint32_t window[SPINE_WINDOW];
	size_t window_start = 0;
	size_t window_end = 0;
	size_t start = 0;
	size_t passed = 0;

	if (query->nodes.count == 0)
		segment->read(segment, header->nodes,
					  GM_SCRATCH(query->env, query->nodes, header->node_count),
					  header->node_count * sizeof(GmDagNode));
	gm_dag_walk(query->env, query->nodes.items, header->node_count, &view->features, view->depth,
				GM_SCRATCH(query->env, query->marks, 2 * (size_t) header->node_count));
	GM_EACH_BIT (document, query->candidates.items, segment->limbs)
	{
		const GmDocumentSize *size = &sizes[document];
		uint32_t length = gm_spine_length(size->vertices, size->featured_vertices);

		for (; passed < document; passed++)
			start += gm_spine_length(sizes[passed].vertices, sizes[passed].featured_vertices);
		if (start + length > all_entries || length > GM_SPINE_MAX_VERTICES)
			gm_fail(query->env, GM_FAILURE_CORRUPT, "pathhash segment lacks a spine");
		if (start + length > window_end)
		{
			window_start = start;
			window_end = GM_MIN(start + SPINE_WINDOW, all_entries);
			segment->read(segment, header->spines + start * sizeof(uint32_t), window,
						  (window_end - start) * sizeof(uint32_t));
		}

		uint32_t cuts = gm_dag_bound(
			query->marks.items, header->node_count,
			(GmIds){window + (length > 0 ? start - window_start : 0), length}, query->relabel);

		bounds[document] = GM_MAX(bounds[document], cuts);
		if (cuts > gm_query_budget(query, size->vertices + size->edges))
			gm_bitset_remove(query->candidates.items, document);
		gm_tick(query->env, 1);
	}
}

void
gm_filter_nearly_within(GmSmallQuery *query, GmQueryView *view)
{
	GmSegment *segment = query->segment;
	uint64_t *candidates = query->candidates.items;
	const GmDocumentSize *sizes = gm_query_sizes(query);
	uint32_t *bounds = start_bounds(query);
	uint32_t total;
	const uint32_t *shared = gm_query_shared(query, view, GM_KEY_VERTEX, &total);

	GM_EACH_BIT (document, candidates, segment->limbs)
	{
		bounds[document] = lacking(sizes[document].featured_vertices, shared[document]);
		if (sizes[document].vertices > query->own.graph.vertex_count ||
			(bounds[document] > 0 && !query->relabel))
			gm_bitset_remove(candidates, document);
	}
	shared = gm_query_shared(query, view, countable_edges(query), &total);
	GM_EACH_BIT (document, candidates, segment->limbs)
	{
		const GmDocumentSize *size = &sizes[document];

		bounds[document] += lacking(
			query->relabel ? size->featured_edge_labels : size->featured_edges, shared[document]);
		if (bounds[document] > gm_query_budget(query, size->vertices + size->edges))
			gm_bitset_remove(candidates, document);
	}
	filter_by_dag(query, view);
}

static uint32_t
difference(uint32_t a, uint32_t b)
{
	return a > b ? a - b : b - a;
}

/* The items that cannot keep their labels, if all the unfeatured ones on both sides agree. */
static uint32_t
unmatched(uint32_t own, uint32_t own_featured, uint32_t other, uint32_t other_featured,
		  uint32_t shared)
{
	return lacking(GM_MAX(own, other), shared + GM_MIN(own - own_featured, other - other_featured));
}

static inline void
keep_if_near(GmSmallQuery *query, uint32_t document, uint32_t bound)
{
	if (bound > query->max_distance)
	{
		query->nearest_miss = GM_MIN(query->nearest_miss, bound);
		gm_bitset_remove(query->candidates.items, document);
	}
}

void
gm_filter_edit(GmSmallQuery *query, GmQueryView *view)
{
	const GmSmallGraph *own = &query->own.graph;
	const GmDocumentSize *sizes = gm_query_sizes(query);
	const uint64_t *candidates = query->candidates.items;
	size_t limbs = query->segment->limbs;
	uint32_t *bounds = start_bounds(query);
	uint32_t total;

	GM_EACH_BIT (document, candidates, limbs)
		keep_if_near(query, document,
					 difference(own->vertex_count, sizes[document].vertices) +
						 difference(own->edge_count, sizes[document].edges));

	const uint32_t *shared = gm_query_shared(query, view, GM_KEY_EDGE_LABEL, &total);

	GM_EACH_BIT (document, candidates, limbs)
	{
		const GmDocumentSize *size = &sizes[document];

		bounds[document] = unmatched(own->edge_count, total, size->edges,
									 size->featured_edge_labels, shared[document]);
		keep_if_near(query, document,
					 bounds[document] + difference(own->vertex_count, size->vertices));
	}
	shared = gm_query_shared(query, view, GM_KEY_VERTEX, &total);
	GM_EACH_BIT (document, candidates, limbs)
		keep_if_near(query, document,
					 bounds[document] +
						 unmatched(own->vertex_count, total, sizes[document].vertices,
								   sizes[document].featured_vertices, shared[document]));
}
