/* Reading and comparing packed rows. */
#include "core/graph/packed_row.h"

GmValue
gm_row_value(GmRowLayout layout, const uint64_t *row, uint32_t property)
{
	GM_ASSERT(property < layout.properties);

	uint32_t cell = GM_ROW_HEAD_CELLS(layout.properties);

	if (gm_row_cells(row) == cell + layout.properties)
		return (GmValue){false, (int64_t) row[cell + property]};
	if (!gm_row_has(row, property))
		return (GmValue){true, 0};

	uint32_t bit = GM_ROW_FIRST_BIT + property;

	cell += gm_bitset_count(row + 1, bit / 64 - 1) +
			gm_popcount(row[bit / 64] & ((UINT64_C(1) << bit % 64) - 1)) -
			gm_popcount(row[1] << (128 - GM_ROW_FIRST_BIT));
	return (GmValue){false, (int64_t) row[cell]};
}

int
gm_row_compare(GmRowLayout layout, const uint64_t *a, const uint64_t *b)
{
	int order = ((uint32_t) a[1] > (uint32_t) b[1]) - ((uint32_t) a[1] < (uint32_t) b[1]);

	for (uint32_t rank = 0; order == 0 && rank < layout.properties; rank++)
	{
		uint32_t property = gm_row_sort_property(layout, rank);

		order =
			gm_value_compare(gm_row_value(layout, a, property), gm_row_value(layout, b, property));
	}
	return order;
}
