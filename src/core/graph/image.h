/*
 * The packed, immutable copy of a graph: a header and a few arrays ("sections"), each cut into
 * pieces that the host stores and fetches one at a time.  docs/architecture.md gives the reasons.
 *
 * Vertices are numbered densely and grouped by label, so a sorted adjacency list is grouped by
 * label too.  A key that edges mention but no vertex row has is a "ghost": it is numbered after
 * the real vertices and keeps its arcs, so that they come alive when the row appears.
 *
 * A vertex's list of elements has each once, whichever rows give it.  The other rows that give it,
 * and all the rows of elements for a ghost, are "spare": only pending changes need them.
 *
 * Edge rows are numbered in the order of the outgoing arcs that they give, and parallel rows in the
 * order of their values, the time property first.  An undirected row belongs to the arc from its
 * lower end.  With edge properties, each direction has a "row list", with a place for each row of
 * each arc.  Only a bit a place is stored to tell the arcs apart, and the place's row, unless that
 * is the place's own number, as it is for the outgoing arcs of a directed graph.  Without edge
 * properties nothing is stored but the arcs that repeat: an arc's first row is its own number plus
 * the surplus rows of the arcs before it.  column.h describes the properties themselves.
 *
 * The stored header of format 2 is, in the machine's byte order:
 *
 *   uint32    the version
 *   uint16    the number of fields, and another of sections
 *   uint64    edge_count
 *   uint32    each field, in the order that header.c lists
 *   uint64    the bytes of each section
 *
 * A reader takes the fields and sections that are missing as 0, and skips those that it does not
 * know.  An addition that readers must understand sets one of the binding flags as well.
 *
 * Format 1 has a fixed header, sections 0 to 29, no flags and no properties.
 */
#ifndef GM_CORE_IMAGE_H
#define GM_CORE_IMAGE_H

#include "core/ids.h"
#include "core/property.h"

#define GM_IMAGE_VERSION 2

/* A reader refuses an image with one of these flags that it does not know, and ignores others. */
#define GM_IMAGE_BINDING_FLAGS 0xffffU

/* A repeated arc is paired with the surplus rows of all arcs up to it, not with its own rows. */
#define GM_IMAGE_REPEAT_TOTALS 0x1U
#define GM_IMAGE_KNOWN_FLAGS GM_IMAGE_REPEAT_TOTALS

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

	/* Sorted pairs: an outgoing arc that several rows give, and a count.  Empty with row lists. */
	GM_SECTION_REPEATED_ARC = 27,

	/* The structural summary; see core/simulation.  Either may be empty. */
	GM_SECTION_BLOCK = 28,       /* the coarse block of each real vertex */
	GM_SECTION_REFINEMENTS = 29, /* refined summaries, one after another */

	/* The row lists.  Add a GmDirection. */
	GM_SECTION_FIRST_PLACE = 30, /* per vertex, and one past the last */
	GM_SECTION_ARC_MARKS = 32,   /* GmArcMarks; the place past the last starts an arc too */
	GM_SECTION_PLACE_ROW = 34,

	/* The properties; see column.h. */
	GM_SECTION_COLUMN = 36,
	GM_SECTION_COLUMN_BLOCK = 37,
	GM_SECTION_COLUMN_DATA = 38,
	GM_SECTION_COLUMN_WORDS = 39,

	/* Side by side and sorted: a vertex and an element, for each row that its list does not tell.
	 */
	GM_SECTION_SPARE_VERTEX = 40,
	GM_SECTION_SPARE_ELEMENT = 41,
	GM_SECTION_COUNT = 42
} GmSection;

#define GM_MARKS_PLACES 32

/* Of so many places in a row list. */
typedef struct GmArcMarks
{
	uint32_t arcs_before; /* that start before these places */
	uint32_t starts;      /* a bit for each place at which an arc starts */
} GmArcMarks;

typedef struct GmImageHeader
{
	uint32_t flags;
	uint32_t key_width; /* 0 if keys vary in length */
	uint32_t directed;
	uint32_t vertices_from_edges; /* a vertex exists while some edge mentions it */
	uint32_t vertex_count;        /* without ghosts */
	uint32_t has_parallel_arcs;   /* of different labels */
	uint32_t entries[GM_VOCABULARY_COUNT];
	uint32_t property_counts[2]; /* by GmOwner */
	uint32_t column_lengths[2];  /* 0 without properties */
	uint32_t time_property;      /* plus one; 0 if there is none */
	uint64_t edge_count;         /* distinct edges between real vertices */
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
	GM_VECTOR(char) joined;        /* a range that spans pieces */
	const uint32_t *repeat_totals; /* worked out on demand, if the image lacks them */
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
extern _Noreturn void gm_image_damaged(GmImage *image);

/* As gm_image_bytes, and quick for a short range. */
static inline const void *
gm_image_range(GmImage *image, int section, uint64_t start, uint64_t end)
{
	uint64_t offset = start % GM_PIECE_BYTES;

	if (start < end && end <= image->header.section_bytes[section] &&
		end - start <= GM_PIECE_BYTES - offset)
		return (const char *) gm_image_piece(image, section, start / GM_PIECE_BYTES) + offset;
	return gm_image_bytes(image, section, start, end);
}

/* For an index that is not trusted.  The size divides GM_PIECE_BYTES. */
static inline const void *
gm_image_item(GmImage *image, int section, size_t size, uint64_t index)
{
	if (index >= image->header.section_bytes[section] / size)
		gm_image_damaged(image);
	return (const char *) gm_image_piece(image, section, index / (GM_PIECE_BYTES / size)) +
		   index % (GM_PIECE_BYTES / size) * size;
}

/* Fails unless so many edge rows can have numbers. */
extern void gm_require_row_numbers(GmEnv *env, uint64_t rows);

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

/* In order, and with repeats. */
extern GmIds gm_image_spare_elements(GmImage *image, uint32_t vertex);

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

/* The arcs from `vertex` into a range of vertices. */
static inline GmVertexRange
gm_image_arcs_into(GmImage *image, uint32_t vertex, GmDirection direction, GmVertexRange range)
{
	int section = GM_SECTION_ARC_TARGET + (int) direction;
	GmVertexRange arcs = {gm_image_first_arc(image, direction, vertex),
						  gm_image_first_arc(image, direction, vertex + 1)};

	if (range.start > 0)
		arcs.start = gm_image_search(image, section, arcs.start, arcs.end, range.start);
	if (range.end < image->header.entries[GM_KEYS])
		arcs.end = gm_image_search(image, section, arcs.start, arcs.end, range.end);
	return arcs;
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
