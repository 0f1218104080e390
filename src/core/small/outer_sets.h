/*
 * For bitset_search.c alone: an outer graph as sets of vertices, each of `limbs` limbs, made from
 * the graph value as a search comes to need them.  It is in a header to be compiled for each width.
 */
#ifndef GM_CORE_SMALL_OUTER_SETS_H
#define GM_CORE_SMALL_OUTER_SETS_H

#include "core/cpu.h"
#include "core/small/matcher_state.h"

#define MAX_LIMBS 16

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

#define EACH_LIMB(i) for (size_t i = 0; i < limbs; i++)
#define EACH_BIT(bit, limb_index, expression)                                                      \
	EACH_LIMB (limb_index)                                                                         \
		for (uint64_t rest = (expression), bit;                                                    \
			 rest && (bit = limb_index * 64 + (uint64_t) __builtin_ctzll(rest), true);             \
			 rest &= rest - 1)

GM_TEMPLATE bool
has(const uint64_t *set, size_t bit, size_t limbs)
{
	return set[limbs == 1 ? 0 : bit / 64] >> (bit % 64) & 1;
}

GM_TEMPLATE void
flip(uint64_t *set, size_t bit, size_t limbs)
{
	set[limbs == 1 ? 0 : bit / 64] ^= UINT64_C(1) << (bit % 64);
}

GM_TEMPLATE void
copy(uint64_t *to, const uint64_t *from, size_t limbs)
{
	EACH_LIMB (i)
		to[i] = from[i];
}

GM_TEMPLATE uint32_t
count_common(const uint64_t *a, const uint64_t *b, size_t limbs)
{
	uint32_t count = 0;

	EACH_LIMB (i)
		count += (uint32_t) __builtin_popcountll(a[i] & b[i]);
	return count;
}

GM_TEMPLATE void
fill_first(uint64_t *set, size_t count, size_t limbs)
{
	EACH_LIMB (i)
		set[i] = count >= 64 * (i + 1) ? UINT64_MAX
				 : count > 64 * i      ? (UINT64_C(1) << (count % 64)) - 1
									   : 0;
}

GM_TEMPLATE uint64_t *
append_sets(GmMatcher *matcher, size_t count, size_t limbs)
{
	GM_RESERVE(matcher->env, matcher->sets, count * limbs);

	uint64_t *sets = matcher->sets.items + matcher->sets.count;

	matcher->sets.count += count * limbs;
	return memset(sets, 0, count * limbs * sizeof(uint64_t));
}

GM_TEMPLATE void
prepare_outer(GmMatcher *matcher, size_t limbs)
{
	const GmSmallGraph *outer = &matcher->outer;
	uint64_t *sets = append_sets(matcher, FIRST_LABEL_SET + outer->vertex_labels.count, limbs);

	fill_first(sets + ALL_VERTICES * limbs, outer->vertex_count, limbs);
	for (uint32_t vertex = 0; vertex < outer->vertex_count; vertex++)
		flip(sets + (FIRST_LABEL_SET + gm_small_label_of(outer, vertex)) * limbs, vertex, limbs);
	GM_SCRATCH_ZERO(matcher->env, matcher->outer_tables, (outer->edge_labels.count + 2) * WAYS);
}

/* `label` is an outer label's number; one past those means any label, and two past means none. */
GM_TEMPLATE uint32_t
outer_table(GmMatcher *matcher, size_t label, GmSmallWay way, size_t limbs)
{
	const GmSmallGraph *outer = &matcher->outer;
	uint32_t *known = &matcher->outer_tables.items[label * WAYS + way];

	if (*known != 0)
		return *known;
	*known = (uint32_t) matcher->sets.count;

	uint64_t *table = append_sets(matcher, FIRST_ROW + outer->vertex_count, limbs);
	uint64_t *rows = table + FIRST_ROW * limbs;
	GmSmallLabel edges = {.count = label == outer->edge_labels.count ? outer->edge_count : 0};
	uint64_t ranks[GM_MAX_ARC_RANK][MAX_LIMBS];

	if (label < outer->edge_labels.count)
		edges = outer->edge_labels.items[label];
	for (uint32_t edge = edges.first; edge < edges.first + edges.count; edge++)
	{
		uint32_t source = gm_small_source(outer, edge);
		uint32_t target = gm_small_target(outer, edge);

		if (source == target)
			table[source / 64] |= UINT64_C(1) << (source % 64);
		if (source != target && way != GM_WAY_IN)
			rows[source * limbs + (limbs == 1 ? 0 : target / 64)] |= UINT64_C(1) << (target % 64);
		if (source != target && way != GM_WAY_OUT)
			rows[target * limbs + (limbs == 1 ? 0 : source / 64)] |= UINT64_C(1) << (source % 64);
	}
	gm_tick(matcher->env, 1 + edges.count / 16 + limbs * limbs);

	/* A vertex has as many neighbours as the rows that hold it, if the rows are symmetric. */
	for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
		EACH_LIMB (i)
			ranks[rank][i] = 0;
	for (size_t vertex = 0; vertex < outer->vertex_count; vertex++)
	{
		if (limbs == 1 && way == GM_WAY_EITHER)
		{
			ranks[3][0] |= ranks[2][0] & rows[vertex];
			ranks[2][0] |= ranks[1][0] & rows[vertex];
			ranks[1][0] |= ranks[0][0] & rows[vertex];
			ranks[0][0] |= rows[vertex];
			continue;
		}

		uint64_t degree = count_common(rows + vertex * limbs, rows + vertex * limbs, limbs);

		for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
			ranks[rank][limbs == 1 ? 0 : vertex / 64] |= (uint64_t) (degree > rank)
														 << (vertex % 64);
	}
	for (size_t rank = 0; rank < GM_MAX_ARC_RANK; rank++)
		copy(table + (1 + rank) * limbs, ranks[rank], limbs);
	return *known;
}

GM_TEMPLATE const uint32_t *
bind_tables(GmMatcher *matcher, const GmSmallGraph *inner, size_t limbs)
{
	size_t any = matcher->outer.edge_labels.count;
	uint32_t *tables =
		GM_SCRATCH(matcher->env, matcher->inner_tables, 2 * inner->edge_labels.count);

	if (matcher->sets.count == 0)
		prepare_outer(matcher, limbs);
	for (size_t i = 0; i < inner->edge_labels.count; i++)
	{
		size_t label = inner->edge_labels.items[i].text.data ? matcher->edge_pairs.items[i] : any;

		if (label == GM_NONE || (inner->directed && !matcher->outer.directed))
			label = any + 1;
		if (!inner->directed)
			tables[2 * i] = outer_table(matcher, label, GM_WAY_EITHER, limbs);
		else
			for (size_t in = 0; in < 2; in++)
				tables[2 * i + in] =
					outer_table(matcher, label, in ? GM_WAY_IN : GM_WAY_OUT, limbs);
	}
	return tables;
}

GM_TEMPLATE const uint64_t *
with_label(const GmMatcher *matcher, const GmSmallGraph *inner, uint32_t vertex, size_t limbs)
{
	uint32_t label = gm_small_label_of(inner, vertex);
	uint32_t pair = matcher->vertex_pairs.items[label];
	size_t set = pair == GM_NONE ? NO_VERTICES : FIRST_LABEL_SET + pair;

	return matcher->sets.items +
		   (inner->vertex_labels.items[label].text.data ? set : ALL_VERTICES) * limbs;
}

#endif
