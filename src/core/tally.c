/* The rare steps of a tally. */
#include "core/tally.h"

void
gm_tally_grow(GmEnv *env, GmTally *tally)
{
	size_t count = GM_MAX(tally->slots.count * 2, 512);

	GM_RESERVE(env, tally->items, count / 2 - tally->items.count);
	gm_free(env, tally->slots.items);
	tally->slots = (GmIdVector){GM_NEW_ZERO(env, uint32_t, count), count, count};
	for (size_t i = 0; i < tally->items.count; i++)
	{
		GmTallyItem *item = &tally->items.items[i];

		item->slot = gm_tally_slot(tally, item->key);
		tally->slots.items[item->slot] = (uint32_t) i + 1;
		gm_tick(env, 1);
	}
}

/* A probe only ever passes earlier keys, so freeing the slots of later ones breaks none. */
void
gm_tally_truncate(GmTally *tally, size_t count)
{
	GM_ASSERT(count <= tally->items.count);

	while (tally->items.count > count)
		tally->slots.items[tally->items.items[--tally->items.count].slot] = 0;
}
