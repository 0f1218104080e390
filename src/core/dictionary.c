/* Open addressing with linear probing, at most half full. */
#include "core/dictionary.h"

#include <string.h>

#include "core/hash.h"

int
gm_bytes_compare(GmBytes a, GmBytes b)
{
	size_t shared = GM_MIN(a.length, b.length);
	int order = shared > 0 ? memcmp(a.data, b.data, shared) : 0;

	return order != 0 ? order : (a.length > b.length) - (a.length < b.length);
}

GmBytes
gm_bytes_of(const char *string)
{
	return (GmBytes){string, strlen(string)};
}

/* The slot that holds the entry, or the free one where it belongs. */
static GmDictionarySlot *
probe(const GmDictionary *dictionary, GmBytes entry, uint32_t hash)
{
	for (size_t at = hash;; at++)
	{
		GmDictionarySlot *slot = &dictionary->slots[at & (dictionary->slot_count - 1)];

		if (slot->number_plus_one == 0 ||
			(slot->hash == hash &&
			 gm_bytes_compare(gm_dictionary_entry(dictionary, slot->number_plus_one - 1), entry) ==
				 0))
			return slot;
	}
}

static void
double_slots(GmEnv *env, GmDictionary *dictionary)
{
	size_t count = GM_MAX(dictionary->slot_count * 2, 32);
	GmDictionarySlot *slots = GM_NEW_ZERO(env, GmDictionarySlot, count);

	for (size_t i = 0; i < dictionary->slot_count; i++)
	{
		GmDictionarySlot slot = dictionary->slots[i];
		size_t at = slot.hash & (count - 1);

		gm_tick(env, 1);
		if (slot.number_plus_one == 0)
			continue;
		while (slots[at].number_plus_one != 0)
			at = (at + 1) & (count - 1);
		slots[at] = slot;
	}
	gm_free(env, dictionary->slots);
	dictionary->slots = slots;
	dictionary->slot_count = count;
}

uint32_t
gm_dictionary_add(GmEnv *env, GmDictionary *dictionary, GmBytes entry)
{
	uint32_t hash = (uint32_t) gm_hash_bytes(entry.data, entry.length);

	if (dictionary->ends.count * 2 >= dictionary->slot_count)
		double_slots(env, dictionary);

	GmDictionarySlot *slot = probe(dictionary, entry, hash);

	if (slot->number_plus_one == 0)
	{
		if (dictionary->ends.count >= INT32_MAX)
			gm_fail(env, GM_FAILURE_LIMIT, "more than 2147483647 distinct keys or words");
		GM_RESERVE(env, dictionary->text, entry.length + 1);
		GM_RESERVE(env, dictionary->ends, 1);
		if (entry.length > 0)
			memcpy(dictionary->text.items + dictionary->text.count, entry.data, entry.length);
		dictionary->text.count += entry.length;
		dictionary->ends.items[dictionary->ends.count++] = dictionary->text.count;
		*slot = (GmDictionarySlot){hash, (uint32_t) dictionary->ends.count};
	}
	return slot->number_plus_one - 1;
}

uint32_t
gm_dictionary_find(const GmDictionary *dictionary, GmBytes entry)
{
	if (dictionary->slot_count == 0)
		return GM_NONE;
	return probe(dictionary, entry, (uint32_t) gm_hash_bytes(entry.data, entry.length))
			   ->number_plus_one -
		   1;
}

void
gm_dictionary_free(GmEnv *env, GmDictionary *dictionary)
{
	gm_free(env, dictionary->text.items);
	gm_free(env, dictionary->ends.items);
	gm_free(env, dictionary->slots);
	memset(dictionary, 0, sizeof(*dictionary));
}
