/* Numbers byte strings 0, 1, 2, ... in order of first appearance. */
#ifndef GM_CORE_DICTIONARY_H
#define GM_CORE_DICTIONARY_H

#include "core/env.h"

typedef struct GmBytes
{
	const char *data;
	size_t length;
} GmBytes;

/* All zeroes is the empty dictionary.  Graph images store these arrays as they are. */
typedef struct GmDictionary
{
	size_t width; /* of every entry, if set before the first is added; 0 lets lengths vary */
	uint32_t count;
	GM_VECTOR(char) text;
	GM_VECTOR(uint64_t) ends; /* of each entry in `text`, when lengths vary */
	uint32_t *slots;          /* an entry's number plus one, or 0 */
	uint32_t slot_count;
} GmDictionary;

extern uint32_t gm_dictionary_add(GmEnv *env, GmDictionary *dictionary, GmBytes entry);

/* Returns GM_NONE for an entry that is not there. */
extern uint32_t gm_dictionary_find(const GmDictionary *dictionary, GmBytes entry);

/* For loading in bulk: appends without looking.  Index before the next add or find. */
extern void gm_dictionary_append(GmEnv *env, GmDictionary *dictionary, GmBytes entry);

/* Returns an entry that repeats an earlier one, or GM_NONE. */
extern uint32_t gm_dictionary_index(GmEnv *env, GmDictionary *dictionary);

/* Where the search for an entry starts; it goes on through the following slots, and wraps. */
extern uint32_t gm_dictionary_first_slot(GmBytes entry, uint32_t slot_count);
extern void gm_dictionary_free(GmEnv *env, GmDictionary *dictionary);

/* Empties the dictionary, keeping its memory if that is little. */
extern void gm_dictionary_clear(GmEnv *env, GmDictionary *dictionary);

/* Orders as memcmp does, a prefix first. */
extern int gm_bytes_compare(GmBytes a, GmBytes b);
extern GmBytes gm_bytes_of(const char *string);

static inline uint32_t
gm_dictionary_count(const GmDictionary *dictionary)
{
	return dictionary->count;
}

/* The bytes are unaligned, and move when an entry is added. */
static inline GmBytes
gm_dictionary_entry(const GmDictionary *dictionary, uint32_t number)
{
	GM_ASSERT(number < dictionary->count);

	if (dictionary->width > 0)
		return (GmBytes){dictionary->text.items + number * dictionary->width, dictionary->width};

	size_t start = number == 0 ? 0 : dictionary->ends.items[number - 1];

	return (GmBytes){dictionary->text.items + start, dictionary->ends.items[number] - start};
}

#endif
