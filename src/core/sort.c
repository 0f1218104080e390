/* Shell's sort: most inputs are tiny or nearly in order, and the rest still take about n^1.25. */
#include "core/sort.h"

void
gm_sort_u64s(GmEnv *env, uint64_t *items, size_t count)
{
	size_t in_order = 1;

	while (in_order < count && items[in_order - 1] <= items[in_order])
		in_order++;
	for (size_t gap = count; in_order < count && gap > 1;)
	{
		gap = gap < 12 ? 1 : (gap * 4 / 11) | 1;
		for (size_t i = gap; i < count; i++)
		{
			uint64_t item = items[i];
			size_t at = i;

			for (; at >= gap && items[at - gap] > item; at -= gap)
				items[at] = items[at - gap];
			items[at] = item;
			gm_tick(env, 1);
		}
	}
}

size_t
gm_u64s_below(const uint64_t *items, size_t count, uint64_t value)
{
	size_t low = 0;

	while (low < count)
	{
		size_t middle = low + (count - low) / 2;

		if (items[middle] < value)
			low = middle + 1;
		else
			count = middle;
	}
	return low;
}
