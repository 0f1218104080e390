/* Letting each result through once, where matches may differ only in rows that are not returned. */
#ifndef GM_CORE_EXPAND_REPEATS_H
#define GM_CORE_EXPAND_REPEATS_H

#include "core/expand/question.h"

/* Start from all zeroes but for the first three. */
typedef struct GmRepeats
{
	const GmQuestion *question;
	uint32_t root;
	size_t memory;

	uint32_t last_root;
	bool is_full;
	uint32_t count;
	GmIdVector results; /* those seen, one after another */
	GmIdVector buckets; /* the number of one plus 1, or 0 */
} GmRepeats;

/* `match` is by slot.  All the matches with one root must come together. */
extern bool gm_repeats_is_new(GmRepeats *repeats, const uint32_t *match);

extern void gm_repeats_forget(GmRepeats *repeats);

#endif
