/*
 * Ranks by one depth-first search with an explicit stack.  Components are found as in Pearce's
 * variant of Tarjan's algorithm, which needs a single number for each vertex.
 */
#include "core/simulation/coarse.h"

/* Ranks are stored plus one, so that minus infinity is 0 and "longest" is a plain maximum. */
#define NO_SINK 0
#define SINK 1

#define UNVISITED 0
#define FINISHED UINT32_MAX

typedef struct Frame
{
	uint32_t vertex;
	uint32_t next_arc;
	uint32_t number; /* in order of visit */
} Frame;

typedef struct Search
{
	GmImage *image;
	uint32_t *low; /* the earliest visit known to be in the same component, or one of the above */
	uint32_t *ranks;
	uint32_t visits;
	GM_VECTOR(Frame) frames;
	GmIdVector unfinished; /* left by the search, but not their component's first */
} Search;

static bool
is_sink(GmImage *image, uint32_t vertex)
{
	uint32_t first = gm_image_first_arc(image, GM_OUT, vertex);

	/* Ghosts sort last, so a vertex with a real successor has one first. */
	return first == gm_image_first_arc(image, GM_OUT, vertex + 1) ||
		   gm_image_id(image, GM_SECTION_ARC_TARGET + GM_OUT, first) >= image->header.vertex_count;
}

static void
enter(Search *search, uint32_t vertex)
{
	GmImage *image = search->image;

	search->low[vertex] = ++search->visits;
	search->ranks[vertex] = is_sink(image, vertex) ? SINK : NO_SINK;
	GM_PUSH(image->env, search->frames,
			(Frame){vertex, gm_image_first_arc(image, GM_OUT, vertex), search->visits});
}

/* Follows the top frame's arcs.  Returns false on entering another vertex, to come back later. */
static bool
follow_arcs(Search *search)
{
	GmImage *image = search->image;
	Frame *frame = &search->frames.items[search->frames.count - 1];
	uint32_t *low = &search->low[frame->vertex];
	uint32_t *rank = &search->ranks[frame->vertex];
	uint32_t end = gm_image_first_arc(image, GM_OUT, frame->vertex + 1);

	for (; frame->next_arc < end; frame->next_arc++, gm_tick(image->env, 1))
	{
		uint32_t target = gm_image_id(image, GM_SECTION_ARC_TARGET + GM_OUT, frame->next_arc);

		if (target >= image->header.vertex_count)
			break;
		if (search->low[target] == UNVISITED)
		{
			enter(search, target);
			return false;
		}
		if (search->low[target] != FINISHED)
			*low = GM_MIN(*low, search->low[target]);
		else if (search->ranks[target] != NO_SINK)
			*rank = GM_MAX(*rank, search->ranks[target] + 1);
	}
	return true;
}

static void
leave(Search *search)
{
	GmEnv *env = search->image->env;
	Frame frame = search->frames.items[--search->frames.count];
	GmIdVector *unfinished = &search->unfinished;

	GM_PUSH(env, *unfinished, frame.vertex);
	if (search->low[frame.vertex] < frame.number)
		return;

	size_t start = unfinished->count;
	uint32_t rank = NO_SINK;

	for (; start > 0 && search->low[unfinished->items[start - 1]] >= frame.number; gm_tick(env, 1))
	{
		start--;
		rank = GM_MAX(rank, search->ranks[unfinished->items[start]]);
	}
	for (size_t i = start; i < unfinished->count; i++, gm_tick(env, 1))
	{
		search->ranks[unfinished->items[i]] = rank;
		search->low[unfinished->items[i]] = FINISHED;
	}
	unfinished->count = start;
}

static uint32_t *
find_ranks(GmImage *image)
{
	GmEnv *env = image->env;
	uint32_t count = image->header.vertex_count;
	Search search = {.image = image, .ranks = GM_NEW(env, uint32_t, count)};

	if (!image->header.directed)
	{
		/* Every edge is a cycle, and no arc leaves a component. */
		for (uint32_t vertex = 0; vertex < count; vertex++, gm_tick(env, 1))
			search.ranks[vertex] = is_sink(image, vertex) ? SINK : NO_SINK;
		return search.ranks;
	}
	search.low = GM_NEW_ZERO(env, uint32_t, count);
	for (uint32_t root = 0; root < count; root++, gm_tick(env, 1))
	{
		if (search.low[root] == UNVISITED)
			enter(&search, root);
		for (; search.frames.count > 0; gm_tick(env, 1))
			if (follow_arcs(&search))
				leave(&search);
	}
	gm_free(env, search.low);
	gm_free(env, search.frames.items);
	gm_free(env, search.unfinished.items);
	return search.ranks;
}

static uint32_t *
compute_blocks(GmImage *image)
{
	GmEnv *env = image->env;
	uint32_t *blocks = find_ranks(image); /* each rank is replaced by its block */
	/* For each rank, one more than the block last made for it, under whatever label. */
	uint32_t *latest = GM_NEW_ZERO(env, uint32_t, (size_t) image->header.vertex_count + 1);
	uint32_t block_count = 0;

	for (uint32_t label = 0, vertex = 0; vertex < image->header.vertex_count; label++)
	{
		uint32_t end = gm_image_id(image, GM_SECTION_FIRST_VERTEX, label + 1);

		for (uint32_t first_block = block_count; vertex < end; vertex++, gm_tick(env, 1))
		{
			if (latest[blocks[vertex]] <= first_block)
				latest[blocks[vertex]] = ++block_count;
			blocks[vertex] = latest[blocks[vertex]] - 1;
		}
	}
	gm_free(env, latest);
	return blocks;
}

uint32_t *
gm_coarse_blocks(GmImage *image)
{
	if (!gm_image_has(image, GM_SECTION_BLOCK))
		return compute_blocks(image);

	uint32_t *blocks = GM_NEW(image->env, uint32_t, image->header.vertex_count);

	for (uint32_t vertex = 0; vertex < image->header.vertex_count; vertex++, gm_tick(image->env, 1))
	{
		blocks[vertex] = gm_image_id(image, GM_SECTION_BLOCK, vertex);
		if (blocks[vertex] > vertex)
			gm_fail(image->env, GM_FAILURE_CORRUPT, "graph summary has a block out of range");
	}
	return blocks;
}
