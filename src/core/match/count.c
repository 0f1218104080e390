/*
 * The same search as enumerate.c, with three shortcuts that only a count allows: what is left after
 * an assignment falls into components whose counts multiply, a component of leaves is counted by
 * arithmetic, and a component's count is remembered for the values of the vertices tied to it.
 *
 * A long count has a fourth.  Where a symmetry can put k vertices in the place of the next one, it
 * counts only the matches in which that one has the least value of them, and multiplies by k.
 */
#include "core/match/count.h"

#include <string.h>

#include "core/hash.h"
#include "core/match/bipartite.h"
#include "core/match/equal_parts.h"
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

struct GmCounter
{
	GmEnv *env;
	GmSearch *search;
	GmComponents components;
	const GmParts *parts; /* of all that is to be counted; NULL until the first count */
	GmLeafCounter leaves;
	MemoEntry *memo; /* direct-mapped */
	size_t memo_size;
	size_t memo_stores;
	uint64_t last_node;
	bool may_try_again;
	bool gave_up;         /* what is being returned is void */
	bool starts_again;    /* and that is only for the sake of a symmetry */
	uint32_t least_free;  /* data vertices below it may be banned because they have been counted */
	uint64_t refutations; /* by lack of room, which may rest on vertices anywhere */
};

static uint64_t count_component(GmCounter *counter, GmComponent *component, uint64_t need);

/* Throughout, a count of `need` or more means only "at least `need`". */
static uint64_t
count_parts(GmCounter *counter, const GmParts *parts, uint64_t factor, uint64_t need)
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
choose_member(GmCounter *counter, const GmComponent *component)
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
count_value(GmCounter *counter, const GmComponent *component, const GmParts *parts, uint32_t number,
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

/* One vertex of a component, and what its values have come to so far. */
typedef struct Node
{
	uint32_t number;
	uint32_t first_place;
	GmIds lookalikes;
	uint32_t weight; /* the matches that each stands for */
	GmVertexSet failure;
	uint64_t total;
} Node;

/* A count that has begun without a symmetry that it could have used is young enough to repeat. */
static void
find_equal_parts(GmCounter *counter)
{
	GmSearch *search = counter->search;

	gm_find_equal_parts(search);
	for (uint32_t depth = 0; search->may_ban && depth < search->depth && !counter->gave_up; depth++)
		counter->gave_up = counter->starts_again =
			gm_lookalikes_of(search->lookalikes, depth, search->assigned[depth]).count > 0;
}

/*
 * Keeps the vertex's lookalikes from the values before this one: they have failed, or else they
 * have been counted for all.  Returns false if that leaves one of them none.
 */
static bool
ban_earlier_values(GmCounter *counter, Node *node, uint32_t value)
{
	GmSearch *search = counter->search;
	const GmSearchVertex *vertex = &search->vertices[node->number];
	uint32_t least = vertex->candidates.items[value];

	if (node->total == 0 && node->lookalikes.count == 0 && node->first_place == 0)
	{
		node->lookalikes = gm_search_lookalikes(search, node->number);

		/* Bans tell interchangeable candidates apart, and those may save more. */
		if (!vertex->equivalent || !vertex->has_few_classes)
			node->weight += node->lookalikes.count;
	}
	if (node->total == 0)
		return gm_search_ban(search, node->lookalikes, least, node->failure);
	if (node->weight == 1)
		return true;
	counter->least_free = GM_MAX(counter->least_free, least);
	return gm_search_ban(search, node->lookalikes, least, GM_ALL_VERTICES);
}

static void
try_values(GmCounter *counter, GmComponent *component, Node *node, uint64_t need)
{
	GmSearch *search = counter->search;
	const GmSearchVertex *vertex = &search->vertices[node->number];
	const GmParts *parts = gm_component_split(&counter->components, component, node->number);
	GmIds values = vertex->domain.values;
	uint64_t stamp = ++search->clock;

	for (uint32_t i = 0; i < values.count && node->total < need && !counter->gave_up; i++)
	{
		uint32_t value = gm_value_at(values, node->first_place, i);
		GmVertexSet blockers = gm_search_blockers(search, vertex, value);

		gm_tick(search->env, 1);
		node->failure |= blockers;
		if (blockers != 0)
			continue;
		if (search->may_ban && !ban_earlier_values(counter, node, value))
		{
			node->failure = search->failure;
			return;
		}

		GmClassOutcome *outcome = gm_class_outcome(search, vertex, value);

		if (outcome && (node->weight > 1 || vertex->candidates.items[value] < counter->least_free))
			outcome = NULL;
		if (outcome && outcome->node == stamp)
		{
			node->total = gm_count_add(node->total, outcome->count);
			continue;
		}

		uint64_t wanted = need - node->total;
		uint64_t count = count_value(counter, component, parts, node->number, value,
									 node->weight > 1 ? (wanted - 1) / node->weight + 1 : wanted);

		if (search->clock >= search->clock_until_lookalikes)
			find_equal_parts(counter);
		if (count == 0 && !counter->gave_up && gm_search_lacks_room(search))
			counter->refutations++;
		else if (count > 0 || (search->failure & vertex->bit))
		{
			node->failure |= count == 0 ? gm_without_vertex(search->failure, vertex) : 0;
			if (outcome)
				*outcome = (GmClassOutcome){stamp, count};
			node->total = gm_count_add(node->total, gm_count_multiply(count, node->weight));
			continue;
		}
		node->failure = search->failure;
		node->total = 0;
		return;
	}
}

static uint64_t
branch(GmCounter *counter, GmComponent *component, uint64_t need)
{
	GmSearch *search = counter->search;

	if (gm_search_is_thorough(search) &&
		!gm_can_be_distinct(search, component->members.items, component->members.count))
		return 0;

	uint32_t number = choose_member(counter, component);
	uint32_t least_free = counter->least_free;
	Node node = {.number = number,
				 .first_place = gm_search_first_place(search, number),
				 .weight = 1,
				 .failure = search->vertices[number].domain.reasons};

	try_values(counter, component, &node, need);
	gm_search_lift_bans(search);
	counter->least_free = least_free;
	search->failure = node.failure;
	return node.total;
}

/* Bans depend on more than the values of the vertices that are tied to the component. */
static bool
has_bans(const GmSearch *search, const GmComponent *component)
{
	for (uint32_t i = 0; i < component->members.count && search->bans.count > 0; i++)
		if (search->vertices[component->members.items[i]].banned_at > 0)
			return true;
	return false;
}

static MemoEntry *
memo_entry(const GmCounter *counter, const MemoKey *key, uint32_t length)
{
	uint64_t hash = key->component;

	for (uint32_t i = 0; i < length; i++)
		hash = hash * UINT64_C(0x9e3779b97f4a7c15) + key->values[i];
	return &counter->memo[gm_hash_u64(hash) & (counter->memo_size - 1)];
}

/* Starts small, as most searches are short, and starts afresh at each larger size. */
static void
grow_memo(GmCounter *counter)
{
	GmEnv *env = counter->env;

	if (counter->memo_stores < counter->memo_size || counter->memo_size == MAX_MEMO_ENTRIES)
		return;
	counter->memo_size = GM_MAX(counter->memo_size * 4, FIRST_MEMO_ENTRIES);
	counter->memo_stores = 0;
	gm_free(env, counter->memo);
	counter->memo = GM_NEW_ZERO(env, MemoEntry, counter->memo_size);
}

static uint64_t
count_component(GmCounter *counter, GmComponent *component, uint64_t need)
{
	GmSearch *search = counter->search;
	uint32_t length = component->key.count;
	MemoKey key = {.component = component->number + 1};

	/* If every assigned vertex is tied to the component, their values never come again. */
	if (length > MAX_MEMO_CONTEXT || length + counter->components.fixed_count == search->depth ||
		component->lookups / MEMO_TRIAL > component->hits + 16 || has_bans(search, component))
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

	uint64_t refutations = counter->refutations;
	uint64_t count = branch(counter, component, need);

	if (counter->gave_up || counter->refutations != refutations)
		return count;
	grow_memo(counter);
	counter->memo_stores++;
	*memo_entry(counter, &key, length) =
		(MemoEntry){key, GM_MIN(count, need), search->failure, count < need};
	return count;
}

/* Assigns the vertices that have one candidate, which spares working out a component for each. */
static bool
assign_forced(GmSearch *search)
{
	for (uint32_t number = 0; number < search->vertex_count; number++)
	{
		const GmSearchVertex *vertex = &search->vertices[number];

		if (vertex->candidates.count > 1)
			continue;
		search->stats->nodes++;
		if (gm_search_blockers(search, vertex, 0) != 0 || !gm_search_assign(search, number, 0))
			return false;
	}
	return true;
}

static void
start_counter(GmCounter *counter, GmSearch *search, uint64_t last_node)
{
	GM_ASSERT(search->depth == 0);
	*counter = (GmCounter){.env = search->query->env,
						   .search = search,
						   .leaves = {.search = search},
						   .last_node = last_node};
	if (search->query->lists_rows)
		gm_multiplicity_prepare(search);
}

static void
end_counter(GmCounter *counter)
{
	if (counter->parts)
		gm_arena_clear(&counter->components.arena);
	gm_free(counter->env, counter->memo);
}

uint64_t
gm_counter_count(GmCounter *counter, uint64_t limit)
{
	GmSearch *search = counter->search;
	uint64_t factor = search->query->lists_rows ? gm_multiplicity_so_far(search, limit) : 1;

	if (!counter->parts)
		counter->parts = gm_components_open(&counter->components, search);
	counter->may_try_again = limit <= MAX_LIMIT_FOR_RETRIES;
	for (;;)
	{
		uint64_t count = count_parts(counter, counter->parts, factor, limit);

		if (!counter->gave_up || search->stats->nodes > counter->last_node)
			return count;
		if (!counter->starts_again)
			gm_search_try_again(search);
		counter->gave_up = counter->starts_again = false;
	}
}

bool
gm_search_count(GmSearch *search, uint64_t limit, uint64_t last_node, uint64_t *count)
{
	GmCounter counter;

	start_counter(&counter, search, last_node);
	*count = assign_forced(search) ? gm_counter_count(&counter, limit) : 0;
	end_counter(&counter);
	gm_search_undo_all(search);
	return !counter.gave_up;
}

GmCounter *
gm_counter_open(GmSearch *search)
{
	GmCounter *counter = GM_NEW(search->query->env, GmCounter, 1);

	start_counter(counter, search, UINT64_MAX);
	return counter;
}

void
gm_counter_close(GmCounter *counter)
{
	if (!counter)
		return;
	end_counter(counter);
	gm_free(counter->env, counter);
}
