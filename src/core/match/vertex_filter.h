/* The tests that a data vertex must pass, by itself, to be a candidate for a pattern vertex. */
#ifndef GM_CORE_VERTEX_FILTER_H
#define GM_CORE_VERTEX_FILTER_H

#include "core/match/link_reader.h"

/* Replaces the vector's contents with the vertices that the label and any restriction allow. */
extern void gm_vertex_scan(const GmQuery *query, uint32_t vertex, GmIdVector *candidates);

/* Keeps those that pass, of vertices known to have the right label. */
extern void gm_vertex_filter(GmLinkReader *reader, uint32_t vertex, GmIdVector *candidates);

#endif
