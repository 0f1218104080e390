/*
 * Backtracking with forward checking over sets of outer vertices.  Each inner vertex has a domain;
 * mapping one narrows its neighbours' domains by a row of the outer adjacency matrix, and the
 * vertex with the smallest domain goes next.  So there is no matching order to prepare.
 *
 * With a budget, a vertex has a domain for each cost: level j holds the images at which at most j
 * of its label and its edges to mapped vertices fail.  The cheapest levels add up to a lower bound.
 *
 * All of it is compiled once for sets of one word, which are nearly all, and once for any width.
 */
#include "core/small/bitset_search.h"

#include "core/cpu.h"
#include "core/small/outer_sets.h"

#define MAX_STATE_WORDS ((size_t) 1 << 21)
#define MAX_BUDGET 512

/* Added to the size of a domain, to put off vertices that constrain nothing. */
#define LEAF_PENALTY (64 * MAX_WORDS)
#define ISOLATED_PENALTY (3 * LEAF_PENALTY)

typedef struct Search
{
	GmEnv *env;
	const GmSmallAdjacency *adjacency;
	const uint64_t *sets;
	const uint32_t *tables; /* by twice the inner label, plus 1 for an arc that leads in */
	size_t words;
	size_t levels;
	uint64_t *domains;
	uint64_t *by_degree; /* the same levels for label and degrees alone; with a budget only */
	uint64_t *exact_domains;
	uint64_t *cheapest; /* for each inner vertex, its first level with a free image */
} Search;

/* `free` has the outer vertices not yet used, `open` the inner ones not yet mapped. */
typedef bool (*ExtendExact)(const Search *search, const uint64_t *free, const uint64_t *open,
							const uint64_t *touched, uint64_t *undo);
typedef bool (*ExtendWithin)(const Search *search, const uint64_t *free, const uint64_t *open,
							 uint32_t budget, uint64_t *undo);

GM_TEMPLATE const uint64_t *
table_of(const Search *search, const GmSmallArc *arc)
{
	return search->sets + search->tables[2 * arc->label + (arc->way == GM_WAY_IN)];
}

/* The images of `vertex` that have edges enough for this arc and those like it before. */
GM_TEMPLATE const uint64_t *
supporting(const Search *search, const GmSmallArc *arc, size_t vertex, size_t words)
{
	return table_of(search, arc) + (arc->vertex == vertex ? 0 : arc->rank) * words;
}

/* Lower goes first. */
GM_TEMPLATE uint32_t
priority(const Search *search, size_t vertex, uint32_t choices)
{
	uint32_t degree = gm_small_degree(search->adjacency, (uint32_t) vertex);

	return choices + (choices <= 1 || degree > 1 ? 0
					  : degree == 1              ? LEAF_PENALTY
												 : ISOLATED_PENALTY);
}

/* The open vertex to map next, or GM_NONE at a dead end.  `touched` ones have a mapped neighbour.
 */
GM_TEMPLATE size_t
choose_exact(const Search *search, const uint64_t *free, const uint64_t *open,
			 const uint64_t *touched, size_t words)
{
	uint64_t best = UINT64_MAX;
	uint64_t images[MAX_WORDS];

	EACH_WORD (i)
		images[i] = 0;
	EACH_BIT (vertex, word, open[word] & touched[word])
	{
		const uint64_t *domain = search->domains + vertex * words;
		uint32_t choices = count_common(domain, free, words);

		if (choices <= 1)
			return choices == 1 ? vertex : GM_NONE;
		best = GM_MIN(best, (uint64_t) priority(search, vertex, choices) << 32 | vertex);
		EACH_WORD (i)
			images[i] |= domain[i];
	}
	if (count_common(images, free, words) < count_common(open, touched, words))
		return GM_NONE;
	if (best >> 32 >= LEAF_PENALTY)
		EACH_BIT (vertex, word, open[word] & ~touched[word])
		{
			uint32_t choices = count_common(search->domains + vertex * words, free, words);

			best = GM_MIN(best, (uint64_t) priority(search, vertex, choices) << 32 | vertex);
		}
	return (uint32_t) best;
}

GM_TEMPLATE bool
extend_exact(const Search *search, const uint64_t *free, const uint64_t *open,
			 const uint64_t *touched, uint64_t *undo, size_t words, ExtendExact extend)
{
	size_t vertex = choose_exact(search, free, open, touched, words);
	uint64_t *domains = search->domains;
	uint64_t now_free[MAX_WORDS];
	uint64_t now_open[MAX_WORDS];
	uint64_t now_touched[MAX_WORDS];
	uint64_t *saved = undo;

	if (vertex == GM_NONE)
		return false;
	copy(now_open, open, words);
	flip(now_open, vertex, words);
	if (count_common(now_open, now_open, words) == 0)
		return count_common(domains + vertex * words, free, words) > 0;
	copy(now_touched, touched, words);
	GM_EACH_ARC (arc, search->adjacency, vertex)
	{
		now_touched[words == 1 ? 0 : arc->vertex / 64] |= UINT64_C(1) << (arc->vertex % 64);
		copy(undo, domains + arc->vertex * words, words);
		undo += words;
	}
	EACH_BIT (image, word, domains[vertex * words + word] & free[word])
	{
		bool possible = true;
		const uint64_t *restore = saved;

		gm_tick(search->env, words * words + (size_t) (undo - saved) / 64);
		copy(now_free, free, words);
		flip(now_free, image, words);

		/* A mapped neighbour's domain may be narrowed too: nothing reads it until it is restored.
		 */
		GM_EACH_ARC (arc, search->adjacency, vertex)
		{
			const uint64_t *row = table_of(search, arc) + (FIRST_ROW + image) * words;
			uint64_t left = 0;

			EACH_WORD (i)
				left |= (domains[arc->vertex * words + i] &= row[i]) & now_free[i];
			possible &= (left != 0) | !has(now_open, arc->vertex, words);
		}
		if (possible && extend(search, now_free, now_open, now_touched, undo))
			return true;
		GM_EACH_ARC (arc, search->adjacency, vertex)
		{
			copy(domains + arc->vertex * words, restore, words);
			restore += words;
		}
	}
	return false;
}

/* Makes the images outside `fitting` cost one more. */
GM_TEMPLATE void
charge(uint64_t *levels, size_t count, const uint64_t *fitting, size_t words)
{
	EACH_WORD (i)
	{
		uint64_t cheaper = 0;

		for (size_t level = 0; level < count; level++)
		{
			uint64_t before = levels[level * words + i];

			levels[level * words + i] = cheaper | (before & fitting[i]);
			cheaper = before;
		}
	}
}

/* Finds each open vertex's cheapest level.  Returns what that leaves of the budget, or GM_NONE. */
GM_TEMPLATE uint32_t
find_slack(const Search *search, const uint64_t *free, const uint64_t *open, uint32_t budget,
		   size_t words)
{
	EACH_BIT (vertex, word, open[word])
	{
		const uint64_t *domain = search->domains + vertex * search->levels * words;
		size_t level = 0;

		while (count_common(domain + level * words, free, words) == 0)
			if (++level == search->levels || budget-- == 0)
				return GM_NONE;
		search->cheapest[vertex] = level;
	}
	return budget;
}

/* The images at the vertex's cheapest level, less those whose degrees would exceed the slack. */
GM_TEMPLATE void
cheapest_images(const Search *search, size_t vertex, uint32_t slack, uint64_t *images, size_t words)
{
	size_t first = vertex * search->levels;
	size_t level = search->cheapest[vertex];
	size_t affordable = GM_MIN(level + slack, search->levels - 1);

	EACH_WORD (i)
		images[i] = search->domains[(first + level) * words + i] &
					search->by_degree[(first + affordable) * words + i];
}

/* With no slack, every vertex must take one of its cheapest images: that is an exact search. */
GM_TEMPLATE bool
finish_exactly(const Search *search, const uint64_t *free, const uint64_t *open, uint64_t *undo,
			   size_t words, ExtendExact extend)
{
	Search exact = *search;

	exact.domains = search->exact_domains;
	if (count_common(open, open, words) == 0)
		return true;
	EACH_BIT (vertex, word, open[word])
	{
		cheapest_images(search, vertex, 0, exact.domains + vertex * words, words);
		if (count_common(exact.domains + vertex * words, free, words) == 0)
			return false;
	}
	return extend(&exact, free, open, open, undo);
}

/*
 * A vertex either takes one of its cheapest images or gives them all up, which costs slack.  It
 * then has many images, so its turn comes again only when other neighbours have narrowed them.
 */
GM_TEMPLATE bool
extend_within(const Search *search, const uint64_t *free, const uint64_t *open, uint32_t budget,
			  uint64_t *undo, size_t words, ExtendWithin extend, ExtendExact exact)
{
	size_t size = search->levels * words;
	uint32_t slack = find_slack(search, free, open, budget, words);
	uint64_t best = UINT64_MAX;
	uint64_t images[MAX_WORDS];
	uint64_t now_free[MAX_WORDS];
	uint64_t now_open[MAX_WORDS];

	gm_tick(search->env, size * words);
	if (slack == GM_NONE)
		return false;
	if (slack == 0)
		return finish_exactly(search, free, open, undo, words, exact);
	EACH_BIT (vertex, word, open[word])
	{
		cheapest_images(search, vertex, slack, images, words);

		uint32_t choices = count_common(images, free, words);

		best = GM_MIN(best, (uint64_t) priority(search, vertex, choices) << 32 | vertex);
	}
	if (best == UINT64_MAX)
		return true;

	size_t vertex = (uint32_t) best;
	size_t cost = search->cheapest[vertex];
	uint64_t *domain = search->domains + vertex * size;

	cheapest_images(search, vertex, slack, images, words);
	copy(now_open, open, words);
	flip(now_open, vertex, words);
	EACH_BIT (image, word, images[word] & free[word])
	{
		uint64_t *top = undo;

		copy(now_free, free, words);
		flip(now_free, image, words);
		GM_EACH_ARC (arc, search->adjacency, vertex)
			if (has(now_open, arc->vertex, words))
			{
				copy(top, search->domains + arc->vertex * size, size);
				top += size;
				charge(search->domains + arc->vertex * size, search->levels,
					   table_of(search, arc) + (FIRST_ROW + image) * words, words);
			}
		gm_tick(search->env, (size_t) (top - undo) / 64);
		if (extend(search, now_free, now_open, budget - (uint32_t) cost, top))
			return true;
		for (size_t at = search->adjacency->starts.items[vertex + 1]; top > undo;)
		{
			size_t neighbour = search->adjacency->arcs.items[--at].vertex;

			if (has(now_open, neighbour, words))
				copy(search->domains + neighbour * size, top -= size, size);
		}
	}
	copy(undo, domain, size);
	for (size_t level = 0; level < search->levels; level++)
		EACH_WORD (i)
			domain[level * words + i] &= ~undo[cost * words + i];
	if (extend(search, free, open, budget, undo + size))
		return true;
	copy(domain, undo, size);
	return false;
}

GM_TEMPLATE bool
start_exact(GmMatcher *matcher, const GmSmallGraph *inner, Search *search, const uint64_t *open,
			size_t words, ExtendExact extend)
{
	uint64_t touched[MAX_WORDS];

	search->domains = GM_SCRATCH(matcher->env, matcher->state,
								 (inner->vertex_count + search->adjacency->arcs.count) * words);
	for (uint32_t vertex = 0; vertex < inner->vertex_count; vertex++)
	{
		uint64_t domain[MAX_WORDS];

		copy(domain, with_label(matcher, inner, vertex, words), words);
		GM_EACH_ARC (arc, search->adjacency, vertex)
			EACH_WORD (i)
				domain[i] &= supporting(search, arc, vertex, words)[i];
		if (count_common(domain, domain, words) == 0)
			return false;
		copy(search->domains + vertex * words, domain, words);
	}
	EACH_WORD (i)
		touched[i] = 0;
	return extend(search, search->sets + ALL_VERTICES * words, open, touched,
				  search->domains + inner->vertex_count * words);
}

static size_t
levels_for(const GmInner *inner, uint32_t budget)
{
	uint32_t dearest = 0;

	for (uint32_t vertex = 0; vertex < inner->graph.vertex_count && dearest < budget; vertex++)
		dearest = GM_MAX(dearest, gm_small_degree(&inner->adjacency, vertex) + 1);
	return GM_MIN(budget, dearest) + 1;
}

GM_TEMPLATE bool
start_within(GmMatcher *matcher, const GmSmallGraph *inner, Search *search, const uint64_t *open,
			 bool relabel, uint32_t budget, size_t words, ExtendWithin extend)
{
	size_t count = inner->vertex_count;
	size_t size = search->levels * words;

	search->cheapest =
		GM_SCRATCH(matcher->env, matcher->state,
				   count + (3 * count + search->adjacency->arcs.count + budget) * size);
	search->exact_domains = memset(search->cheapest + count, 0, count * words * sizeof(uint64_t));
	search->domains = search->exact_domains + count * words;
	search->by_degree = search->domains + count * size;
	for (uint32_t vertex = 0; vertex < count; vertex++)
	{
		uint64_t *domain = search->domains + vertex * size;
		uint64_t *by_degree = search->by_degree + vertex * size;
		const uint64_t *labelled = with_label(matcher, inner, vertex, words);

		for (size_t level = 0; level < search->levels; level++)
			copy(domain + level * words,
				 relabel && level > 0 ? search->sets + ALL_VERTICES * words : labelled, words);
		copy(by_degree, domain, size);
		GM_EACH_ARC (arc, search->adjacency, vertex)
		{
			charge(by_degree, search->levels, supporting(search, arc, vertex, words), words);
			if (arc->vertex == vertex)
				charge(domain, search->levels, supporting(search, arc, vertex, words), words);
		}
	}
	return extend(search, search->sets + ALL_VERTICES * words, open, budget,
				  search->by_degree + count * size);
}

/* Tells the compiler the range, so that it sees the local sets filled. */
GM_TEMPLATE size_t
width_of(const Search *search)
{
	if (search->words < 2 || search->words > MAX_WORDS)
		__builtin_unreachable();
	return search->words;
}

#define DEFINE_VARIANT(name, target, WORDS)                                                        \
	static target bool name##_exact(const Search *search, const uint64_t *free,                    \
									const uint64_t *open, const uint64_t *touched, uint64_t *undo) \
	{                                                                                              \
		return extend_exact(search, free, open, touched, undo, WORDS, name##_exact);               \
	}                                                                                              \
	static target bool name##_within(const Search *search, const uint64_t *free,                   \
									 const uint64_t *open, uint32_t budget, uint64_t *undo)        \
	{                                                                                              \
		return extend_within(search, free, open, budget, undo, WORDS, name##_within,               \
							 name##_exact);                                                        \
	}                                                                                              \
	static target bool name(GmMatcher *matcher, const GmSmallGraph *inner, Search *search,         \
							bool relabel, uint32_t budget)                                         \
	{                                                                                              \
		uint64_t open[MAX_WORDS];                                                                  \
                                                                                                   \
		search->tables = bind_tables(matcher, inner, WORDS);                                       \
		search->sets = matcher->sets.items;                                                        \
		fill_first(open, inner->vertex_count, WORDS);                                              \
		return budget == 0 ? start_exact(matcher, inner, search, open, WORDS, name##_exact)        \
						   : start_within(matcher, inner, search, open, relabel, budget, WORDS,    \
										  name##_within);                                          \
	}

DEFINE_VARIANT(narrow_portable, , 1)
DEFINE_VARIANT(wide_portable, , width_of(search))
#ifdef GM_X86_64
DEFINE_VARIANT(narrow_avx2, GM_TARGET_AVX2, 1)
DEFINE_VARIANT(wide_avx2, GM_TARGET_AVX2, width_of(search))
#endif

static size_t
words_for(const GmMatcher *matcher)
{
	return (matcher->outer.vertex_count + 63) / 64;
}

bool
gm_bitset_search_suits(const GmMatcher *matcher, const GmInner *inner, uint32_t budget)
{
	const GmSmallGraph *outer = &matcher->outer;
	size_t words = words_for(matcher);

	return words <= MAX_WORDS && budget <= MAX_BUDGET &&
		   outer->edge_labels.count * outer->vertex_count * words <= MAX_STATE_WORDS &&
		   inner->adjacency.arcs.count * (budget + 1) * words <= MAX_STATE_WORDS;
}

bool
gm_bitset_search(GmMatcher *matcher, const GmInner *inner, bool relabel, uint32_t budget)
{
	Search search = {.env = matcher->env,
					 .adjacency = &inner->adjacency,
					 .words = words_for(matcher),
					 .levels = levels_for(inner, budget)};

#ifdef GM_X86_64
	if (gm_simd() >= GM_SIMD_AVX2)
		return (search.words == 1 ? narrow_avx2 : wide_avx2)(matcher, &inner->graph, &search,
															 relabel, budget);
#endif
	return (search.words == 1 ? narrow_portable : wide_portable)(matcher, &inner->graph, &search,
																 relabel, budget);
}
