/*
 * A bipartite matching of pattern vertices to free data vertices, by augmenting paths.  When there
 * is none, the vertices that the last attempt visited have too few values between them (Hall), and
 * only what narrowed or took those values is to blame.
 */
#include "core/match/bipartite.h"

#define FREE_CHECKS 256
#define CHECKS_PER_REFUTATION 256
#define SAMPLE_INTERVAL 61

typedef struct Claim
{
	uint64_t round; /* the claim is void unless this is the current one */
	uint32_t vertex;
} Claim;

struct GmMatching
{
	uint64_t round;
	uint64_t attempt;
	uint64_t requests;
	uint64_t refutations;
	Claim *claims;     /* per slot */
	uint64_t *visited; /* per pattern vertex, the attempt */
	GmVertexSet blame;
};

static bool
augment(GmSearch *search, GmMatching *matching, uint32_t number)
{
	GmSearchVertex *vertex = &search->vertices[number];
	GmIds values = vertex->domain.values;

	matching->visited[number] = matching->attempt;
	for (uint32_t i = 0; i < values.count; i++)
	{
		uint32_t slot = vertex->slots[values.items[i]];

		if (search->owner[slot] == 0 && matching->claims[slot].round != matching->round)
		{
			matching->claims[slot] = (Claim){matching->round, number};
			return true;
		}
	}
	gm_tick(search->env, values.count / 8 + 1);
	matching->blame |= vertex->domain.reasons;
	for (uint32_t i = 0; i < values.count; i++)
	{
		uint32_t slot = vertex->slots[values.items[i]];
		Claim *claim = &matching->claims[slot];

		if (search->owner[slot] != 0)
			matching->blame |= gm_vertex_bit(search->owner[slot] - 1U);
		else if (matching->visited[claim->vertex] != matching->attempt &&
				 augment(search, matching, claim->vertex))
		{
			claim->vertex = number;
			return true;
		}
	}
	return false;
}

/* Where checks seldom refute anything, only a sample is made, which notices when that changes. */
static bool
is_worth_checking(GmMatching *matching)
{
	return matching->round < FREE_CHECKS + matching->refutations * CHECKS_PER_REFUTATION ||
		   ++matching->requests % SAMPLE_INTERVAL == 0;
}

bool
gm_can_be_distinct(GmSearch *search, const uint32_t *vertices, uint32_t count)
{
	GmMatching *matching = search->matching;

	if (!search->owner)
		return true;
	if (!matching)
	{
		search->matching = matching = GM_NEW_ZERO(search->env, GmMatching, 1);
		matching->claims = GM_NEW_ZERO(search->env, Claim, search->slot_count);
		matching->visited = GM_NEW_ZERO(search->env, uint64_t, search->vertex_count);
	}
	if (!is_worth_checking(matching))
		return true;
	matching->round++;
	gm_tick(search->env, count / 4);
	for (uint32_t i = 0; i < count; i++)
	{
		const GmSearchVertex *vertex = &search->vertices[vertices[i]];

		/* A domain as large as the pattern always has a value to spare. */
		if (vertex->conflict_group == GM_NONE ||
			vertex->domain.values.count >= search->vertex_count)
			continue;
		matching->attempt++;
		matching->blame = 0;
		if (augment(search, matching, vertices[i]))
			continue;
		for (uint32_t j = 0; j <= i; j++)
			if (matching->visited[vertices[j]] == matching->attempt)
				search->vertices[vertices[j]].weight += 1;
		matching->refutations++;
		search->failure = matching->blame;
		return false;
	}
	return true;
}
