/*
 * Branch and bound, by divide and conquer.  Sets that overlap form clusters, whose answers add up.
 * A cluster holds no more sets than fit into its items, nor more than it takes items to meet every
 * set.  If neither bound settles it, an item in its middle goes to each of its sets in turn, or to
 * none.  That soon cuts a chain or a tree in two, and the answers for clusters are remembered.
 *
 * That is for one family, or for several if any set may stand in for any other, which rules out
 * most of what cannot be.  The rest is left to a search that takes one cluster after another, and
 * remembers what was still wanted when it failed.
 */
#include "core/orbit/packing.h"

#include "core/arena.h"
#include "core/hash.h"
#include "core/sort.h"
#include "core/union_find.h"

#define MAX_DEPTH 256
#define MAX_REMEMBERED 65536
#define BRIEF_SEARCH 4 /* times as long as the bounds took */

/* What is known of how many disjoint sets a cluster has. */
typedef struct Range
{
	uint32_t least;
	uint32_t most;
} Range;

typedef struct Item
{
	uint32_t degree;
	uint32_t first; /* of its sets in `incidence` */
	uint32_t parent;
	uint32_t weight; /* of its subtree; 0 until it is reached */
} Item;

typedef struct Solver
{
	const GmPacking *packing;
	GmEffort *effort;
	uint64_t last_step;
	uint32_t depth;
	Item *items;
	uint32_t *parents; /* per item */
	uint32_t *queue;
	uint32_t *incidence;
	bool *is_met;          /* per set */
	GmDictionary clusters; /* by 128 bits of hash */
	GM_VECTOR(Range) ranges;

	/* For several families. */
	uint32_t *family_of; /* per set */
	uint32_t *wanted;    /* these two per family */
	uint32_t *offered;
	GmDictionary failures;
} Solver;

/* A list of sets is of their numbers, under a tag that is used to sort them. */
static GmIds
set_at(const Solver *solver, uint64_t tagged)
{
	const uint32_t *ends = solver->packing->ends.items;
	uint32_t set = (uint32_t) tagged;
	uint32_t start = set == 0 ? 0 : ends[set - 1];

	return (GmIds){solver->packing->items.items + start, ends[set] - start};
}

#define EACH_ITEM(item, solver, set)                                                               \
	for (const uint32_t *item = set_at(solver, set).items,                                         \
						*item##_end = item + set_at(solver, set).count;                            \
		 item < item##_end; item++)

void
gm_packing_want(GmPacking *packing, uint32_t wanted)
{
	GM_PUSH(packing->effort->env, packing->families, (GmFamily){packing->ends.count, wanted});
	gm_dictionary_clear(packing->effort->env, &packing->seen);
}

void
gm_packing_add(GmPacking *packing, GmIds set)
{
	GmEnv *env = packing->effort->env;
	uint32_t known = gm_dictionary_count(&packing->seen);

	GM_ASSERT(set.count > 0 && gm_ids_are_sorted(set));
	gm_spend(packing->effort, 8 + set.count);
	if (gm_dictionary_add(env, &packing->seen,
						  (GmBytes){(const char *) set.items, set.count * sizeof(uint32_t)}) <
		known)
		return;
	for (uint32_t i = 0; i < set.count; i++)
		GM_PUSH(env, packing->items,
				gm_dictionary_add(env, &packing->numbers,
								  (GmBytes){(const char *) &set.items[i], sizeof(uint32_t)}));
	GM_PUSH(env, packing->ends, (uint32_t) packing->items.count);
}

void
gm_packing_free(GmPacking *packing)
{
	GmEnv *env = packing->effort->env;

	gm_dictionary_free(env, &packing->numbers);
	gm_dictionary_free(env, &packing->seen);
	gm_free(env, packing->items.items);
	gm_free(env, packing->ends.items);
	gm_free(env, packing->families.items);
}

/* Lists the sets of each item, and returns how many sets the items have room for. */
static uint32_t
index_cluster(Solver *solver, const uint64_t *sets, uint32_t count)
{
	uint32_t item_count = 0;
	uint32_t smallest = UINT32_MAX;
	uint32_t filled = 0;

	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
			solver->items[*item] = (Item){0};
	for (uint32_t i = 0; i < count; i++)
	{
		smallest = GM_MIN(smallest, set_at(solver, sets[i]).count);
		EACH_ITEM (item, solver, sets[i])
			if (solver->items[*item].degree++ == 0)
				solver->queue[item_count++] = *item;
	}
	for (uint32_t i = 0; i < item_count; i++)
		solver->items[solver->queue[i]].first = filled += solver->items[solver->queue[i]].degree;
	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
			solver->incidence[--solver->items[*item].first] = (uint32_t) sets[i];
	gm_spend(solver->effort, 6 * (size_t) filled);
	return item_count / smallest;
}

/* The item that best divides a breadth-first tree of an indexed cluster. */
static uint32_t
middle_item(Solver *solver, const uint64_t *sets, uint32_t count)
{
	Item *items = solver->items;
	uint32_t *queue = solver->queue;
	uint32_t reached = 1;

	for (uint32_t i = 0; i < count; i++)
		solver->is_met[(uint32_t) sets[i]] = false;
	items[queue[0]].weight = 1;
	for (uint32_t head = 0; head < reached; head++)
		for (uint32_t i = 0; i < items[queue[head]].degree; i++)
		{
			uint32_t set = solver->incidence[items[queue[head]].first + i];

			if (solver->is_met[set])
				continue;
			solver->is_met[set] = true;
			EACH_ITEM (item, solver, set)
				if (items[*item].weight == 0)
				{
					items[*item].weight = 1;
					items[*item].parent = queue[head];
					queue[reached++] = *item;
				}
		}

	uint32_t place = reached - 1;

	for (; 2 * items[queue[place]].weight <= reached; place--)
		items[items[queue[place]].parent].weight += items[queue[place]].weight;
	return queue[place];
}

/* How many items a greedy choice takes to meet every set of an indexed cluster. */
static uint32_t
cover_size(Solver *solver, const uint64_t *sets, uint32_t count)
{
	Item *items = solver->items;
	uint32_t *unmet = solver->parents;
	uint32_t size = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		solver->is_met[(uint32_t) sets[i]] = false;
		EACH_ITEM (item, solver, sets[i])
			unmet[*item] = items[*item].degree;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t best = set_at(solver, sets[i]).items[0];

		if (solver->is_met[(uint32_t) sets[i]])
			continue;
		EACH_ITEM (item, solver, sets[i])
			best = unmet[*item] > unmet[best] ? *item : best;
		for (uint32_t j = 0; j < items[best].degree; j++)
		{
			uint32_t set = solver->incidence[items[best].first + j];

			EACH_ITEM (item, solver, set)
				unmet[*item] -= !solver->is_met[set];
			solver->is_met[set] = true;
		}
		size++;
	}
	return size;
}

/* Moves the sets that have none of these items to the front, and returns their number. */
static uint32_t
keep_apart(Solver *solver, uint64_t *sets, uint32_t count, GmIds taken)
{
	uint32_t *is_taken = solver->parents;
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
			is_taken[*item] = false;
	for (uint32_t i = 0; i < taken.count; i++)
		is_taken[taken.items[i]] = true;
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t set = sets[i];
		bool meets = false;

		EACH_ITEM (item, solver, set)
			meets |= is_taken[*item];
		if (meets)
			continue;
		sets[i] = sets[kept];
		sets[kept++] = set;
	}
	gm_spend(solver->effort, 2 * (size_t) count * taken.count);
	return kept;
}

static bool holds(Solver *solver, uint64_t *sets, uint32_t count, uint32_t need);

static bool
branch(Solver *solver, uint64_t *sets, uint32_t count, uint32_t need)
{
	if (index_cluster(solver, sets, count) < need || cover_size(solver, sets, count) < need)
		return false;

	uint32_t item = middle_item(solver, sets, count);
	uint32_t without = keep_apart(solver, sets, count, (GmIds){&item, 1});

	for (uint32_t i = without; i < count; i++)
		if (holds(solver, sets, keep_apart(solver, sets, without, set_at(solver, sets[i])),
				  need - 1))
			return true;
	return holds(solver, sets, without, need);
}

static bool
must_give_up(const Solver *solver)
{
	return solver->effort->steps >= solver->last_step || solver->depth == MAX_DEPTH;
}

static void
add_to_hashes(uint64_t *hashes, uint64_t value)
{
	hashes[0] += gm_hash_combine(0, value);
	hashes[1] += gm_hash_combine(1, value);
}

static bool
cluster_holds(Solver *solver, uint64_t *sets, uint32_t count, uint32_t need)
{
	GmEnv *env = solver->effort->env;
	uint64_t hashes[2] = {0};
	GmBytes key = {(const char *) hashes, sizeof(hashes)};

	if (need <= 1 || need > count)
		return need <= count;
	if (must_give_up(solver))
		return true;
	for (uint32_t i = 0; i < count; i++)
		add_to_hashes(hashes, (uint32_t) sets[i]);

	uint32_t known = solver->ranges.count < MAX_REMEMBERED
						 ? gm_dictionary_add(env, &solver->clusters, key)
						 : gm_dictionary_find(&solver->clusters, key);

	if (known == solver->ranges.count)
		GM_PUSH(env, solver->ranges, (Range){1, count});

	Range range = known == GM_NONE ? (Range){1, count} : solver->ranges.items[known];

	if (need <= range.least || need > range.most)
		return need <= range.least;
	solver->depth++;

	bool is_enough = branch(solver, sets, count, need);

	solver->depth--;
	if (known != GM_NONE)
		solver->ranges.items[known] =
			is_enough ? (Range){need, range.most} : (Range){range.least, need - 1};
	return is_enough;
}

/* Tags each set with its cluster, and sorts by that. */
static void
sort_into_clusters(Solver *solver, uint64_t *sets, uint32_t count)
{
	uint32_t *parents = solver->parents;
	size_t steps = 0;

	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
			parents[*item] = *item;
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t root = gm_find_root(parents, set_at(solver, sets[i]).items[0]);

		EACH_ITEM (item, solver, sets[i])
			parents[gm_find_root(parents, *item)] = root;
		steps += 8 + 2 * (size_t) set_at(solver, sets[i]).count;
	}
	for (uint32_t i = 0; i < count; i++)
		sets[i] = (uint64_t) gm_find_root(parents, set_at(solver, sets[i]).items[0]) << 32 |
				  (uint32_t) sets[i];
	gm_sort_u64s(solver->effort->env, sets, count);
	gm_spend(solver->effort, steps);
}

static uint32_t
cluster_size(const uint64_t *sets, uint32_t count)
{
	uint32_t size = 1;

	while (size < count && sets[size] >> 32 == sets[0] >> 32)
		size++;
	return size;
}

/* Each cluster gives what it can, and the largest is only asked for the rest. */
static bool
holds(Solver *solver, uint64_t *sets, uint32_t count, uint32_t need)
{
	uint32_t largest = 0;
	uint32_t most = 0;

	if (need <= 1 || need > count)
		return need <= count;
	sort_into_clusters(solver, sets, count);
	for (uint32_t start = 0, size; start < count; start += size)
		if ((size = cluster_size(sets + start, count - start)) > most)
		{
			largest = start;
			most = size;
		}
	for (uint32_t start = 0, size; start < count && need > 0; start += size)
	{
		size = start == largest ? most : cluster_size(sets + start, count - start);
		if (start == largest)
			continue;

		uint32_t room = index_cluster(solver, sets + start, size);
		uint32_t given = GM_MIN(room, need);

		while (!cluster_holds(solver, sets + start, size, given))
			given--;
		need -= given;
	}
	return cluster_holds(solver, sets + largest, most, need);
}

/* The item in the middle of the smallest cluster. */
static uint32_t
next_item(Solver *solver, uint64_t *sets, uint32_t count)
{
	uint64_t best = UINT64_MAX;
	uint32_t first = 0;

	sort_into_clusters(solver, sets, count);
	for (uint32_t start = 0, size; start < count; start += size)
	{
		size = cluster_size(sets + start, count - start);
		if (((uint64_t) size << 32 | (uint32_t) sets[start]) < best)
			best = (uint64_t) size << 32 | (uint32_t) sets[first = start];
	}
	index_cluster(solver, sets + first, best >> 32);
	return middle_item(solver, sets + first, best >> 32);
}

/* Moves the sets that are still wanted to the front, and returns their number. */
static uint32_t
keep_wanted(Solver *solver, uint64_t *sets, uint32_t count)
{
	uint32_t kept = 0;

	memset(solver->offered, 0, solver->packing->families.count * sizeof(uint32_t));
	for (uint32_t i = 0; i < count; i++)
	{
		uint64_t set = sets[i];
		uint32_t family = solver->family_of[(uint32_t) set];

		if (solver->wanted[family] == 0)
			continue;
		solver->offered[family]++;
		sets[i] = sets[kept];
		sets[kept++] = set;
	}
	gm_spend(solver->effort, 4 * (count + solver->packing->families.count));
	return kept;
}

/* Whether there are as many items as all the sets that are wanted have together. */
static bool
has_items_for_all(Solver *solver, const uint64_t *sets, uint32_t count)
{
	uint32_t *is_unseen = solver->parents;
	int64_t spare = 0;

	for (size_t family = 0; family < solver->packing->families.count; family++)
		if (solver->wanted[family] > 0)
			spare -= (int64_t) solver->wanted[family] *
					 set_at(solver, solver->packing->families.items[family].end - 1).count;
	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
			is_unseen[*item] = true;
	for (uint32_t i = 0; i < count; i++)
		EACH_ITEM (item, solver, sets[i])
		{
			spare += is_unseen[*item];
			is_unseen[*item] = false;
		}
	return spare >= 0;
}

static bool
serves_all(Solver *solver, uint64_t *sets, uint32_t count, uint32_t slack)
{
	uint64_t hashes[2] = {0};
	GmBytes key = {(const char *) hashes, sizeof(hashes)};
	uint32_t wanted = 0;
	uint32_t missing = 0;

	count = keep_wanted(solver, sets, count);
	for (uint64_t family = 0; family < solver->packing->families.count; family++)
	{
		wanted += solver->wanted[family];
		missing += solver->wanted[family] - GM_MIN(solver->wanted[family], solver->offered[family]);
		add_to_hashes(hashes, (family + 1) << 32 | solver->wanted[family]);
	}
	if (missing > slack || (slack == 0 && !has_items_for_all(solver, sets, count)))
		return false;
	if (wanted <= slack || must_give_up(solver))
		return true;
	for (uint32_t i = 0; i < count; i++)
		add_to_hashes(hashes, (uint32_t) sets[i]);
	if (gm_dictionary_find(&solver->failures, key) != GM_NONE)
		return false;

	uint32_t item = next_item(solver, sets, count);
	uint32_t without = keep_apart(solver, sets, count, (GmIds){&item, 1});
	bool serves = false;

	solver->depth++;
	for (uint32_t i = without; i < count && !serves; i++)
	{
		uint32_t family = solver->family_of[(uint32_t) sets[i]];

		solver->wanted[family]--;
		serves = serves_all(solver, sets,
							keep_apart(solver, sets, without, set_at(solver, sets[i])), slack);
		solver->wanted[family]++;
	}
	serves = serves || serves_all(solver, sets, without, slack);
	solver->depth--;
	if (!serves && gm_dictionary_count(&solver->failures) < MAX_REMEMBERED)
		gm_dictionary_add(solver->effort->env, &solver->failures, key);
	return serves;
}

/* Each family must find room by itself, and so must the first few together. */
static bool
families_hold(Solver *solver, uint64_t *sets, uint32_t slack)
{
	const GmPacking *packing = solver->packing;
	uint32_t total = 0;
	uint32_t missing = 0;
	uint32_t end = 0;
	uint32_t repeated = 0;
	uint64_t started = solver->effort->steps;

	for (uint32_t number = 0; number < packing->families.count; number++)
	{
		GmFamily family = packing->families.items[number];
		uint32_t first = end;

		for (; end < family.end; end++)
			solver->family_of[sets[end] = end] = number;
		for (uint32_t need = family.wanted; !holds(solver, sets + first, end - first, need); need--)
			if (++missing > slack)
				return false;
		repeated += family.wanted > 1;
		total += solver->wanted[number] = family.wanted;
		if (number > 0 && family.wanted > 1 && total > slack &&
			!holds(solver, sets, end, total - slack))
			return false;
	}

	/* A search has weaker bounds, and single sets are not what it is needed for. */
	if (repeated < 2)
		solver->last_step =
			GM_MIN(solver->last_step,
				   solver->effort->steps + (solver->effort->steps - started) * BRIEF_SEARCH);
	return packing->families.count < 2 || serves_all(solver, sets, end, slack);
}

bool
gm_packing_may_hold(const GmPacking *packing, uint32_t slack, uint64_t last_step)
{
	GmArena arena;
	GmEnv *env = gm_arena_open(&arena, packing->effort->env);
	uint32_t item_count = gm_dictionary_count(&packing->numbers);
	Solver solver = {.packing = packing,
					 .effort = packing->effort,
					 .last_step = last_step,
					 .items = GM_NEW(env, Item, item_count),
					 .parents = GM_NEW(env, uint32_t, item_count),
					 .queue = GM_NEW(env, uint32_t, item_count),
					 .incidence = GM_NEW(env, uint32_t, packing->items.count),
					 .is_met = GM_NEW(env, bool, packing->ends.count),
					 .clusters.width = 2 * sizeof(uint64_t),
					 .family_of = GM_NEW(env, uint32_t, packing->ends.count),
					 .wanted = GM_NEW(env, uint32_t, packing->families.count),
					 .offered = GM_NEW(env, uint32_t, packing->families.count),
					 .failures.width = 2 * sizeof(uint64_t)};
	bool may_hold = families_hold(&solver, GM_NEW(env, uint64_t, packing->ends.count), slack);

	gm_free(arena.parent, solver.ranges.items);
	gm_dictionary_free(arena.parent, &solver.clusters);
	gm_dictionary_free(arena.parent, &solver.failures);
	gm_arena_clear(&arena);
	return may_hold;
}
