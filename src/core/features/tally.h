/* Counts 64-bit keys, and numbers them in order of first appearance. */
#ifndef GM_CORE_FEATURES_TALLY_H
#define GM_CORE_FEATURES_TALLY_H

#include "core/dictionary.h"
#include "core/small/scratch.h"

/* The low bits of a key say what it stands for; the rest is a hash. */
typedef enum GmKeyKind
{
	GM_KEY_VERTEX,      /* a vertex label */
	GM_KEY_EDGE_LABEL,  /* an edge label, whatever the edge joins */
	GM_KEY_EDGE,        /* an edge with its ends */
	GM_KEY_FRAGMENT,    /* a longer path, a star or a ring */
	GM_KEY_DESCRIPTION, /* a vertex as G-Hash describes it */
	GM_KEY_GRAPH,       /* a whole graph */
	GM_KEY_VIEW,        /* the graphs that are seen in one view */
	GM_KEY_FILED        /* the graphs whose rarest feature is this one */
} GmKeyKind;

#define GM_KEY_KIND_BITS 3

typedef struct GmTallyItem
{
	uint64_t key;
	uint32_t count;
	uint32_t slot;
} GmTallyItem;

/* All zeroes is the empty tally. */
typedef struct GmTally
{
	GM_VECTOR(GmTallyItem) items;
	GmIdVector slots; /* an item's number + 1, or 0; open addressing, at most half full */
} GmTally;

extern void gm_tally_grow(GmEnv *env, GmTally *tally);

/* Forgets the keys numbered `count` and up. */
extern void gm_tally_truncate(GmTally *tally, size_t count);

/* `hash` must be well mixed. */
static inline uint64_t
gm_key(GmKeyKind kind, uint64_t hash)
{
	return hash << GM_KEY_KIND_BITS | kind;
}

static inline GmKeyKind
gm_key_kind(uint64_t key)
{
	return (GmKeyKind) (key & ((1 << GM_KEY_KIND_BITS) - 1));
}

/* The slot that holds the key, or the free one where it belongs. */
static inline uint32_t
gm_tally_slot(const GmTally *tally, uint64_t key)
{
	for (uint32_t at = (uint32_t) (key >> 32);; at++)
	{
		uint32_t slot = at & (uint32_t) (tally->slots.count - 1);
		uint32_t entry = tally->slots.items[slot];

		if (entry == 0 || tally->items.items[entry - 1].key == key)
			return slot;
	}
}

/* The key's number, or GM_NONE. */
static inline uint32_t
gm_tally_find(const GmTally *tally, uint64_t key)
{
	return tally->slots.count == 0 ? GM_NONE : tally->slots.items[gm_tally_slot(tally, key)] - 1;
}

/* Counts the key once more, and returns its number. */
static inline uint32_t
gm_tally_add(GmEnv *env, GmTally *tally, uint64_t key)
{
	if (tally->items.count * 2 >= tally->slots.count)
		gm_tally_grow(env, tally);

	uint32_t slot = gm_tally_slot(tally, key);

	if (tally->slots.items[slot] == 0)
	{
		tally->items.items[tally->items.count++] = (GmTallyItem){key, 0, slot};
		tally->slots.items[slot] = (uint32_t) tally->items.count;
	}
	tally->items.items[tally->slots.items[slot] - 1].count++;
	return tally->slots.items[slot] - 1;
}

#endif
