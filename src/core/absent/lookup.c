/* The hashes are sorted with their vertices, and found by binary search.  NULL equals nothing. */
#include "core/absent/lookup.h"

#include "core/hash.h"
#include "core/sort.h"

/* GM_NONE for NULL, and else less than that. */
static uint32_t
hash_of_side(GmGraph *graph, const GmCondition *equality, bool is_left, uint32_t element)
{
	GmValue value = gm_operand_value(graph, is_left ? equality->left : equality->right, element);

	if (value.is_null)
		return GM_NONE;

	int64_t side = is_left ? value.code * equality->left_factor
						   : value.code * equality->right_factor + equality->offset;

	return (uint32_t) (gm_hash_u64((uint64_t) side) >> 33);
}

static void
fill(GmLookup *lookup, GmGraph *graph, GmIds vertices)
{
	GmEnv *env = graph->image.env;
	uint64_t *entries = GM_NEW(env, uint64_t, vertices.count);

	for (uint32_t i = 0; i < vertices.count; i++, gm_tick(env, 1))
		entries[i] =
			(uint64_t) hash_of_side(graph, lookup->equality, lookup->is_left, vertices.items[i])
				<< 32 |
			vertices.items[i];
	gm_sort_u64s(env, entries, vertices.count);
	for (uint32_t i = 0; i < vertices.count && entries[i] >> 32 != GM_NONE; i++, gm_tick(env, 1))
	{
		GM_PUSH(env, lookup->hashes, (uint32_t) (entries[i] >> 32));
		GM_PUSH(env, lookup->vertices, (uint32_t) entries[i]);
	}
	gm_free(env, entries);
}

GmLookup *
gm_lookup_build(GmPart *part, uint32_t slot, GmIds tests, GmIds vertices)
{
	for (uint32_t i = 0; i < tests.count; i++)
	{
		const GmPartTest *test = &part->tests.items[tests.items[i]];
		const GmCondition *condition =
			test->edge ? NULL : &part->conditions->all.items[test->condition];

		if (!condition || condition->form != GM_CONDITION_LINEAR ||
			condition->comparison != GM_EQUAL || test->slots.count != 2)
			continue;

		uint32_t place = test->slots.items[1] == slot;
		GmVariable own = condition->variables.items[place];
		GmLookup *lookup = GM_NEW(part->graph->image.env, GmLookup, 1);

		*lookup = (GmLookup){.equality = condition,
							 .is_left = condition->left.variable.owner == own.owner &&
										condition->left.variable.index == own.index,
							 .other = test->slots.items[!place]};
		fill(lookup, part->graph, vertices);
		return lookup;
	}
	return NULL;
}

GmIds
gm_lookup_find(const GmLookup *lookup, GmGraph *graph, uint32_t value)
{
	uint32_t hash = hash_of_side(graph, lookup->equality, !lookup->is_left, value);
	GmIds hashes = gm_ids_of(&lookup->hashes);

	if (hash == GM_NONE || hashes.count == 0)
		return (GmIds){NULL, 0};

	uint32_t first = gm_ids_rank(hashes, hash);

	return (GmIds){lookup->vertices.items + first, gm_ids_rank(hashes, hash + 1) - first};
}
