/* The inner loops of expansion, in portable and vectorised forms. */
#ifndef GM_CORE_EXPAND_SCAN_H
#define GM_CORE_EXPAND_SCAN_H

#include "core/pattern/condition.h"

/* The loops may write this many items past their last. */
#define GM_SCAN_OVERRUN 16

/* A set of vertices is marked by their low bits, and so seems to have some others too. */
#define GM_MARK_BITS 16384

/* A stretch of some columns. */
typedef struct GmSpan
{
	uint32_t start;
	uint32_t count;
} GmSpan;

/* Ways to extend partial matches: each is the place of one, and the place of an entry. */
typedef struct GmPicks
{
	uint32_t *parents;
	uint32_t *entries;
	uint32_t count;
} GmPicks;

/* What each parent asks of the entries in its span. */
typedef struct GmScan
{
	uint32_t longest; /* of a span that is short */
	const GmSpan *spans;
	uint32_t span_count;
	const uint32_t *neighbours;
	const uint32_t *wanted; /* by parent: this neighbour; or NULL */
	const uint64_t
		*marks;           /* of the neighbours that all want; or NULL, as it is with either other */
	const int64_t *codes; /* or NULL, as it is if a neighbour is wanted */
	const int64_t *least; /* by parent */
	const int64_t *greatest;
} GmScan;

/* Up to this length, reading all of a list is quicker than searching it. */
extern uint32_t gm_scan_longest(void);

/*
 * Appends the picks of the parents from `first` to `end`.  Stops at a span that is not short, or
 * once there are `enough`, and returns the next parent.
 */
extern uint32_t gm_scan_short_lists(const GmScan *scan, uint32_t first, uint32_t end,
									uint32_t enough, GmPicks *picks);

/* Sets a bit for each code in the range, and clears the other bits of the limbs that it writes. */
extern void gm_scan_range(const int64_t *codes, size_t count, GmCodeRange range, uint64_t *marks);

/* Moves the marked items to the front, and returns their number. */
extern size_t gm_scan_keep_marked(uint32_t *items, size_t count, const uint64_t *marks);

#endif
