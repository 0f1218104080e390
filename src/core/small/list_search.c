/*
 * Backtracking in a fixed order, without recursion.  Candidates are tried from where the last one
 * was found, so that the leaves of a hub, or many isolated vertices, take linear time in all.
 */
#include "core/small/list_search.h"

#include "core/sort.h"

#define VERTEX_BITS 16

/* Marks in `images` while the order is chosen. */
#define UNSEEN GM_NONE
#define ORDERED (GM_NONE - 1)

/* The label number stays exact in the class: only the colour is cut short. */
static uint64_t
class_of(uint32_t label, const uint64_t *colours, uint32_t vertex)
{
	return (uint64_t) label << 48 | (colours ? colours[vertex] >> 32 << VERTEX_BITS : 0);
}

void
gm_list_search_set_outer(GmEnv *env, GmListSearch *search, const GmSmallGraph *outer,
						 const uint64_t *colours)
{
	uint64_t *by_class = GM_SCRATCH(env, search->by_class, outer->vertex_count);
	uint32_t *place = GM_SCRATCH(env, search->place, outer->vertex_count);

	search->env = env;
	search->outer = outer;
	gm_small_adjacency_by_vertex(env, &search->outer_arcs, outer);
	for (uint32_t vertex = 0; vertex < outer->vertex_count; vertex++)
		by_class[vertex] = class_of(gm_small_label_of(outer, vertex), colours, vertex) | vertex;
	gm_sort_u64s(env, by_class, outer->vertex_count);
	for (uint32_t i = 0; i < outer->vertex_count; i++)
		place[(uint16_t) by_class[i]] = i;
}

static GmListStep
step_for(const GmListSearch *search, const uint64_t *colours, uint32_t vertex, uint32_t anchor)
{
	GmListStep step = {.vertex = vertex, .anchor = anchor};
	uint32_t label = gm_small_label_of(search->inner, vertex);
	uint32_t pair = search->vertex_pairs.items[label];

	if (!search->literal && search->inner->vertex_labels.items[label].text.data == NULL)
		step.class_count = search->outer->vertex_count;
	else if (pair != GM_NONE)
	{
		uint64_t class = class_of(pair, colours, vertex);
		const GmU64Vector *all = &search->by_class;

		step.class_first = (uint32_t) gm_u64s_below(all->items, all->count, class);
		step.class_count =
			(uint32_t) gm_u64s_below(all->items, all->count, class | UINT16_MAX) - step.class_first;
	}
	return step;
}

/*
 * Orders one component breadth first, so that short cycles close early; a vertex that gains a
 * second ordered neighbour jumps the queue.  A queued vertex's entry in `images` is its anchor.
 */
static void
order_component(GmListSearch *search, const uint64_t *colours, uint32_t root)
{
	uint32_t *anchors = search->images.items;
	uint32_t *queue = search->queue.items;
	size_t head = search->inner_arcs.arcs.count;
	size_t tail = head;

	queue[tail++] = root;
	while (head < tail)
	{
		uint32_t vertex = queue[head++];

		if (anchors[vertex] == ORDERED)
			continue;
		search->steps.items[search->steps.count++] =
			step_for(search, colours, vertex, anchors[vertex]);
		anchors[vertex] = ORDERED;
		GM_EACH_ARC (arc, &search->inner_arcs, vertex)
		{
			gm_tick(search->env, 1);
			if (anchors[arc->vertex] == UNSEEN)
			{
				anchors[arc->vertex] = vertex;
				queue[tail++] = arc->vertex;
			}
			else if (anchors[arc->vertex] != ORDERED)
				queue[--head] = arc->vertex;
		}
	}
}

/* Components start at their vertex with the fewest candidates for its degree; isolated ones last.
 */
static void
choose_order(GmListSearch *search, const uint64_t *colours)
{
	GmEnv *env = search->env;
	uint32_t count = search->inner->vertex_count;
	uint64_t *roots = GM_SCRATCH(env, search->roots, count);
	uint32_t *images = GM_SCRATCH(env, search->images, count);

	(void) GM_SCRATCH(env, search->queue, search->inner_arcs.arcs.count + count);
	(void) GM_SCRATCH(env, search->steps, count);
	search->steps.count = 0;
	for (uint32_t vertex = 0; vertex < count; vertex++)
	{
		uint64_t candidates = step_for(search, colours, vertex, GM_NONE).class_count;
		uint32_t degree = gm_small_degree(&search->inner_arcs, vertex);
		uint64_t key = degree == 0 ? (UINT64_C(1) << 40) + candidates : (candidates << 16) / degree;

		roots[vertex] = key << VERTEX_BITS | vertex;
		images[vertex] = UNSEEN;
	}
	gm_sort_u64s(env, roots, count);
	for (uint32_t i = 0; i < count; i++)
		if (images[(uint16_t) roots[i]] == UNSEEN)
			order_component(search, colours, (uint16_t) roots[i]);
	memset(images, 0xff, count * sizeof(uint32_t));
}

static void
open_step(GmListSearch *search, GmListStep *step, uint32_t budget)
{
	uint32_t all = search->outer->vertex_count;
	bool any_class = search->relabel && budget > 0;

	step->budget = budget;
	step->around_anchor = step->anchor != GM_NONE && budget == 0;
	if (step->around_anchor)
	{
		uint32_t image = search->images.items[step->anchor];

		step->first = search->outer_arcs.starts.items[image];
		step->count = gm_small_degree(&search->outer_arcs, image);
		step->hint = &search->hints.items[image];
	}
	else
	{
		step->first = any_class ? 0 : step->class_first;
		step->count = any_class ? all : step->class_count;
		step->hint = &search->hints.items[all + step->first];
	}
	step->left = step->count;
	step->at = *step->hint < step->count ? *step->hint : 0;
}

void
gm_list_search_start(GmListSearch *search, const GmSmallGraph *inner, const uint64_t *colours,
					 bool relabel, uint32_t budget)
{
	GmEnv *env = search->env;
	const GmSmallGraph *outer = search->outer;

	search->inner = inner;
	search->literal = colours != NULL;
	search->relabel = relabel;
	search->depth = 0;
	search->finished = false;
	gm_small_pair_labels(&inner->vertex_labels, &outer->vertex_labels,
						 GM_SCRATCH(env, search->vertex_pairs, inner->vertex_labels.count));
	gm_small_pair_labels(&inner->edge_labels, &outer->edge_labels,
						 GM_SCRATCH(env, search->edge_pairs, inner->edge_labels.count));
	gm_small_adjacency_by_vertex(env, &search->inner_arcs, inner);
	GM_SCRATCH_ZERO(env, search->used, outer->vertex_count);
	GM_SCRATCH_ZERO(env, search->hints, 2 * outer->vertex_count + 1);
	gm_tick(env, outer->vertex_count / 64);
	choose_order(search, colours);
	if (inner->vertex_count > 0)
		open_step(search, search->steps.items, budget);
}

/* Whether an outer edge from `from` to `to` fits an inner arc. */
static bool
has_edge(const GmListSearch *search, uint32_t from, uint32_t to, const GmSmallArc *wanted)
{
	const GmSmallArc *arcs = search->outer_arcs.arcs.items;
	uint32_t low = search->outer_arcs.starts.items[from];
	uint32_t end = search->outer_arcs.starts.items[from + 1];
	bool any_label =
		!search->literal && search->inner->edge_labels.items[wanted->label].text.data == NULL;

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
		gm_tick(search->env, 1);
		if ((any_label || arcs[low].label == search->edge_pairs.items[wanted->label]) &&
			(wanted->way == GM_WAY_EITHER || wanted->way == arcs[low].way))
			return true;
	}
	return false;
}

/* What mapping the step's vertex there adds; anything above the step's budget means too much. */
static uint32_t
cost_at(const GmListSearch *search, const GmListStep *step, uint32_t image)
{
	uint32_t cost = search->place.items[image] - step->class_first >= step->class_count;
	uint32_t neighbours = 0;
	uint32_t previous = GM_NONE;

	if (search->used.items[image] || (cost > 0 && !search->relabel))
		return GM_NONE;
	GM_EACH_ARC (arc, &search->inner_arcs, step->vertex)
	{
		uint32_t other = arc->vertex == step->vertex ? image : search->images.items[arc->vertex];

		gm_tick(search->env, 1);
		neighbours += arc->vertex != previous;
		previous = arc->vertex;
		if (other != GM_NONE && !has_edge(search, image, other, arc) && ++cost > step->budget)
			return GM_NONE;
	}
	return neighbours > gm_small_degree(&search->outer_arcs, image) + step->budget ? GM_NONE : cost;
}

/* Maps the step's vertex to its next candidate.  Returns the budget that is left, or GM_NONE. */
static uint32_t
advance(GmListSearch *search, GmListStep *step)
{
	uint32_t *image = &search->images.items[step->vertex];

	if (*image != GM_NONE)
		search->used.items[*image] = false;
	*image = GM_NONE;
	while (step->left > 0)
	{
		uint32_t at = step->first + step->at;
		const GmSmallArc *arcs = search->outer_arcs.arcs.items;
		uint32_t candidate =
			step->around_anchor ? arcs[at].vertex : (uint16_t) search->by_class.items[at];
		bool repeated = step->around_anchor && step->at > 0 && arcs[at - 1].vertex == candidate;
		uint32_t cost = repeated ? GM_NONE : cost_at(search, step, candidate);

		gm_tick(search->env, 1);
		step->left--;
		step->at = step->at + 1 < step->count ? step->at + 1 : 0;
		if (cost <= step->budget)
		{
			*step->hint = step->at;
			*image = candidate;
			search->used.items[candidate] = true;
			return step->budget - cost;
		}
	}
	return GM_NONE;
}

const uint32_t *
gm_list_search_next(GmListSearch *search)
{
	if (!search->finished && search->steps.count == 0)
	{
		search->finished = true;
		return search->images.items;
	}
	while (!search->finished)
	{
		uint32_t budget = advance(search, &search->steps.items[search->depth]);

		if (budget == GM_NONE)
			search->finished = search->depth-- == 0;
		else if (search->depth + 1 == search->steps.count)
			return search->images.items;
		else
			open_step(search, &search->steps.items[++search->depth], budget);
	}
	return NULL;
}
