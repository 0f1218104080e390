/* The mapping has the labels, the elements and the unconditional edges already. */
#include "core/match/recheck.h"

void
gm_recheck_open(GmRecheck *recheck, const GmQuery *query)
{
	*recheck = (GmRecheck){.reader = {.query = query}};
	for (uint32_t i = 0; i < query->pattern->edges.count; i++)
		recheck->doubts_negations |= query->pattern->edges.items[i].negated &&
									 gm_tester_filter(query->tester, (GmVariable){GM_OF_EDGE, i});
}

static bool
is_in_doubt(const GmRecheck *recheck, const GmQueryEdge *edge)
{
	return edge->filter || (edge->negated && recheck->doubts_negations);
}

static bool
has_edge_in_doubt(const GmRecheck *recheck, const GmLink *link)
{
	for (size_t i = 0; i < link->edges.count; i++)
		if (is_in_doubt(recheck, &link->edges.items[i]))
			return true;
	return false;
}

bool
gm_recheck_concerns(const GmRecheck *recheck, uint32_t vertex)
{
	const GmQuery *query = recheck->reader.query;
	const GmQueryVertex *at = &query->vertices[vertex];

	for (size_t i = 0; i < at->links.count; i++, gm_tick(query->env, 1))
		if (has_edge_in_doubt(recheck, &query->links.items[at->links.items[i].link]))
			return true;
	return at->filter || at->is_in_joint || has_edge_in_doubt(recheck, &at->loop);
}

static bool
link_holds(GmRecheck *recheck, const GmLink *link, const uint32_t *mapping)
{
	uint32_t first = mapping[link->ends[0]];
	uint32_t second = mapping[link->ends[1]];

	for (size_t i = 0; i < link->edges.count; i++)
		if (is_in_doubt(recheck, &link->edges.items[i]) &&
			!gm_link_edge_allows(&recheck->reader, &link->edges.items[i], first, second))
			return false;
	return true;
}

bool
gm_recheck_admits(GmRecheck *recheck, const uint32_t *mapping, uint32_t vertex)
{
	const GmQuery *query = recheck->reader.query;
	const GmQueryVertex *at = &query->vertices[vertex];
	GmIds blamed;

	if ((at->filter && !gm_filter_passes(at->filter, mapping[vertex])) ||
		!link_holds(recheck, &at->loop, mapping))
		return false;
	for (size_t i = 0; i < at->links.count; i++, gm_tick(query->env, 1))
		if (mapping[at->links.items[i].other] != GM_NONE &&
			!link_holds(recheck, &query->links.items[at->links.items[i].link], mapping))
			return false;
	return !at->is_in_joint || gm_chooser_admits(query->chooser, mapping, vertex, &blamed);
}
