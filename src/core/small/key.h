/* The keys under which the pieces and descriptions of a graph value are counted and indexed. */
#ifndef GM_CORE_SMALL_KEY_H
#define GM_CORE_SMALL_KEY_H

#include <stdint.h>

/* The low bits of a key say what it stands for; the rest is a hash. */
typedef enum GmKeyKind
{
	GM_KEY_VERTEX,      /* a vertex label */
	GM_KEY_EDGE_LABEL,  /* an edge label, whatever the edge joins */
	GM_KEY_EDGE,        /* an edge with its ends */
	GM_KEY_FRAGMENT,    /* a longer path, a star or a ring */
	GM_KEY_DESCRIPTION, /* a vertex as G-Hash describes it */
	GM_KEY_GRAPH,       /* a whole graph */
	GM_KEY_VIEW,        /* the graphs that are seen in one view */
	GM_KEY_FILED        /* the graphs whose rarest feature is this one */
} GmKeyKind;

#define GM_KEY_KIND_BITS 3

/* `hash` must be well mixed. */
static inline uint64_t
gm_key(GmKeyKind kind, uint64_t hash)
{
	return hash << GM_KEY_KIND_BITS | kind;
}

static inline GmKeyKind
gm_key_kind(uint64_t key)
{
	return (GmKeyKind) (key & ((1 << GM_KEY_KIND_BITS) - 1));
}

#endif
