/*
 * The properties of an image.  Each is a column of codes, by vertex or by edge row.
 *
 * GM_SECTION_COLUMN has a GmColumn for each property: the vertices', then the edges'.  A column is
 * cut into blocks of GM_BLOCK_LENGTH values, and GM_SECTION_COLUMN_BLOCK has a GmColumnBlock for
 * each, column after column.  A block stores a code as the narrow number (code - base) / step, in
 * the fewest of 0, 1, 2, 4 or 8 bytes that hold all of its own; NULL is a number that no code of
 * the block has.  Its numbers are in GM_SECTION_COLUMN_DATA, aligned to 8 bytes, in one of two
 * forms:
 *
 *   dense    a number for each element
 *   sparse   where most have one usual number: the numbers of the others, and then, aligned to 8
 *            bytes, their places in the block as sorted uint16.  A constant block lists none.
 *
 * The code of some bytes is their number in the column's dictionary, whose three arrays (see
 * GmDictionary) lie in GM_SECTION_COLUMN_WORDS, each aligned to 8 bytes.
 */
#ifndef GM_CORE_COLUMN_H
#define GM_CORE_COLUMN_H

#include "core/graph/image.h"

/* Dense blocks of any one width fill pieces exactly. */
#define GM_BLOCK_LENGTH GM_PIECE_U64S

typedef struct GmColumn
{
	int64_t least; /* above `greatest` if there are only NULLs */
	int64_t greatest;
	uint32_t encoding; /* a GmEncoding */
	uint32_t has_nulls;

	/* The dictionary.  It has no ends if its entries have one width. */
	uint32_t entries;
	uint32_t slot_count;
	uint64_t width;
	uint64_t text;
	uint64_t ends;
	uint64_t slots;
} GmColumn;

typedef struct GmColumnBlock
{
	uint64_t base;
	uint64_t step;
	uint64_t null; /* the number that stands for NULL, if it has any */
	uint64_t usual;
	uint64_t offset;
	uint16_t listed; /* numbers in the data */
	uint16_t width;
	uint16_t is_sparse;
	uint8_t has_nulls;
	uint8_t null_is_highest;
} GmColumnBlock;

_Static_assert(sizeof(GmColumn) == 64 && sizeof(GmColumnBlock) == 48, "these reach disk");

static inline uint64_t
gm_column_aligned(uint64_t bytes)
{
	return (bytes + 7) / 8 * 8;
}

extern GmColumn gm_column_of(GmImage *image, GmProperty property);

/* An element past the column's end has NULL.  The code of a NULL is 0. */
extern GmValue gm_column_value(GmImage *image, GmProperty property, uint32_t element);
extern void gm_column_values(GmImage *image, GmProperty property, GmIds elements, int64_t *codes,
							 bool *nulls);

/* Adds to a bitset the elements whose codes lie from `least` to `greatest`. */
extern void gm_column_select(GmImage *image, GmProperty property, int64_t least, int64_t greatest,
							 uint64_t *selected);

extern GmBytes gm_column_entry(GmImage *image, const GmColumn *column, uint32_t number);

/* Returns GM_NONE for an entry that is not there. */
extern uint32_t gm_column_find(GmImage *image, const GmColumn *column, GmBytes entry);

#endif
