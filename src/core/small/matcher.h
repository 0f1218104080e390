/*
 * Containment of one graph value in another.
 *
 * A map sends the inner graph's vertices to distinct outer ones.  An inner vertex or edge without a
 * label fits any; an undirected inner edge fits an arrow either way, but an arrow needs an arrow.
 * The cost of a map is the number of inner vertices and edges that do not fit.
 *
 * Either side may stay while the other changes, and is then prepared only once.
 */
#ifndef GM_CORE_SMALL_MATCHER_H
#define GM_CORE_SMALL_MATCHER_H

#include "core/small/matcher_state.h"

/* The bytes must stay where they are while they are in use. */
extern void gm_inner_open(GmEnv *env, GmInner *inner, GmBytes bytes);
extern void gm_matcher_open(GmMatcher *matcher, GmBytes outer);

/* Whether some map costs nothing. */
extern bool gm_matcher_contains(GmMatcher *matcher, GmInner *inner);

/*
 * The least cost of a map, which the caller knows to be at least `lower`; GM_NONE if it exceeds
 * `upper` or there is no map.  Without `relabel`, every vertex must fit.
 */
extern uint32_t gm_matcher_distance(GmMatcher *matcher, GmInner *inner, bool relabel,
									uint32_t lower, uint32_t upper);

/* Starts a list of the maps that cost nothing. */
extern void gm_matcher_list(GmMatcher *matcher, GmInner *inner);

/* The next of them, as the image of each inner vertex; NULL at the end. */
extern const uint32_t *gm_matcher_next(GmMatcher *matcher);

#endif
