/* A set of vertex keys.  Small whole numbers, the usual keys of large files, take a bit each. */
#include "cli/key_set.h"

#include "cli/spelling.h"

/* The bits then take 16 MB at most. */
#define BIT_LIMIT ((uint64_t) 1 << 27)

static inline bool
has_bit(const char *key, uint64_t *bit)
{
	int64_t number;
	bool is_integer = parse_integer(key, &number);

	*bit = (uint64_t) number;
	return is_integer && *bit < BIT_LIMIT;
}

/* Words outside those in use are zero, so that clearing costs no more than filling did. */
static void
use_word(KeySet *set, size_t word)
{
	if (word >= set->bits.capacity)
	{
		size_t capacity = GM_MIN(2 * word + 1, BIT_LIMIT / 64);
		uint64_t *words = GM_NEW_ZERO(heap, uint64_t, capacity);

		if (set->bits.count > 0)
			memcpy(words, set->bits.items, set->bits.count * sizeof(*words));
		gm_free(heap, set->bits.items);
		set->bits.items = words;
		set->bits.capacity = capacity;
	}
	set->first_word = set->bits.count == 0 ? word : GM_MIN(set->first_word, word);
	set->bits.count = GM_MAX(set->bits.count, word + 1);
}

bool
key_set_add(KeySet *set, const char *key)
{
	uint64_t bit;
	bool is_new;

	if (has_bit(key, &bit))
	{
		use_word(set, bit / 64);
		is_new = !(set->bits.items[bit / 64] >> bit % 64 & 1);
		set->bits.items[bit / 64] |= (uint64_t) 1 << bit % 64;
	}
	else
	{
		uint32_t before = set->others.count;

		is_new = gm_dictionary_add(heap, &set->others, gm_bytes_of(key)) == before;
	}
	set->count += is_new;
	return is_new;
}

bool
key_set_has(const KeySet *set, const char *key)
{
	uint64_t bit;

	if (set->count == 0)
		return false;
	if (has_bit(key, &bit))
		return bit / 64 < set->bits.count && (set->bits.items[bit / 64] >> bit % 64 & 1);
	return gm_dictionary_find(&set->others, gm_bytes_of(key)) != GM_NONE;
}

void
key_set_clear(KeySet *set)
{
	for (size_t word = set->first_word; word < set->bits.count; word++)
		set->bits.items[word] = 0;
	set->bits.count = set->count = 0;
	gm_dictionary_clear(heap, &set->others);
}

size_t
key_set_bytes(const KeySet *set)
{
	return (set->bits.capacity + set->others.ends.capacity) * sizeof(uint64_t) +
		   set->others.text.capacity + set->others.slot_count * sizeof(uint32_t);
}

const char *
key_set_next(const KeySet *set, uint64_t *cursor, Text *buffer)
{
	buffer->count = 0;
	for (*cursor = GM_MAX(*cursor, set->first_word * 64); *cursor / 64 < set->bits.count;)
	{
		uint64_t rest = set->bits.items[*cursor / 64] >> *cursor % 64;

		if (rest != 0)
		{
			*cursor += __builtin_ctzll(rest) + 1;
			text_add_string(buffer, NUMBER_TEXT((int64_t) *cursor - 1));
			return text_string(buffer);
		}
		*cursor += 64 - *cursor % 64;
	}
	*cursor = GM_MAX(*cursor, BIT_LIMIT);
	if (*cursor - BIT_LIMIT == set->others.count)
		return NULL;

	GmBytes key = gm_dictionary_entry(&set->others, (uint32_t) ((*cursor)++ - BIT_LIMIT));

	text_add(buffer, key.data, key.length);
	return text_string(buffer);
}
