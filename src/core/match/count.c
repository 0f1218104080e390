/*
 * The same search as enumerate.c, with three shortcuts that only a count allows: what is left after
 * an assignment falls into components whose counts multiply, a component of leaves is counted by
 * arithmetic, and a component's count is remembered for the values of the vertices tied to it.
 */
#include "core/match/count.h"

#include <string.h>

#include "core/hash.h"
#include "core/match/bipartite.h"
#include "core/match/equivalence.h"
#include "core/match/leaves.h"
#include "core/match/multiplicity.h"
#include "core/match/search_setup.h"
#include "core/saturating.h"

#define MAX_MEMO_CONTEXT 9
#define FIRST_MEMO_ENTRIES 64
#define MAX_MEMO_ENTRIES 65536

/* A component stops being remembered if fewer than one look-up in this many has paid. */
#define MEMO_TRIAL 32

/* Past this, no new way of splitting a component is worked out. */
#define MAX_COMPONENT_BYTES ((size_t) 16 << 20)

/* A count that must go through the whole space gains nothing by starting elsewhere. */
#define MAX_LIMIT_FOR_RETRIES 100000000

typedef struct MemoKey
{
	uint32_t component; /* its number plus one */
	uint32_t values[MAX_MEMO_CONTEXT];
} MemoKey;

typedef struct MemoEntry
{
	MemoKey key;
	uint64_t count;
	GmVertexSet failure;
	bool is_exact; /* else there are at least `count` */
} MemoEntry;

typedef struct Counter
{
	GmSearch *search;
	GmComponents components;
	GmLeafCounter leaves;
	MemoEntry *memo; /* direct-mapped */
	size_t memo_size;
	size_t memo_stores;
	uint64_t last_node;
	bool may_try_again;
	bool gave_up; /* what is being returned is void */
} Counter;

static uint64_t count_component(Counter *counter, GmComponent *component, uint64_t need);

/* Throughout, a count of `need` or more means only "at least `need`". */
static uint64_t
count_parts(Counter *counter, const GmParts *parts, uint64_t factor, uint64_t need)
{
	uint64_t product = factor;

	GM_ASSERT(need > 0);
	for (uint32_t i = 0; i < parts->count && product > 0; i++)
	{
		GmComponent *part = parts->items[i];

		if (part->class_count > 0)
			product = gm_count_multiply(product, gm_count_leaves(&counter->leaves, part));
		else
			product = gm_count_multiply(
				product,
				count_component(counter, part, product >= need ? 1 : (need - 1) / product + 1));
	}
	return product;
}

/* Of a vertex that has just been assigned. */
static inline uint64_t
factor_at(GmSearch *search, uint32_t number, uint64_t need)
{
	return search->vertices[number].has_factor ? gm_multiplicity_at(search, number, need) : 1;
}

static uint32_t
choose_member(Counter *counter, const GmComponent *component)
{
	for (uint32_t i = 0;
		 i < component->members.count && counter->components.arena.size > MAX_COMPONENT_BYTES; i++)
		if (component->parts[i])
			return component->members.items[i];
	if (counter->components.arena.size > MAX_COMPONENT_BYTES)
		return component->members.items[0];
	return gm_search_choose(counter->search, component->members.items, component->members.count);
}

static uint64_t
count_value(Counter *counter, const GmComponent *component, const GmParts *parts, uint32_t number,
			uint32_t value, uint64_t need)
{
	GmSearch *search = counter->search;
	uint64_t count = 0;

	if (search->vertices[number].nogoods &&
		gm_search_recall(search, &search->vertices[number], value, component->context_set))
		return 0;
	counter->gave_up |= ++search->stats->nodes > counter->last_node ||
						(counter->may_try_again && gm_search_is_stuck(search));
	if (!gm_search_assign(search, number, value))
		return 0;
	count = count_parts(counter, parts, factor_at(search, number, need), need);
	gm_search_undo(search);
	if (count == 0 && !counter->gave_up)
		gm_search_learn(search, number, value);
	return count;
}

static uint64_t
branch(Counter *counter, GmComponent *component, uint64_t need)
{
	GmSearch *search = counter->search;

	if (gm_search_is_thorough(search) &&
		!gm_can_be_distinct(search, component->members.items, component->members.count))
		return 0;

	uint32_t number = choose_member(counter, component);
	const GmSearchVertex *vertex = &search->vertices[number];
	const GmParts *parts = gm_component_split(&counter->components, component, number);
	GmIds values = vertex->domain.values;
	GmVertexSet failure = vertex->domain.reasons;
	uint64_t node = ++search->clock;
	uint32_t first_place = gm_search_first_place(search, vertex);
	uint64_t total = 0;

	for (uint32_t i = 0; i < values.count && total < need && !counter->gave_up; i++)
	{
		uint32_t value = gm_value_at(values, first_place, i);
		GmVertexSet blockers = gm_search_blockers(search, vertex, value);

		gm_tick(search->env, 1);
		failure |= blockers;
		if (blockers != 0)
			continue;

		GmClassOutcome *outcome = gm_class_outcome(search, vertex, value);

		if (outcome && outcome->node == node)
		{
			total = gm_count_add(total, outcome->count);
			continue;
		}

		uint64_t count = count_value(counter, component, parts, number, value, need - total);

		if (count == 0 && !(search->failure & vertex->bit))
			return 0;
		if (count == 0)
			failure |= gm_without_vertex(search->failure, vertex);
		if (outcome)
			*outcome = (GmClassOutcome){node, count};
		total = gm_count_add(total, count);
	}
	search->failure = failure;
	return total;
}

static MemoEntry *
memo_entry(const Counter *counter, const MemoKey *key, uint32_t length)
{
	uint64_t hash = key->component;

	for (uint32_t i = 0; i < length; i++)
		hash = hash * UINT64_C(0x9e3779b97f4a7c15) + key->values[i];
	return &counter->memo[gm_hash_u64(hash) & (counter->memo_size - 1)];
}

/* Starts small, as most searches are short, and starts afresh at each larger size. */
static void
grow_memo(Counter *counter)
{
	GmEnv *env = counter->search->query->env;

	if (counter->memo_stores < counter->memo_size || counter->memo_size == MAX_MEMO_ENTRIES)
		return;
	counter->memo_size = GM_MAX(counter->memo_size * 4, FIRST_MEMO_ENTRIES);
	counter->memo_stores = 0;
	gm_free(env, counter->memo);
	counter->memo = GM_NEW_ZERO(env, MemoEntry, counter->memo_size);
}

static uint64_t
count_component(Counter *counter, GmComponent *component, uint64_t need)
{
	GmSearch *search = counter->search;
	uint32_t length = component->key.count;
	MemoKey key = {.component = component->number + 1};

	/* If every assigned vertex is tied to the component, their values never come again. */
	if (length > MAX_MEMO_CONTEXT || length + counter->components.fixed_count == search->depth ||
		component->lookups / MEMO_TRIAL > component->hits + 16)
		return branch(counter, component, need);
	for (uint32_t i = 0; i < length; i++)
		key.values[i] = search->vertices[component->key.items[i]].value;
	component->lookups++;

	const MemoEntry *entry = counter->memo ? memo_entry(counter, &key, length) : NULL;

	if (entry && memcmp(&entry->key, &key, sizeof(key)) == 0 &&
		(entry->is_exact || entry->count >= need))
	{
		component->hits++;
		search->failure = entry->failure;
		return entry->count;
	}

	uint64_t count = branch(counter, component, need);

	if (counter->gave_up)
		return 0;
	grow_memo(counter);
	counter->memo_stores++;
	*memo_entry(counter, &key, length) =
		(MemoEntry){key, GM_MIN(count, need), search->failure, count < need};
	return count;
}

/* Assigns the vertices that have one candidate, which spares working out a component for each. */
static bool
assign_forced(GmSearch *search, uint64_t need, uint64_t *factor)
{
	for (uint32_t number = 0; number < search->vertex_count; number++)
	{
		const GmSearchVertex *vertex = &search->vertices[number];

		if (vertex->candidates.count > 1)
			continue;
		search->stats->nodes++;
		if (gm_search_blockers(search, vertex, 0) != 0 || !gm_search_assign(search, number, 0))
			return false;
		*factor = gm_count_multiply(*factor, factor_at(search, number, need));
	}
	return true;
}

bool
gm_search_count(GmSearch *search, uint64_t limit, uint64_t last_node, uint64_t *count)
{
	Counter counter = {.search = search,
					   .leaves = {.search = search},
					   .last_node = last_node,
					   .may_try_again = limit <= MAX_LIMIT_FOR_RETRIES};
	uint64_t factor = 1;

	GM_ASSERT(search->depth == 0);
	*count = 0;
	if (search->query->lists_rows)
		gm_multiplicity_prepare(search);
	if (assign_forced(search, limit, &factor))
	{
		const GmParts *parts = gm_components_open(&counter.components, search);

		*count = count_parts(&counter, parts, factor, limit);
		while (counter.gave_up && search->stats->nodes <= last_node)
		{
			counter.gave_up = false;
			gm_search_try_again(search);
			*count = count_parts(&counter, parts, factor, limit);
		}
		gm_arena_clear(&counter.components.arena);
		gm_free(search->query->env, counter.memo);
	}
	gm_search_undo_all(search);
	return !counter.gave_up;
}
