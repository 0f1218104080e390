/* Describes the pattern and the candidate space to core/orbit.  Images are data vertices. */
#include "core/match/equal_parts.h"

#include "core/pattern/constraint.h"
#include "core/sort.h"

/* Gives equal numbers to equal lists. */
typedef struct Numbering
{
	GmEnv *env;
	GmDictionary known;
	GmU64Vector list;
	GmClassifier classifier;
} Numbering;

static uint32_t
take_number(Numbering *numbering)
{
	GmBytes list = {(const char *) numbering->list.items, numbering->list.count * sizeof(uint64_t)};

	gm_tick(numbering->env, 1 + numbering->list.count / 16);
	numbering->list.count = 0;
	return gm_dictionary_add(numbering->env, &numbering->known, list);
}

static uint32_t
kind_of(Numbering *numbering, const GmLink *link, uint32_t end)
{
	GM_PUSH(numbering->env, numbering->list, 0);
	for (size_t i = 0; i < link->edges.count; i++)
		GM_PUSH(numbering->env, numbering->list,
				gm_edge_class_from(link->edges.items[i].constraint, end));
	gm_sort_u64s(numbering->env, numbering->list.items, numbering->list.count);
	return take_number(numbering);
}

/* What only this search knows of a vertex, and joint conditions, keep it in its place. */
static uint32_t
colour_of(Numbering *numbering, const GmSearch *search, uint32_t number)
{
	const GmSearchVertex *vertex = &search->vertices[number];
	const GmQueryVertex *asked = &search->query->vertices[number];
	bool is_fixed = vertex->is_restricted || vertex->has_factor || vertex->is_in_joint;
	uint64_t parts[] = {is_fixed ? number : GM_NONE,
						gm_query_vertex_class(search->query, &numbering->classifier, number),
						kind_of(numbering, &asked->loop, 0), asked->bound.applies,
						asked->elements.known.count};

	for (size_t i = 0; i < sizeof(parts) / sizeof(*parts); i++)
		GM_PUSH(numbering->env, numbering->list, parts[i]);
	for (size_t i = 0; i <= asked->elements.known.count; i++)
	{
		union
		{
			double value;
			uint64_t bits;
		} weight = {i == 0 ? asked->elements.total_weight
						   : asked->elements.known.items[i - 1].weight};

		GM_PUSH(numbering->env, numbering->list, weight.bits);
	}
	for (uint32_t i = 0; asked->bound.applies && i < asked->bound.vertices.count; i++)
		GM_PUSH(numbering->env, numbering->list, asked->bound.vertices.items[i]);
	return take_number(numbering);
}

/* The values of `vertex` that go with the data vertex of its neighbour. */
static GmIds
row_of(GmSearch *search, uint32_t neighbour, uint32_t image, uint32_t vertex)
{
	const GmSearchVertex *from = &search->vertices[neighbour];
	GmRows *rows = from->links;

	while (rows->other != vertex)
		rows++;
	gm_search_index_rows(search, from, rows);
	return gm_rows_at(rows, gm_ids_rank(from->candidates, image));
}

/* A GmExtend. */
static size_t
extend(void *state, const uint32_t *images, uint32_t number, GmIdVector *found)
{
	GmSearch *search = state;
	const GmSearchVertex *vertex = &search->vertices[number];
	size_t start = found->count;
	size_t seen = 0;

	for (uint32_t i = 0; i < vertex->link_count; i++)
	{
		uint32_t other = vertex->links[i].other;

		if (images[other] == GM_NONE)
			continue;

		GmIds row = row_of(search, other, images[other], number);
		size_t kept = start;

		if (seen == 0)
			gm_ids_append(search->query->env, found, row);
		for (size_t at = start; at < found->count; at++)
			if (seen == 0 || gm_ids_contain(row, found->items[at]))
				found->items[kept++] = found->items[at];
		seen += 4 + found->count - start;
		found->count = kept;
	}
	if (seen == 0)
		gm_ids_append(search->query->env, found,
					  (GmIds){search->all_values, vertex->candidates.count});
	for (size_t at = start; at < found->count; at++)
		found->items[at] = vertex->candidates.items[found->items[at]];
	return seen + found->count - start;
}

static GmLookalikes *
open_lookalikes(GmSearch *search)
{
	const GmQuery *query = search->query;
	GmEnv *env = query->env;
	Numbering numbering = {.env = env,
						   .classifier = {.env = env, .threshold = search->query->threshold}};
	GmShape shape = gm_shape_new(env, query->vertex_count, 2 * query->links.count);
	uint64_t *coloured = GM_NEW(env, uint64_t, query->vertex_count);

	for (uint32_t number = 0, filled = 0; number < shape.count; shape.starts[++number] = filled)
	{
		coloured[number] = gm_tagged(colour_of(&numbering, search, number), number);
		for (size_t i = 0; i < query->vertices[number].links.count; i++)
		{
			GmLinkEnd end = query->vertices[number].links.items[i];

			shape.arcs[filled++] =
				gm_tagged(kind_of(&numbering, &query->links.items[end.link], end.end), end.other);
		}
	}
	gm_shape_sort(env, &shape);
	gm_sort_u64s(env, coloured, shape.count);

	GmLookalikes *lookalikes =
		gm_lookalikes_open(env, shape, coloured, &search->path, extend, search);

	gm_dictionary_free(env, &numbering.known);
	gm_classifier_free(&numbering.classifier);
	gm_free(env, numbering.list.items);
	gm_free(env, coloured);
	return lookalikes;
}

void
gm_find_equal_parts(GmSearch *search)
{
	GM_ASSERT(!search->lookalikes);
	search->clock_until_lookalikes = UINT64_MAX;
	if (!search->owner)
		return;
	search->path.choices = GM_NEW(search->env, GmChoice, search->vertex_count);
	search->path.nodes += search->clock;
	for (uint32_t depth = 0; depth < search->depth; depth++)
	{
		const GmSearchVertex *vertex = &search->vertices[search->assigned[depth]];

		search->path.choices[depth] =
			(GmChoice){search->assigned[depth], vertex->candidates.items[vertex->value], 0};
	}
	search->lookalikes = open_lookalikes(search);

	/* Order conditions leave no symmetry, but the copies of a part still need room. */
	search->may_ban = search->lookalikes != NULL;
	for (uint32_t i = 0; i < search->vertex_count; i++)
		search->may_ban &= search->vertices[i].below.count == 0;
}

bool
gm_search_ban(GmSearch *search, GmIds vertices, uint32_t least, GmVertexSet reasons)
{
	gm_tick(search->env, vertices.count / 4);
	for (uint32_t i = 0; i < vertices.count; i++)
	{
		GmSearchVertex *vertex = &search->vertices[vertices.items[i]];
		GmIds *values = &vertex->domain.values;

		GM_ASSERT(vertex->value == GM_NONE);
		if (vertex->candidates.items[values->items[0]] >= least)
			continue;

		uint32_t banned = gm_ids_rank(*values, gm_ids_rank(vertex->candidates, least));

		if (banned == values->count)
		{
			search->failure = vertex->domain.reasons | reasons;
			return false;
		}
		if (vertex->banned_at != search->depth + 1)
			GM_PUSH(search->env, search->bans,
					(GmBan){vertex, vertex->domain, search->depth, vertex->banned_at});
		vertex->banned_at = search->depth + 1;
		vertex->domain = (GmDomain){{values->items + banned, values->count - banned},
									vertex->domain.reasons | reasons};
	}
	return true;
}
