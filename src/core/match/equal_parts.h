/*
 * What a long search in a candidate space gains from the pattern's equal parts; core/orbit finds
 * them.  A value that has failed for a vertex is banned for its lookalikes.  Values are tried in
 * order, so a ban only cuts off the front of a domain.
 */
#ifndef GM_CORE_MATCH_EQUAL_PARTS_H
#define GM_CORE_MATCH_EQUAL_PARTS_H

#include "core/match/search.h"

/* Sets search->lookalikes, unless the pattern has none or its vertices may share a value. */
extern void gm_find_equal_parts(GmSearch *search);

/* Of an unassigned vertex; perhaps none although it has some. */
static inline GmIds
gm_search_lookalikes(GmSearch *search, uint32_t number)
{
	return search->may_ban ? gm_lookalikes_of(search->lookalikes, search->depth, number)
						   : (GmIds){0};
}

/* After a failure: whether no other value can work either.  If so, sets search->failure. */
static inline bool
gm_search_lacks_room(GmSearch *search)
{
	if (search->clock >= search->clock_until_lookalikes)
		gm_find_equal_parts(search);
	if (!search->lookalikes || !gm_lookalikes_lack_room(search->lookalikes, search->depth))
		return false;
	search->failure = GM_ALL_VERTICES;
	return true;
}

/*
 * Takes the data vertices below `least` from these unassigned vertices, until gm_search_lift_bans.
 * If that would leave one with no value, sets search->failure and returns false.
 */
extern bool gm_search_ban(GmSearch *search, GmIds vertices, uint32_t least, GmVertexSet reasons);

/*
 * The place in a domain at which this attempt starts trying values; it wraps around.  Bans need 0,
 * so every other attempt keeps to that for a vertex with lookalikes.
 */
static inline uint32_t
gm_search_first_place(GmSearch *search, uint32_t number)
{
	if (search->attempt == 0 ||
		(search->attempt % 2 == 0 && gm_search_lookalikes(search, number).count > 0))
		return 0;
	return (uint32_t) (gm_hash_u64(search->clock) % search->vertices[number].domain.values.count);
}

#endif
