/*
 * For bitset_search.c alone: an outer graph as sets of vertices, each of `words` words, made from
 * the graph value as a search comes to need them.  It is in a header to be compiled for each width.
 */
#ifndef GM_CORE_SMALL_OUTER_SETS_H
#define GM_CORE_SMALL_OUTER_SETS_H

#include "core/cpu.h"
#include "core/small/matcher.h"

#define MAX_WORDS 16

/*
 * matcher->sets starts with these two sets and one for each outer vertex label.  Tables follow as
 * they are needed.  A table covers the outer edges of one label, or all, read one way: set 0 has
 * the vertices with a loop, set r those with at least r neighbours, and then come the rows.
 */
#define ALL_VERTICES 0
#define NO_VERTICES 1
#define FIRST_LABEL_SET 2
#define FIRST_ROW (1 + GM_MAX_ARC_RANK)
#define WAYS 3

#define EACH_WORD(i) for (size_t i = 0; i < words; i++)
#define EACH_BIT(bit, word_index, expression)                                                      \
	EACH_WORD (word_index)                                                                         \
		for (uint64_t rest = (expression), bit;                                                    \
			 rest && (bit = word_index * 64 + (uint64_t) __builtin_ctzll(rest), true);             \
			 rest &= rest - 1)

GM_TEMPLATE bool
has(const uint64_t *set, size_t bit, size_t words)
{
	return set[words == 1 ? 0 : bit / 64] >> (bit % 64) & 1;
}

GM_TEMPLATE void
flip(uint64_t *set, size_t bit, size_t words)
{
	set[words == 1 ? 0 : bit / 64] ^= UINT64_C(1) << (bit % 64);
}

GM_TEMPLATE void
copy(uint64_t *to, const uint64_t *from, size_t words)
{
	EACH_WORD (i)
		to[i] = from[i];
}

GM_TEMPLATE uint32_t
count_common(const uint64_t *a, const uint64_t *b, size_t words)
{
	uint32_t count = 0;

	EACH_WORD (i)
		count += (uint32_t) __builtin_popcountll(a[i] & b[i]);
	return count;
}

GM_TEMPLATE void
fill_first(uint64_t *set, size_t count, size_t words)
{
	EACH_WORD (i)
		set[i] = count >= 64 * (i + 1) ? UINT64_MAX
				 : count > 64 * i      ? (UINT64_C(1) << (count % 64)) - 1
									   : 0;
}

GM_TEMPLATE uint64_t *
append_sets(GmMatcher *matcher, size_t count, size_t words)
{
	GM_RESERVE(matcher->env, matcher->sets, count * words);

	uint64_t *sets = matcher->sets.items + matcher->sets.count;

	matcher->sets.count += count * words;
	return memset(sets, 0, count * words * sizeof(uint64_t));
}

GM_TEMPLATE void
prepare_outer(GmMatcher *matcher, size_t words)
{
	const GmSmallGraph *outer = &matcher->outer;
	uint64_t *sets = append_sets(matcher, FIRST_LABEL_SET + outer->vertex_labels.count, words);

	fill_first(sets + ALL_VERTICES * words, outer->vertex_count, words);
	for (uint32_t vertex = 0; vertex < outer->vertex_count; vertex++)
		flip(sets + (FIRST_LABEL_SET + gm_small_label_of(outer, vertex)) * words, vertex, words);
	GM_SCRATCH_ZERO(matcher->env, matcher->outer_tables, (outer->edge_labels.count + 2) * WAYS);
}

/* `label` is an outer label's number; one past those means any label, and two past means none. */
GM_TEMPLATE uint32_t
outer_table(GmMatcher *matcher, size_t label, GmSmallWay way, size_t words)
{
	const GmSmallGraph *outer = &matcher->outer;
	uint32_t *known = &matcher->outer_tables.items[label * WAYS + way];

	if (*known != 0)
		return *known;
	*known = (uint32_t) matcher->sets.count;

	uint64_t *table = append_sets(matcher, FIRST_ROW + outer->vertex_count, words);
	uint64_t *rows = table + FIRST_ROW * words;
	GmSmallLabel edges = {.count = label == outer->edge_labels.count ? outer->edge_count : 0};
	uint64_t ranks[GM_MAX_ARC_RANK][MAX_WORDS];

	if (label < outer->edge_labels.count)
		edges = outer->edge_labels.items[label];
	for (uint32_t edge = edges.first; edge < edges.first + edges.count; edge++)
	{
		uint32_t source = gm_small_source(outer, edge);
		uint32_t target = gm_small_target(outer, edge);

		if (source == target)
			table[source / 64] |= UINT64_C(1) << (source % 64);
		if (source != target && way != GM_WAY_IN)
			rows[source * words + (words == 1 ? 0 : target / 64)] |= UINT64_C(1) << (target % 64);
		if (source != target && way != GM_WAY_OUT)
			rows[target * words + (words == 1 ? 0 : source / 64)] |= UINT64_C(1) << (source % 64);
	}
	gm_tick(matcher->env, 1 + edges.count / 16 + words * words);

	/* A vertex has as many neighbours as the rows that hold it, if the rows are symmetric. */
	for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
		EACH_WORD (i)
			ranks[rank][i] = 0;
	for (size_t vertex = 0; vertex < outer->vertex_count; vertex++)
	{
		if (words == 1 && way == GM_WAY_EITHER)
		{
			ranks[3][0] |= ranks[2][0] & rows[vertex];
			ranks[2][0] |= ranks[1][0] & rows[vertex];
			ranks[1][0] |= ranks[0][0] & rows[vertex];
			ranks[0][0] |= rows[vertex];
			continue;
		}

		uint64_t degree = count_common(rows + vertex * words, rows + vertex * words, words);

		for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
			ranks[rank][words == 1 ? 0 : vertex / 64] |= (uint64_t) (degree > rank)
														 << (vertex % 64);
	}
	for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
		copy(table + (1 + rank) * words, ranks[rank], words);
	return *known;
}

GM_TEMPLATE const uint32_t *
bind_tables(GmMatcher *matcher, const GmSmallGraph *inner, size_t words)
{
	size_t any = matcher->outer.edge_labels.count;
	uint32_t *tables =
		GM_SCRATCH(matcher->env, matcher->inner_tables, 2 * inner->edge_labels.count);

	if (matcher->sets.count == 0)
		prepare_outer(matcher, words);
	for (size_t i = 0; i < inner->edge_labels.count; i++)
	{
		size_t label = inner->edge_labels.items[i].text.data ? matcher->edge_pairs.items[i] : any;

		if (label == GM_NONE || (inner->directed && !matcher->outer.directed))
			label = any + 1;
		if (!inner->directed)
			tables[2 * i] = outer_table(matcher, label, GM_WAY_EITHER, words);
		else
			for (size_t in = 0; in < 2; in++)
				tables[2 * i + in] =
					outer_table(matcher, label, in ? GM_WAY_IN : GM_WAY_OUT, words);
	}
	return tables;
}

GM_TEMPLATE const uint64_t *
with_label(const GmMatcher *matcher, const GmSmallGraph *inner, uint32_t vertex, size_t words)
{
	uint32_t label = gm_small_label_of(inner, vertex);
	uint32_t pair = matcher->vertex_pairs.items[label];
	size_t set = pair == GM_NONE ? NO_VERTICES : FIRST_LABEL_SET + pair;

	return matcher->sets.items +
		   (inner->vertex_labels.items[label].text.data ? set : ALL_VERTICES) * words;
}

#endif
