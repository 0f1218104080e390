/*
 * Approximate containment as many exact searches.  A relaxation of the query drops some edges and
 * vertex labels; a graph's distance is the size of the smallest relaxation that it contains.
 *
 * The features that a relaxation leaves whole filter as in an exact search, on bitmaps that all the
 * relaxations share.  A document is then verified against only those that it passed, smallest
 * first.
 */
#include "core/features/filters.h"

#define MAX_ITEMS 64 /* an occurrence tells no more vertices, or edges, apart */
#define MAX_RELAXATIONS 4096
#define MAX_LISTS_PER_RELAXATION 48

/* With fewer limbs of candidates left than this, they are verified sooner than a list is read. */
#define FEW_LIMBS 16

/* A document that fails so many relaxations is left to the search with a budget. */
#define MAX_ATTEMPTS 24

typedef struct Relaxation
{
	uint64_t vertices;
	uint64_t edges;
	uint32_t size;
	GmInner *inner; /* made when first needed */
} Relaxation;

/* The documents of one bitmap limb that passed one relaxation. */
typedef struct Passed
{
	uint64_t documents;
	uint32_t relaxation;
	uint32_t next;
} Passed;

struct GmRelaxations
{
	GM_VECTOR(Relaxation) all; /* smallest first; empty if there are too many */
	GmSmallBuilder builder;

	/* For the view of the segment in hand. */
	GM_VECTOR(Passed) passed;
	GmIdVector first_passed; /* by limb */
	GmIdVector bitmap_of; /* by feature and count, as an offset in `bitmaps`; 0 until it is read */
	GmIdVector first_count; /* by feature: its place in `bitmap_of` */
	GmIdVector surviving;
	GmU64Vector bitmaps; /* the first is the one being worked on */
	GmIdVector live_limbs;
};

/* Each relaxation is extended by later items only: edges, then vertices, in order. */
static void
list_relaxations(GmSmallQuery *query, GmRelaxations *set, uint32_t budget)
{
	const GmSmallGraph *graph = &query->own.graph;

	if (graph->vertex_count > MAX_ITEMS || graph->edge_count > MAX_ITEMS)
		return;
	GM_PUSH(query->env, set->all, (Relaxation){0});
	for (size_t i = 0; i < set->all.count && set->all.items[i].size < budget; i++)
	{
		Relaxation base = set->all.items[i];

		for (uint32_t edge = 0; edge < graph->edge_count && base.vertices == 0; edge++)
			if (base.edges >> edge == 0)
				GM_PUSH(query->env, set->all,
						(Relaxation){0, base.edges | UINT64_C(1) << edge, base.size + 1, NULL});
		for (uint32_t vertex = 0; vertex < graph->vertex_count && query->relabel; vertex++)
			if (base.vertices >> vertex == 0 && gm_small_vertex_text(graph, vertex).data)
				GM_PUSH(query->env, set->all,
						(Relaxation){base.vertices | UINT64_C(1) << vertex, base.edges,
									 base.size + 1, NULL});
		if (set->all.count > MAX_RELAXATIONS)
			set->all.count = 0;
	}
}

static uint32_t *
bitmap_place(GmRelaxations *set, uint32_t feature, uint32_t count)
{
	return &set->bitmap_of.items[set->first_count.items[feature] + count - 1];
}

/* The documents that have the feature at least `count` times. */
static size_t
bitmap_for(GmSmallQuery *query, uint32_t feature, uint32_t count)
{
	GmRelaxations *set = query->relaxations;
	uint32_t *known = bitmap_place(set, feature, count);
	size_t limbs = query->segment->limbs;

	if (*known == 0)
	{
		GM_RESERVE(query->env, set->bitmaps, limbs);
		*known = (uint32_t) set->bitmaps.count;
		set->bitmaps.count += limbs;
		gm_segment_select(query->segment, &query->buckets.items[feature], count,
						  set->bitmaps.items + *known);
	}
	return *known;
}

/* Intersects on the list of limbs that are not yet zero, which soon is short. */
static void
filter_one(GmSmallQuery *query, const GmQueryView *view, uint32_t number)
{
	GmRelaxations *set = query->relaxations;
	const Relaxation *relaxation = &set->all.items[number];
	size_t live = query->segment->limbs;
	uint32_t *live_limbs = GM_SCRATCH(query->env, set->live_limbs, live);
	uint32_t *surviving = GM_SCRATCH_ZERO(query->env, set->surviving, view->features.items.count);
	uint32_t lists = 0;

	for (size_t i = 0; i < view->occurrences.count; i++)
	{
		const GmOccurrence *piece = &view->occurrences.items[i];

		surviving[piece->feature] +=
			((piece->vertices & relaxation->vertices) | (piece->edges & relaxation->edges)) == 0;
	}
	gm_tick(query->env, 1 + view->occurrences.count / 64);
	memcpy(set->bitmaps.items, query->candidates.items, live * sizeof(uint64_t));
	for (uint32_t i = 0; i < live; i++)
		live_limbs[i] = i;
	for (size_t i = 0; i < view->order.count && live > 0; i++)
	{
		uint32_t feature = (uint32_t) view->order.items[i];
		size_t kept = 0;

		/* The counts of single labels are common to all, yet cut well. */
		if (surviving[feature] == 0 ||
			(++lists > MAX_LISTS_PER_RELAXATION &&
			 gm_key_kind(view->features.items.items[feature].key) > GM_KEY_EDGE))
			continue;

		if (live < FEW_LIMBS && *bitmap_place(set, feature, surviving[feature]) == 0)
			continue;

		size_t offset = bitmap_for(query, feature, surviving[feature]);
		uint64_t *bitmap = set->bitmaps.items;

		for (size_t j = 0; j < live; j++)
		{
			uint32_t limb = live_limbs[j];

			live_limbs[kept] = limb;
			kept += (bitmap[limb] &= bitmap[offset + limb]) != 0;
		}
		gm_tick(query->env, 1 + live / 256);
		live = kept;
	}
	for (size_t j = 0; j < live; j++)
	{
		uint32_t *first = &set->first_passed.items[live_limbs[j]];

		GM_PUSH(query->env, set->passed,
				(Passed){set->bitmaps.items[live_limbs[j]], number, *first});
		*first = (uint32_t) set->passed.count - 1;
	}
}

bool
gm_filter_by_relaxations(GmSmallQuery *query, GmQueryView *view, uint32_t budget,
						 uint32_t documents)
{
	GmEnv *env = query->env;
	size_t limbs = query->segment->limbs;

	if (query->relaxations == NULL)
	{
		query->relaxations = GM_NEW_ZERO(env, GmRelaxations, 1);
		query->relaxations->builder.env = env;
		list_relaxations(query, query->relaxations, budget);
	}

	GmRelaxations *set = query->relaxations;

	if (set->all.count == 0 || set->all.count > documents)
		return false;

	uint32_t *first_count = GM_SCRATCH(env, set->first_count, view->features.items.count);

	for (uint32_t i = 0, place = 0; i < view->features.items.count; i++)
	{
		first_count[i] = place;
		place += view->features.items.items[i].count;
	}
	gm_query_rank_features(query, view);
	GM_SCRATCH_ZERO(env, set->bitmap_of, view->occurrences.count);
	memset(GM_SCRATCH(env, set->first_passed, limbs), 0xff, limbs * sizeof(uint32_t));
	(void) GM_SCRATCH(env, set->bitmaps, limbs);
	set->passed.count = 0;
	for (size_t i = set->all.count; i-- > 0;)
		filter_one(query, view, (uint32_t) i);
	for (size_t limb = 0; limb < limbs; limb++)
	{
		query->candidates.items[limb] = 0;
		for (uint32_t at = set->first_passed.items[limb]; at != GM_NONE;
			 at = set->passed.items[at].next)
			query->candidates.items[limb] |= set->passed.items[at].documents;
	}
	return true;
}

static GmInner *
inner_of(GmSmallQuery *query, Relaxation *relaxation)
{
	const GmSmallGraph *graph = &query->own.graph;
	GmSmallBuilder *builder = &query->relaxations->builder;

	if (relaxation->inner)
		return relaxation->inner;
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		gm_small_add_vertex(builder, relaxation->vertices >> vertex & 1
										 ? GM_NO_LABEL
										 : gm_small_vertex_text(graph, vertex));
	for (uint32_t edge = 0; edge < graph->edge_count; edge++)
		if (!(relaxation->edges >> edge & 1))
			gm_small_add_edge(builder, gm_small_source(graph, edge), gm_small_target(graph, edge),
							  gm_small_edge_text(graph, edge));

	GmBytes bytes = gm_small_finish(builder, graph->directed);

	bytes.data = gm_copy(query->env, bytes.data, bytes.length, 1);
	relaxation->inner = GM_NEW_ZERO(query->env, GmInner, 1);
	gm_inner_open(query->env, relaxation->inner, bytes);
	return relaxation->inner;
}

uint32_t
gm_relaxed_distance(GmSmallQuery *query, uint32_t document)
{
	GmRelaxations *set = query->relaxations;
	uint32_t attempts = 0;

	for (uint32_t at = set->first_passed.items[document / 64]; at != GM_NONE;
		 at = set->passed.items[at].next)
	{
		if (!(set->passed.items[at].documents >> (document % 64) & 1))
			continue;

		Relaxation *relaxation = &set->all.items[set->passed.items[at].relaxation];

		if (++attempts > MAX_ATTEMPTS)
			return gm_matcher_distance(&query->matcher, &query->own, query->relabel,
									   relaxation->size, set->all.items[set->all.count - 1].size);
		if (gm_matcher_contains(&query->matcher, inner_of(query, relaxation)))
			return relaxation->size;
	}
	return GM_NONE;
}
