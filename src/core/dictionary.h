/* Numbers byte strings 0, 1, 2, ... in order of first appearance. */
#ifndef GM_CORE_DICTIONARY_H
#define GM_CORE_DICTIONARY_H

#include "core/env.h"

#define GM_NONE UINT32_MAX

typedef struct GmBytes
{
	const char *data;
	size_t length;
} GmBytes;

typedef struct GmDictionarySlot
{
	uint32_t hash;
	uint32_t number_plus_one; /* 0 in a free slot */
} GmDictionarySlot;

/* All zeroes is the empty dictionary. */
typedef struct GmDictionary
{
	GM_VECTOR(char) text;
	GM_VECTOR(size_t) ends; /* of each entry in `text` */
	GmDictionarySlot *slots;
	size_t slot_count;
} GmDictionary;

extern uint32_t gm_dictionary_add(GmEnv *env, GmDictionary *dictionary, GmBytes entry);

/* Returns GM_NONE for an entry that is not there. */
extern uint32_t gm_dictionary_find(const GmDictionary *dictionary, GmBytes entry);
extern void gm_dictionary_free(GmEnv *env, GmDictionary *dictionary);

/* Orders as memcmp does, a prefix first. */
extern int gm_bytes_compare(GmBytes a, GmBytes b);
extern GmBytes gm_bytes_of(const char *string);

static inline uint32_t
gm_dictionary_count(const GmDictionary *dictionary)
{
	return (uint32_t) dictionary->ends.count;
}

/* The bytes are unaligned, and move when an entry is added. */
static inline GmBytes
gm_dictionary_entry(const GmDictionary *dictionary, uint32_t number)
{
	size_t start = number == 0 ? 0 : dictionary->ends.items[number - 1];

	return (GmBytes){dictionary->text.items + start, dictionary->ends.items[number] - start};
}

#endif
