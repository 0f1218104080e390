/* A vertex with a factor is no leaf, so an edge that has no parallel rows is given none. */
#include "core/match/multiplicity.h"

#include "core/saturating.h"

/* Whether two of the edge's rows lead from a candidate of one end to the same vertex. */
static bool
has_parallel_rows(GmSearch *search, uint32_t number, GmEdgeRows *found, GmIdVector *reached)
{
	const GmQuery *query = search->query;
	const GmPatternEdge *written = &query->pattern->edges.items[number];
	GmQueryEdge edge = gm_query_edge_compile(query->graph, written, written->source);
	const GmIds *candidates = search->space->candidates;
	uint32_t end = candidates[written->target].count < candidates[written->source].count;
	GmIds near = candidates[gm_pattern_edge_end(written, end)];
	const GmLabelSet *far_labels = &query->vertices[gm_pattern_edge_end(written, !end)].labels;
	GmDirections directions = gm_query_edge_directions(query->graph, &edge, end);

	for (uint32_t i = 0; i < near.count; i++)
	{
		reached->count = 0;
		for (GmDirection direction = directions.first; direction <= directions.last; direction++)
		{
			gm_graph_edge_rows(query->graph, near.items[i], direction, far_labels, &edge.labels,
							   found);
			gm_ids_append(query->env, reached, gm_ids_of(&found->neighbours));
		}

		size_t rows = reached->count;

		gm_tick(query->env, rows / 16 + 1);
		gm_ids_normalise(query->env, reached);
		if (reached->count < rows)
			return true;
	}
	return false;
}

void
gm_multiplicity_prepare(GmSearch *search)
{
	const GmQuery *query = search->query;
	GmEdgeRows found = {0};
	GmIdVector reached = {0};

	if (search->has_factor)
		return;
	search->has_factor = GM_NEW_ZERO(search->env, bool, gm_chooser_tie_count(query->chooser));
	for (uint32_t number = 0; number < gm_chooser_tie_count(query->chooser); number++)
	{
		const GmTie *tie = gm_chooser_tie(query->chooser, number);

		for (uint32_t i = 0; i < tie->listed_count && !search->has_factor[number]; i++)
			search->has_factor[number] =
				has_parallel_rows(search, tie->edges.items[i], &found, &reached);
		for (size_t i = 0; i < tie->vertices.count; i++)
			search->vertices[tie->vertices.items[i]].has_factor |= search->has_factor[number];
	}
	gm_free(query->env, found.neighbours.items);
	gm_free(query->env, found.rows.items);
	gm_free(query->env, reached.items);
}

/* 1 until all the tie's vertices are assigned. */
static uint64_t
factor_of(GmSearch *search, uint32_t tie, uint64_t need)
{
	GmChooser *chooser = search->query->chooser;

	return search->has_factor[tie] && gm_search_map_tie(search, gm_chooser_tie(chooser, tie))
			   ? gm_chooser_count(chooser, search->mapping, tie, need)
			   : 1;
}

uint64_t
gm_multiplicity_at(GmSearch *search, uint32_t number, uint64_t need)
{
	GmIds ties = gm_chooser_ties_at(search->query->chooser, number);
	uint64_t product = 1;

	for (uint32_t i = 0; i < ties.count && product < need; i++)
		product = gm_count_multiply(product, factor_of(search, ties.items[i], need));
	GM_ASSERT(product > 0);
	return product;
}

uint64_t
gm_multiplicity_so_far(GmSearch *search, uint64_t need)
{
	GmChooser *chooser = search->query->chooser;
	uint64_t product = 1;

	for (uint32_t tie = 0; tie < gm_chooser_tie_count(chooser) && product < need; tie++)
		product = gm_count_multiply(product, factor_of(search, tie, need));
	return product;
}
