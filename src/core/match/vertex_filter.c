/* One pass for each test, the cheapest first, so that each walks one section of the image in order.
 */
#include "core/match/vertex_filter.h"

void
gm_vertex_scan(const GmQuery *query, uint32_t vertex, GmIdVector *candidates)
{
	const GmQueryVertex *wanted = &query->vertices[vertex];
	GmIds allowed = wanted->allowed.vertices;

	if (!wanted->allowed.applies)
	{
		gm_graph_vertices(query->graph, &wanted->labels, candidates);
		return;
	}
	candidates->count = 0;
	for (uint32_t i = 0; i < allowed.count; i++, gm_tick(query->env, 1))
		if (gm_graph_has_label(query->graph, allowed.items[i], &wanted->labels))
			GM_PUSH(query->env, *candidates, allowed.items[i]);
}

/* What the pattern asks of a vertex's arcs in one direction. */
typedef struct Demand
{
	uint64_t mask;
	uint32_t degree;
} Demand;

static Demand
demand_of(const GmQuery *query, const GmQueryVertex *wanted, GmDirection direction)
{
	Demand demand = {0, 0};

	for (size_t i = 0; i < wanted->links.count; i++)
	{
		GmLinkEnd end = wanted->links.items[i];
		const GmLink *link = &query->links.items[end.link];
		const GmLabelSet *labels = &query->vertices[end.other].labels;
		bool needs_arc = false;

		for (size_t j = 0; j < link->edges.count; j++)
		{
			const GmQueryEdge *edge = &link->edges.items[j];

			if (edge->negated || gm_query_edge_is_walk(edge) ||
				(gm_graph_directed(query->graph) &&
				 gm_way_from(edge->way, end.end) !=
					 (direction == GM_OUT ? GM_FORWARD : GM_BACKWARD)))
				continue;
			needs_arc = true;
			if (edge->labels.labels.count == 1)
				demand.mask |= gm_edge_label_bit(edge->labels.labels.items[0]);
		}
		if (needs_arc && labels->labels.count == 1)
			demand.mask |= gm_vertex_label_bit(labels->labels.items[0]);
		demand.degree += needs_arc;
	}
	if (query->semantics == GM_HOMOMORPHISM)
		demand.degree = GM_MIN(demand.degree, 1);
	return demand;
}

/* The image says nothing reliable about the arcs at a moved vertex, so their ends pass. */
static inline bool
is_unpredictable(const GmTouchedVertex *touched)
{
	return touched && (touched->moved || touched->near_moved);
}

/* Pending changes count as if they only added arcs. */
static void
filter_by_arcs(const GmQuery *query, Demand demand, GmDirection direction, GmIdVector *candidates)
{
	GmImage *image = &query->graph->image;
	const GmOverlay *overlay = query->graph->overlay;
	int masks = GM_SECTION_NEIGHBOUR_MASK + (int) direction;
	int arcs = GM_SECTION_FIRST_ARC + (int) direction;
	uint32_t *items = candidates->items;
	size_t kept = 0;

	gm_tick(query->env, candidates->count / 16);
	if (demand.mask != 0 && gm_image_has(image, masks))
	{
		for (size_t i = 0, count = candidates->count; i < count; i++)
		{
			uint32_t vertex = items[i];
			const GmTouchedVertex *touched = gm_overlay_find(overlay, vertex);
			uint64_t mask = touched ? demand.mask & ~touched->added_masks[direction] : demand.mask;

			items[kept] = vertex;
			kept +=
				is_unpredictable(touched) || (gm_image_u64(image, masks, vertex) & mask) == mask;
		}
		candidates->count = kept;
		if (demand.degree <= (uint32_t) __builtin_popcountll(demand.mask) /
								 (gm_image_has(image, GM_SECTION_ARC_LABEL) ? 2 : 1))
			return;
	}
	if (demand.degree < 2)
		return;
	kept = 0;
	for (size_t i = 0, count = candidates->count; i < count; i++)
	{
		uint32_t vertex = items[i];
		const GmTouchedVertex *touched = gm_overlay_find(overlay, vertex);
		size_t added = touched ? touched->patches[direction].count : 0;

		items[kept] = vertex;
		kept += is_unpredictable(touched) ||
				gm_image_id(image, arcs, vertex + 1) - gm_image_id(image, arcs, vertex) + added >=
					demand.degree;
	}
	candidates->count = kept;
}

/* Distinct pattern neighbours that are asked for alike need as many data neighbours. */
static void
filter_by_repeated_links(GmLinkReader *reader, const GmQueryVertex *wanted, GmIdVector *candidates)
{
	const GmQuery *query = reader->query;
	const GmLinkEnd *ends = wanted->links.items;

	for (size_t i = 0; i + 1 < wanted->links.count && candidates->count > 0; i++)
	{
		const GmLink *link = &query->links.items[ends[i].link];
		uint32_t needed = 1;
		size_t kept = 0;

		for (size_t j = 0; j < wanted->links.count && link->adjacent; j++, gm_tick(query->env, 1))
			if (j != i && gm_query_links_alike(query, ends[i], ends[j]))
			{
				if (j < i)
					break;
				needed++;
			}
		if (needed < 2)
			continue;
		for (size_t j = 0; j < candidates->count; j++, gm_tick(query->env, 1))
			if (gm_link_read(reader, link, ends[i].end, candidates->items[j]).count >= needed)
				candidates->items[kept++] = candidates->items[j];
		candidates->count = kept;
	}
}

static bool
passes_own_tests(GmLinkReader *reader, uint32_t vertex, uint32_t data_vertex)
{
	const GmQuery *query = reader->query;
	const GmQueryVertex *wanted = &query->vertices[vertex];

	if (wanted->allowed.applies && !gm_ids_contain(wanted->allowed.vertices, data_vertex))
		return false;
	if (!gm_query_includes(query, vertex, data_vertex))
		return false;
	return wanted->loop.edges.count == 0 ||
		   gm_ids_contain(gm_link_read(reader, &wanted->loop, 0, data_vertex), data_vertex) ==
			   wanted->loop.joins;
}

void
gm_vertex_filter(GmLinkReader *reader, uint32_t vertex, GmIdVector *candidates)
{
	const GmQuery *query = reader->query;
	const GmQueryVertex *wanted = &query->vertices[vertex];
	size_t kept = 0;

	for (GmDirection direction = GM_OUT; direction <= gm_graph_directed(query->graph); direction++)
		filter_by_arcs(query, demand_of(query, wanted, direction), direction, candidates);
	if (wanted->allowed.applies || wanted->total_weight > 0 || wanted->loop.edges.count > 0)
	{
		for (size_t i = 0; i < candidates->count; i++, gm_tick(query->env, 1))
			if (passes_own_tests(reader, vertex, candidates->items[i]))
				candidates->items[kept++] = candidates->items[i];
		candidates->count = kept;
	}
	if (query->semantics != GM_HOMOMORPHISM)
		filter_by_repeated_links(reader, wanted, candidates);
}
