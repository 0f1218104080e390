/* The lists are by neighbour, so a column keeps sorted copies of those that it is asked about. */
#include "core/expand/windows.h"

static size_t
sorted_bytes(const GmLists *lists)
{
	size_t bytes = 0;

	for (size_t i = 0; i < lists->columns.count; i++)
		bytes += gm_span_map_bytes(&lists->columns.items[i].sorted) +
				 lists->columns.items[i].sorted_codes.count * (sizeof(int64_t) + sizeof(uint32_t));
	return bytes;
}

static void
merge_runs(const int64_t *codes, const uint32_t *from, uint32_t middle, uint32_t end, uint32_t *to)
{
	uint32_t left = 0;
	uint32_t right = middle;

	while (left < middle && right < end)
	{
		bool takes_right = codes[from[right]] < codes[from[left]];

		*to++ = from[takes_right ? right : left];
		right += takes_right;
		left += !takes_right;
	}
	memcpy(to, from + left, (middle - left) * sizeof(uint32_t));
	memcpy(to, from + right, (end - right) * sizeof(uint32_t));
}

/* A merge sort of the places, by their codes. */
static GmSpan
sort_list(GmListBuilder *builder, GmListColumn *column, GmSpan span)
{
	GmEnv *env = builder->question->env;
	const int64_t *codes = column->codes + span.start;
	GmSpan sorted = {(uint32_t) column->sorted_codes.count, span.count};
	uint32_t *from = GM_SCRATCH(env, builder->sifting.places, span.count);
	uint32_t *to = GM_SCRATCH(env, builder->sifting.kept, span.count);

	for (uint32_t i = 0; i < span.count; i++)
		from[i] = i;
	for (uint32_t width = 1; width < span.count; width *= 2)
	{
		uint32_t *merged = to;

		for (uint32_t at = 0; at < span.count; at += 2 * width, gm_tick(env, width / 16 + 1))
			merge_runs(codes, from + at, GM_MIN(width, span.count - at),
					   GM_MIN(2 * width, span.count - at), to + at);
		to = from;
		from = merged;
	}
	gm_ids_append(env, &column->sorted_places, (GmIds){from, span.count});
	GM_RESERVE(env, column->sorted_codes, span.count);
	for (uint32_t i = 0; i < span.count; i++)
		column->sorted_codes.items[column->sorted_codes.count++] = codes[from[i]];
	return sorted;
}

/* Both ends are searched in one loop, so that the two searches overlap. */
static GmSpan
places_in_range(const int64_t *codes, uint32_t count, GmCodeRange range)
{
	uint32_t start = 0;
	uint32_t end = 0;

	for (uint32_t left = count; left > 1; left -= left / 2)
	{
		start += -(uint32_t) (codes[start + left / 2 - 1] < range.least) & left / 2;
		end += -(uint32_t) (codes[end + left / 2 - 1] <= range.greatest) & left / 2;
	}
	start += codes[start] < range.least;
	end += codes[end] <= range.greatest;
	return (GmSpan){start, end > start ? end - start : 0};
}

bool
gm_lists_window(GmListBuilder *builder, GmLists *lists, uint32_t column_number, uint32_t vertex,
				GmSpan span, GmCodeRange range, GmIds *places)
{
	GmListColumn *column = &lists->columns.items[column_number];
	GmSpan sorted = gm_span_map_get(&column->sorted, vertex);

	if (sorted.start == GM_NONE || sorted.count == 0)
	{
		if (sorted_bytes(lists) + span.count * (sizeof(int64_t) + sizeof(uint32_t)) >
			lists->memory / 12)
			return false;
		sorted = sorted.start == GM_NONE ? (GmSpan){0, 0} : sort_list(builder, column, span);
		gm_span_map_put(builder->question->env, &column->sorted, vertex, sorted);
		if (sorted.count == 0)
			return false;
	}

	GmSpan found = places_in_range(column->sorted_codes.items + sorted.start, sorted.count, range);

	*places = (GmIds){column->sorted_places.items + sorted.start + found.start, found.count};
	return true;
}
