/*
 * A row with its values as codes, in 64-bit cells, while it is sorted or pending.  A NULL takes one
 * bit, since most properties of a graph of many tables are NULL on any one row.
 *
 *   cell 0   the first end in the upper half, the second in the lower
 *   cell 1   from the low bits up: the label (32), the row's length in cells (16), and for each
 *            property a bit that says that it has a value; these bits run on into further cells
 *   the rest the values that there are
 *
 * Equal rows have equal cells.
 */
#ifndef GM_CORE_PACKED_ROW_H
#define GM_CORE_PACKED_ROW_H

#include "core/bitset.h"
#include "core/graph/image.h"
#include "core/graph/sorter.h"

#define GM_ROW_FIRST_BIT (64 + 48)
#define GM_ROW_HEAD_CELLS(properties) ((GM_ROW_FIRST_BIT + (properties) + 63) / 64)
#define GM_ROW_MAX_CELLS (GM_ROW_HEAD_CELLS(GM_MAX_PROPERTIES) + GM_MAX_PROPERTIES)

typedef struct GmRowLayout
{
	uint32_t properties;
	uint32_t leading; /* the property that counts first in the order of rows */
} GmRowLayout;

static inline GmRowLayout
gm_row_layout(const GmImageHeader *header, GmOwner owner)
{
	return (GmRowLayout){header->property_counts[owner],
						 owner == GM_OF_EDGE ? GM_MAX(header->time_property, 1) - 1 : 0};
}

/* Parallel rows are in the order of their values: the leading one, then the others by number. */
static inline uint32_t
gm_row_sort_property(GmRowLayout layout, uint32_t rank)
{
	return rank == 0 ? layout.leading : rank - (rank <= layout.leading);
}

/* NULLs last. */
static inline int
gm_value_compare(GmValue a, GmValue b)
{
	return a.is_null || b.is_null ? a.is_null - b.is_null : (a.code > b.code) - (a.code < b.code);
}

static inline uint32_t
gm_row_cells(const uint64_t *row)
{
	return (uint16_t) (row[1] >> 32);
}

/* Its two ends and its label. */
static inline GmTriple
gm_row_arc(const uint64_t *row)
{
	return (GmTriple){{(uint32_t) (row[0] >> 32), (uint32_t) row[0], (uint32_t) row[1]}};
}

/* The arc to which the rows between two vertices belong. */
static inline GmTriple
gm_arc_of_rows(const GmImageHeader *header, uint32_t source, uint32_t target, uint32_t label)
{
	return header->directed || source <= target ? (GmTriple){{source, target, label}}
												: (GmTriple){{target, source, label}};
}

/* Makes a row whose values are all NULL. */
static inline void
gm_row_begin(GmRowLayout layout, uint64_t *row, GmTriple arc)
{
	uint64_t head = GM_ROW_HEAD_CELLS(layout.properties);

	row[0] = (uint64_t) arc.part[0] << 32 | arc.part[1];
	row[1] = head << 32 | arc.part[2];
	for (uint32_t cell = 2; cell < head; cell++)
		row[cell] = 0;
}

/* In the order of the properties. */
static inline void
gm_row_append(uint64_t *row, uint32_t property, int64_t code)
{
	row[gm_row_cells(row)] = (uint64_t) code;
	row[1] += UINT64_C(1) << 32;
	gm_bitset_add(row, GM_ROW_FIRST_BIT + property);
}

static inline bool
gm_row_has(const uint64_t *row, uint32_t property)
{
	return gm_bitset_has(row, GM_ROW_FIRST_BIT + property);
}

extern GmValue gm_row_value(GmRowLayout layout, const uint64_t *row, uint32_t property);

/* Of two rows with the same ends: by label, then by values. */
extern int gm_row_compare(GmRowLayout layout, const uint64_t *a, const uint64_t *b);

#endif
