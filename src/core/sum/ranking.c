/*
 * Degrees are compared only to within a factor of two.  That keeps the bounds on a nest's work, and
 * also most of the locality that the graph's own order has.
 */
#include "core/sum/ranking.h"

#define RANKS 33

typedef struct Ranking
{
	GmEnv *env;
	GmSumQuestion *question;
	uint32_t starts[GM_SUM_MAX_VARIABLES + 1]; /* of each sort in `numbers` */
	uint32_t size;
	uint32_t *numbers; /* at first the degrees */
} Ranking;

static uint32_t *
numbers_of(const Ranking *ranking, uint32_t domain)
{
	return ranking->numbers + ranking->starts[ranking->question->domains[domain].sort];
}

static void
add_degrees(Ranking *ranking, const GmRelation *relation)
{
	uint32_t *sources = numbers_of(ranking, relation->domains[0]);
	uint32_t *targets = numbers_of(ranking, relation->domains[1]);

	for (uint32_t row = 0; row < relation->arcs.rows; row++)
	{
		GmIds ends = gm_arcs_row(&relation->arcs, row);

		sources[row] += ends.count;
		for (uint32_t i = 0; i < ends.count && !relation->is_symmetric; i++)
			targets[ends.items[i]]++;
		gm_tick(ranking->env, relation->is_symmetric ? row % 16 == 0 : ends.count / 16 + 1);
	}
}

static uint32_t
rank_of(uint32_t degree)
{
	return degree == 0 ? 0 : 32 - (uint32_t) __builtin_clz(degree);
}

static void
number_by_degree(Ranking *ranking)
{
	uint32_t next[RANKS + 1] = {0};

	for (uint32_t i = 0; i < ranking->size; i++, gm_tick(ranking->env, i % 16 == 0))
		next[rank_of(ranking->numbers[i]) + 1]++;
	for (uint32_t rank = 1; rank < RANKS; rank++)
		next[rank] += next[rank - 1];
	for (uint32_t i = 0; i < ranking->size; i++, gm_tick(ranking->env, i % 16 == 0))
		ranking->numbers[i] = next[rank_of(ranking->numbers[i])]++;
}

/* `places` has each new number's place in `numbers`. */
static void
renumber_relation(Ranking *ranking, GmRelation *relation, const uint32_t *places, uint32_t *rows)
{
	uint32_t start = (uint32_t) (numbers_of(ranking, relation->domains[0]) - ranking->numbers);
	GmRenumbering numbers = {ranking->size, rows, numbers_of(ranking, relation->domains[1])};
	GmArcs old = relation->arcs;

	/* A place before the sort's start wraps round to one past its rows. */
	for (uint32_t i = 0; i < ranking->size; i++, gm_tick(ranking->env, i % 16 == 0))
		rows[i] = places[i] - start;
	relation->arcs =
		gm_arcs_transpose(ranking->env, &old, relation->is_symmetric, &numbers, &relation->weights);
	gm_arcs_free(ranking->env, &old);
}

static void
renumber_domain(Ranking *ranking, uint32_t number)
{
	GmIds *members = &ranking->question->domains[number].members;
	uint32_t *renumbered = GM_NEW(ranking->env, uint32_t, members->count);

	for (uint32_t i = 0; i < members->count; i++, gm_tick(ranking->env, i % 16 == 0))
		renumbered[i] = numbers_of(ranking, number)[members->items[i]];
	members->items = renumbered;
	ranking->question->domains[number].sort = 0;
}

void
gm_rank_vertices(GmEnv *env, GmSumQuestion *question)
{
	Ranking ranking = {.env = env, .question = question};

	GM_ASSERT(!question->is_ranked);
	for (uint32_t sort = 0; sort < question->sort_count; sort++)
		ranking.size = ranking.starts[sort + 1] = ranking.starts[sort] + question->sorts[sort].size;
	ranking.numbers = GM_NEW_ZERO(env, uint32_t, ranking.size);
	for (size_t i = 0; i < question->relations.count; i++)
		add_degrees(&ranking, &question->relations.items[i]);
	number_by_degree(&ranking);

	uint32_t *places = GM_NEW(env, uint32_t, ranking.size);
	uint32_t *vertices = GM_NEW(env, uint32_t, ranking.size);

	for (uint32_t i = 0; i < ranking.size; i++, gm_tick(env, i % 16 == 0))
		places[ranking.numbers[i]] = i;
	for (size_t i = 0; i < question->relations.count; i++)
		renumber_relation(&ranking, &question->relations.items[i], places, vertices);
	for (uint32_t sort = 0; sort < question->sort_count; sort++)
		for (uint32_t i = 0; i < question->sorts[sort].size; i++, gm_tick(env, i % 16 == 0))
			vertices[ranking.numbers[ranking.starts[sort] + i]] =
				gm_sort_vertex(&question->sorts[sort], i);
	for (uint32_t domain = 0; domain < question->domain_count; domain++)
		renumber_domain(&ranking, domain);
	question->sorts[0] = (GmSort){.size = ranking.size, .vertices = vertices};
	question->sort_count = 1;
	question->is_ranked = true;
	gm_free(env, places);
	gm_free(env, ranking.numbers);
}
