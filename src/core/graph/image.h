/*
 * The packed, immutable copy of a graph: a header and a few arrays ("sections"), each cut into
 * pieces that the host stores and fetches one at a time.  docs/architecture.md gives the reasons.
 *
 * Vertices are numbered densely and grouped by label, so a sorted adjacency list is grouped by
 * label too.  A key that edges mention but no vertex row has is a "ghost": it is numbered after
 * the real vertices and keeps its arcs, so that they come alive when the row appears.
 */
#ifndef GM_CORE_IMAGE_H
#define GM_CORE_IMAGE_H

#include "core/dictionary.h"
#include "core/ids.h"

#define GM_IMAGE_VERSION 1

/* The most that fits an 8 kB heap page and is a multiple of every item size. */
#define GM_PIECE_BYTES 8064
#define GM_PIECE_IDS (GM_PIECE_BYTES / 4)
#define GM_PIECE_U64S (GM_PIECE_BYTES / 8)

/* A label is its word's number plus one. */
#define GM_NULL_LABEL 0

typedef enum GmDirection
{
	GM_OUT,
	GM_IN /* an undirected image has only GM_OUT, with an arc each way for an edge */
} GmDirection;

typedef enum GmVocabulary
{
	GM_KEYS, /* a key's number is its vertex */
	GM_VERTEX_LABELS,
	GM_EDGE_LABELS,
	GM_ELEMENTS,
	GM_VOCABULARY_COUNT
} GmVocabulary;

/* These numbers reach disk.  Items are uint32 unless stated. */
typedef enum GmSection
{
	/* Add a GmVocabulary.  The first three are the arrays of a GmDictionary. */
	GM_SECTION_TEXT = 0, /* bytes */
	GM_SECTION_ENDS = 4, /* uint64 */
	GM_SECTION_SLOTS = 8,
	GM_SECTION_USES = 12, /* rows that use each edge label or element */

	/* Add a GmDirection. */
	GM_SECTION_FIRST_ARC = 16,      /* per vertex, and one past the last */
	GM_SECTION_ARC_TARGET = 18,     /* a vertex's arcs are sorted by target, then label */
	GM_SECTION_ARC_LABEL = 20,      /* empty if no edge has a label */
	GM_SECTION_NEIGHBOUR_MASK = 22, /* uint64 per vertex; empty if nothing has a label */

	GM_SECTION_FIRST_VERTEX = 24,  /* per label, and one past the last */
	GM_SECTION_FIRST_ELEMENT = 25, /* per real vertex, and one past; empty without elements */
	GM_SECTION_ELEMENT = 26,
	GM_SECTION_REPEATED_ARC =
		27, /* sorted pairs: an outgoing arc that several rows give, and how many */

	/* The structural summary; see core/simulation.  Either may be empty. */
	GM_SECTION_BLOCK = 28,       /* the coarse block of each real vertex */
	GM_SECTION_REFINEMENTS = 29, /* refined summaries, one after another */
	GM_SECTION_COUNT = 30
} GmSection;

typedef struct GmImageHeader
{
	uint32_t version;
	uint32_t key_width; /* 0 if keys vary in length */
	uint32_t directed;
	uint32_t vertices_from_edges; /* a vertex exists while some edge mentions it */
	uint32_t vertex_count;        /* without ghosts */
	uint32_t has_parallel_arcs;   /* of different labels */
	uint32_t entries[GM_VOCABULARY_COUNT];
	uint64_t edge_count; /* distinct edges between real vertices */
	uint64_t section_bytes[GM_SECTION_COUNT];
} GmImageHeader;

typedef struct GmVertexRange
{
	uint32_t start;
	uint32_t end;
} GmVertexRange;

typedef struct GmImage GmImage;

/*
 * An image being read.  The host may drop any piece whenever it loads one, so a pointer that these
 * functions return is good only until the next read.
 */
struct GmImage
{
	GmImageHeader header;
	const void **pieces[GM_SECTION_COUNT]; /* NULL where a piece is not in memory */
	const void *(*load)(GmImage *image, GmSection section, uint64_t piece);
	void *host; /* for `load` */
	GmEnv *env;
	GM_VECTOR(char) joined; /* a range that spans pieces */
};

static inline uint64_t
gm_image_piece_count(const GmImageHeader *header, int section)
{
	return (header->section_bytes[section] + GM_PIECE_BYTES - 1) / GM_PIECE_BYTES;
}

static inline bool
gm_image_has(const GmImage *image, int section)
{
	return image->header.section_bytes[section] > 0;
}

static inline const void *
gm_image_piece(GmImage *image, int section, uint64_t piece)
{
	const void *data = image->pieces[section][piece];

	return __builtin_expect(data != NULL, 1) ? data
											 : image->load(image, (GmSection) section, piece);
}

static inline uint32_t
gm_image_id(GmImage *image, int section, uint32_t index)
{
	return ((const uint32_t *) gm_image_piece(image, section,
											  index / GM_PIECE_IDS))[index % GM_PIECE_IDS];
}

static inline uint64_t
gm_image_u64(GmImage *image, int section, uint32_t index)
{
	return ((const uint64_t *) gm_image_piece(image, section,
											  index / GM_PIECE_U64S))[index % GM_PIECE_U64S];
}

extern const void *gm_image_bytes(GmImage *image, int section, uint64_t start, uint64_t end);

static inline GmIds
gm_image_ids(GmImage *image, int section, uint32_t start, uint32_t end)
{
	uint32_t offset = start % GM_PIECE_IDS;

	if (start < end && end - start <= GM_PIECE_IDS - offset)
		return (GmIds){(const uint32_t *) gm_image_piece(image, section, start / GM_PIECE_IDS) +
						   offset,
					   end - start};
	return (GmIds){gm_image_bytes(image, section, (uint64_t) start * 4, (uint64_t) end * 4),
				   end - start};
}

/* The first index in [start, end) of a sorted stretch whose item is at least `value`, or `end`. */
extern uint32_t gm_image_search(GmImage *image, int section, uint32_t start, uint32_t end,
								uint32_t value);

extern GmBytes gm_image_entry(GmImage *image, GmVocabulary vocabulary, uint32_t number);

/* Asks the processor for a key of fixed width that will soon be read, if its piece is in memory. */
extern void gm_image_prefetch_key(const GmImage *image, uint32_t vertex);

/* Returns GM_NONE for an entry that is not there. */
extern uint32_t gm_image_find(GmImage *image, GmVocabulary vocabulary, GmBytes entry);

/* GM_NONE for a ghost, or a number past the image's. */
extern uint32_t gm_image_label(GmImage *image, uint32_t vertex);
extern GmIds gm_image_elements(GmImage *image, uint32_t vertex);

/* The number of edge rows that give this outgoing arc. */
extern uint32_t gm_image_multiplicity(GmImage *image, uint32_t source, uint32_t target,
									  uint32_t label);

static inline uint32_t
gm_image_arc_label(GmImage *image, GmDirection direction, uint32_t arc)
{
	int section = GM_SECTION_ARC_LABEL + (int) direction;

	return gm_image_has(image, section) ? gm_image_id(image, section, arc) : GM_NULL_LABEL;
}

/* Also takes a number past the image's, which has no arcs. */
static inline uint32_t
gm_image_first_arc(GmImage *image, GmDirection direction, uint32_t vertex)
{
	return gm_image_id(image, GM_SECTION_FIRST_ARC + (int) direction,
					   GM_MIN(vertex, image->header.entries[GM_KEYS]));
}

static inline GmVertexRange
gm_image_label_range(GmImage *image, uint32_t label)
{
	return (GmVertexRange){gm_image_id(image, GM_SECTION_FIRST_VERTEX, label),
						   gm_image_id(image, GM_SECTION_FIRST_VERTEX, label + 1)};
}

/* A vertex's neighbour mask is the OR of these over its arcs. */
static inline uint64_t
gm_vertex_label_bit(uint32_t label)
{
	return UINT64_C(1) << (label % 64);
}

static inline uint64_t
gm_edge_label_bit(uint32_t label)
{
	return label == GM_NULL_LABEL ? 0 : UINT64_C(1) << (63 - label % 64);
}

#endif
