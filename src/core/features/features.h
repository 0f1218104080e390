/*
 * The counted features of a graph value: vertices, edges, paths, stars of three edges, and rings.
 * A feature's key is a hash of its canonical code, so equal pieces of different graphs share it. If
 * one graph contains another, it has each of the other's features at least as often.
 *
 * Wildcards are dealt with by views.  A stored graph that has no edge labels at all is seen without
 * them, and so is any query that is compared with it.  One that has some is seen with them, and
 * then a piece with an unlabelled edge is no feature, on either side.  The same goes for vertices.
 */
#ifndef GM_CORE_FEATURES_H
#define GM_CORE_FEATURES_H

#include "core/small/adjacency.h"
#include "core/small/key.h"
#include "core/tally.h"

/* The edges in the longest path; the largest ring has one more. */
#define GM_MAX_DEPTH 5

typedef struct GmView
{
	bool directed;
	bool vertex_labels;
	bool edge_labels;
	uint8_t depth; /* 0: no features at all */
} GmView;

#define GM_VIEW_COUNT (8 * (GM_MAX_DEPTH + 1))

/* Where a feature occurs.  Bit n stands for the vertices or edges numbered n modulo 64. */
typedef struct GmOccurrence
{
	uint32_t feature;
	uint64_t vertices;
	uint64_t edges;
} GmOccurrence;

typedef GM_VECTOR(GmOccurrence) GmOccurrences;

/* A path's code, read from either end. */
typedef struct GmPathCode
{
	uint64_t forward;
	uint64_t backward;
	uint64_t scale;
} GmPathCode;

/* Work space.  Start from all zeroes but for `env`. */
typedef struct GmExtractor
{
	GmEnv *env;
	const GmSmallGraph *graph;
	GmSmallAdjacency adjacency;
	GmView view;

	/* Under the view; 0 stands for a wildcard. */
	GmU64Vector vertex_codes;
	GmU64Vector label_codes;

	GmTally *features;
	GmOccurrences *occurrences;
	size_t steps_left;
	size_t feature_limit;
	GM_VECTOR(bool) on_path;
} GmExtractor;

extern void gm_extractor_open(GmExtractor *extractor, const GmSmallGraph *graph);

/*
 * Fills `features`, and `occurrences` unless it is NULL.  Lowers the depth until that takes at most
 * `steps` and yields at most `limit` features; returns the depth to which they are complete.
 */
extern uint8_t gm_extract(GmExtractor *extractor, GmView view, size_t steps, size_t limit,
						  GmTally *features, GmOccurrences *occurrences);

/* After gm_extract in a directed view: adds the pieces as an undirected query would see them. */
extern void gm_extract_undirected_too(GmExtractor *extractor);

/* The view in which a graph is stored, at full depth. */
extern GmView gm_view_of(const GmSmallGraph *graph);

/* These follow a path in the view of the last gm_extract.  Extending fails at a wildcard. */
extern GmPathCode gm_path_start(const GmExtractor *extractor, uint32_t vertex);
extern bool gm_path_extend(const GmExtractor *extractor, GmPathCode *code, const GmSmallArc *arc);
extern uint64_t gm_path_key(GmPathCode code, uint32_t length);

static inline uint32_t
gm_view_number(GmView view)
{
	return (uint32_t) (view.depth << 3 | view.directed << 2 | view.vertex_labels << 1 |
					   view.edge_labels);
}

static inline GmView
gm_view_numbered(uint32_t number)
{
	return (GmView){number >> 2 & 1, number >> 1 & 1, number & 1, (uint8_t) (number >> 3)};
}

#endif
