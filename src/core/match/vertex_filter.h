/* The tests that a data vertex must pass, by itself, to be a candidate for a pattern vertex. */
#ifndef GM_CORE_VERTEX_FILTER_H
#define GM_CORE_VERTEX_FILTER_H

#include "core/match/link_reader.h"

/* Replaces the vector's contents with the vertices that the label and any restriction allow. */
extern void gm_vertex_scan(const GmQuery *query, uint32_t vertex, GmIdVector *candidates);

/*
 * Both keep those that pass, of vertices known to have the right label.  The first applies just the
 * vertex's own tests, if it has any; the second also drops some whose arcs are too few.
 */
extern void gm_vertex_test(GmLinkReader *reader, uint32_t vertex, GmIdVector *candidates);
extern void gm_vertex_filter(GmLinkReader *reader, uint32_t vertex, GmIdVector *candidates);

extern bool gm_vertex_has_own_tests(const GmQuery *query, uint32_t vertex);

#endif
