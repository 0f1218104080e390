/* The lists take memory in proportion to the graph, unlike the sets of outer_sets.h. */
#include "core/small/outer_lists.h"

#include "core/small/shape.h"

void
gm_outer_lists_prepare(GmMatcher *matcher)
{
	GmEnv *env = matcher->env;
	const GmSmallGraph *outer = &matcher->outer;
	GmOuterLists *lists = &matcher->lists;

	if (lists->is_current)
		return;

	uint32_t *by_label = GM_SCRATCH(env, lists->by_label, outer->vertex_count);
	uint32_t *starts = GM_SCRATCH_ZERO(env, lists->label_starts, outer->vertex_labels.count + 2);
	uint64_t *around = GM_SCRATCH_ZERO(env, lists->around, outer->vertex_count);

	gm_small_adjacency_by_vertex(env, &lists->arcs, outer);
	for (uint32_t vertex = 0; vertex < outer->vertex_count; vertex++)
		starts[gm_small_label_of(outer, vertex) + 2]++;
	for (size_t label = 0; label < outer->vertex_labels.count; label++)
		starts[label + 2] += starts[label + 1];
	for (uint32_t vertex = 0; vertex < outer->vertex_count; vertex++)
	{
		by_label[starts[gm_small_label_of(outer, vertex) + 1]++] = vertex;
		GM_EACH_ARC (arc, &lists->arcs, vertex)
			around[vertex] |= UINT64_C(1) << gm_small_label_of(outer, arc->vertex) % 64;
		gm_tick(env, 1 + gm_small_degree(&lists->arcs, vertex) / 16);
	}
	lists->is_current = true;
}

GmIds
gm_outer_with_label(const GmMatcher *matcher, uint32_t label)
{
	const uint32_t *all = matcher->lists.by_label.items;
	const uint32_t *starts = matcher->lists.label_starts.items;

	if (label == GM_ANY_LABEL || label == GM_NONE)
		return (GmIds){all, label == GM_NONE ? 0 : matcher->outer.vertex_count};
	return (GmIds){all + starts[label], starts[label + 1] - starts[label]};
}

bool
gm_outer_has_edge(const GmMatcher *matcher, uint32_t from, uint32_t to, const GmSmallArc *wanted)
{
	const GmSmallArc *arcs = matcher->lists.arcs.arcs.items;
	uint32_t low = matcher->lists.arcs.starts.items[from];
	uint32_t end = matcher->lists.arcs.starts.items[from + 1];
	bool any_label = matcher->inner->graph.edge_labels.items[wanted->label].text.data == NULL;

	for (uint32_t high = end; low < high;)
	{
		uint32_t middle = low + (high - low) / 2;

		if (arcs[middle].vertex < to)
			low = middle + 1;
		else
			high = middle;
	}
	for (; low < end && arcs[low].vertex == to; low++)
	{
		gm_tick(matcher->env, 1);
		if ((any_label || arcs[low].label == matcher->edge_pairs.items[wanted->label]) &&
			(wanted->way == GM_WAY_EITHER || wanted->way == arcs[low].way))
			return true;
	}
	return false;
}

static bool
fits(const GmMatcher *matcher, const uint32_t *images, uint32_t vertex, uint32_t image)
{
	if (!gm_outer_has_label(matcher, image, gm_wanted_label(matcher, vertex)))
		return false;
	GM_EACH_ARC (arc, &matcher->inner->adjacency, vertex)
	{
		uint32_t other = arc->vertex == vertex ? image : images[arc->vertex];

		gm_tick(matcher->env, 1);
		if (other != GM_NONE && !gm_outer_has_edge(matcher, image, other, arc))
			return false;
	}
	return true;
}

/* A GmExtend. */
static size_t
extend(void *state, const uint32_t *images, uint32_t vertex, GmIdVector *found)
{
	const GmMatcher *matcher = state;
	const GmSmallAdjacency *arcs = &matcher->lists.arcs;
	GmIds labelled = gm_outer_with_label(matcher, gm_wanted_label(matcher, vertex));
	uint32_t fewest = labelled.count;
	uint32_t anchor = GM_NONE;
	uint32_t previous = GM_NONE;

	GM_EACH_ARC (arc, &matcher->inner->adjacency, vertex)
		if (images[arc->vertex] != GM_NONE && gm_small_degree(arcs, images[arc->vertex]) < fewest)
			fewest = gm_small_degree(arcs, anchor = images[arc->vertex]);
	for (uint32_t i = 0; i < fewest; i++)
	{
		uint32_t image = anchor == GM_NONE
							 ? labelled.items[i]
							 : arcs->arcs.items[arcs->starts.items[anchor] + i].vertex;

		if (image != previous && fits(matcher, images, vertex, image))
			GM_PUSH(matcher->env, *found, image);
		previous = image;
	}
	return fewest;
}

GmLookalikes *
gm_outer_lookalikes(GmMatcher *matcher)
{
	if (matcher->lookalikes)
		return matcher->lookalikes;
	matcher->lookalikes =
		gm_small_lookalikes(matcher->env, &matcher->inner->graph, &matcher->path, extend, matcher);
	if (matcher->lookalikes)
		gm_outer_lists_prepare(matcher);
	else
		matcher->patience = UINT64_MAX;
	return matcher->lookalikes;
}
