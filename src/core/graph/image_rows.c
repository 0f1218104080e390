/* Finds rows through the row lists if the image has them, and otherwise by the repeated arcs. */
#include "core/graph/image_rows.h"

#include "core/bitset.h"
#include "core/cpu.h"

#ifdef GM_X86_64
#include <immintrin.h>
#endif

/* Rows are listed so many at a time, whether or not all are wanted: that saves wrong branches. */
#define STEP GM_MARKS_PLACES

static inline bool
has_row_lists(const GmImage *image)
{
	return image->header.property_counts[GM_OF_EDGE] > 0;
}

static inline uint32_t
repeated_count(const GmImage *image)
{
	return (uint32_t) (image->header.section_bytes[GM_SECTION_REPEATED_ARC] / 8);
}

static inline uint32_t
repeated_arc(GmImage *image, uint32_t index)
{
	return index < repeated_count(image) ? gm_image_id(image, GM_SECTION_REPEATED_ARC, 2 * index)
										 : GM_NONE;
}

/* The number of repeated arcs before this arc. */
static uint32_t
repeated_before(GmImage *image, uint32_t arc)
{
	uint32_t low = 0;
	uint32_t high = repeated_count(image);

	while (low < high)
	{
		uint32_t middle = low + (high - low) / 2;

		if (repeated_arc(image, middle) < arc)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

/* What format 1 has after a repeated arc is its own rows, so they must be added up. */
static void
total_repeats(GmImage *image)
{
	uint32_t *totals = GM_NEW(image->env, uint32_t, repeated_count(image));
	uint64_t total = 0;

	for (uint32_t i = 0; i < repeated_count(image); i++, gm_tick(image->env, 1))
	{
		total += gm_image_id(image, GM_SECTION_REPEATED_ARC, 2 * i + 1) - 1;
		gm_require_row_numbers(image->env, total + repeated_arc(image, i));
		totals[i] = (uint32_t) total;
	}
	image->repeat_totals = totals;
}

/* The rows beyond one each of the first so many repeated arcs. */
static uint32_t
surplus_of(GmImage *image, uint32_t repeated)
{
	if (repeated == 0)
		return 0;
	if (image->header.flags & GM_IMAGE_REPEAT_TOTALS)
		return gm_image_id(image, GM_SECTION_REPEATED_ARC, 2 * repeated - 1);
	if (!image->repeat_totals)
		total_repeats(image);
	return image->repeat_totals[repeated - 1];
}

uint32_t
gm_image_row_limit(GmImage *image)
{
	if (has_row_lists(image))
		return image->header.column_lengths[GM_OF_EDGE];

	uint64_t limit = image->header.section_bytes[GM_SECTION_ARC_TARGET] / sizeof(uint32_t) +
					 surplus_of(image, repeated_count(image));

	gm_require_row_numbers(image->env, limit);
	return (uint32_t) limit;
}

/* `repeated` is the number of repeated arcs before the arc. */
static uint32_t
counted_rows(GmImage *image, uint32_t arc, uint32_t repeated)
{
	if (repeated_arc(image, repeated) != arc)
		return 1;
	if (!(image->header.flags & GM_IMAGE_REPEAT_TOTALS))
		return gm_image_id(image, GM_SECTION_REPEATED_ARC, 2 * repeated + 1);

	uint32_t before = surplus_of(image, repeated);
	uint32_t after = surplus_of(image, repeated + 1);

	if (after <= before)
		gm_image_damaged(image);
	return after - before + 1;
}

static inline uint32_t
first_place(GmImage *image, GmDirection direction, uint32_t vertex)
{
	return *(const uint32_t *) gm_image_item(image, GM_SECTION_FIRST_PLACE + (int) direction,
											 sizeof(uint32_t), vertex);
}

static inline GmArcMarks
marks_at(GmImage *image, GmDirection direction, uint32_t group)
{
	return *(const GmArcMarks *) gm_image_item(image, GM_SECTION_ARC_MARKS + (int) direction,
											   sizeof(GmArcMarks), group);
}

/* Where the rows of an arc start in the row list.  The arc is the vertex's, or just past its last.
 */
static uint32_t
place_of_arc(GmImage *image, GmDirection direction, uint32_t vertex, uint32_t arc)
{
	uint32_t low = first_place(image, direction, vertex) / GM_MARKS_PLACES;
	uint32_t high = first_place(image, direction, vertex + 1) / GM_MARKS_PLACES;

	while (low < high)
	{
		uint32_t middle = high - (high - low) / 2;

		if (marks_at(image, direction, middle).arcs_before <= arc)
			low = middle;
		else
			high = middle - 1;
	}

	GmArcMarks marks = marks_at(image, direction, low);

	if (arc - marks.arcs_before >= gm_popcount(marks.starts))
		gm_image_damaged(image);
	for (; marks.arcs_before < arc; marks.arcs_before++)
		marks.starts &= marks.starts - 1;
	return low * GM_MARKS_PLACES + (uint32_t) __builtin_ctz(marks.starts);
}

static inline bool
places_are_rows(const GmImage *image, GmDirection direction)
{
	return direction == GM_OUT && image->header.directed;
}

GmRowRange
gm_image_rows_of_arc(GmImage *image, uint32_t source, uint32_t arc)
{
	GmRowRange rows;

	if (has_row_lists(image))
	{
		rows.first = place_of_arc(image, GM_OUT, source, arc);
		rows.count = place_of_arc(image, GM_OUT, source, arc + 1) - rows.first;
		if (!places_are_rows(image, GM_OUT))
			rows.first = *(const uint32_t *) gm_image_item(image, GM_SECTION_PLACE_ROW,
														   sizeof(uint32_t), rows.first);
	}
	else
	{
		uint32_t repeated = repeated_before(image, arc);

		rows = (GmRowRange){arc + surplus_of(image, repeated), counted_rows(image, arc, repeated)};
	}
	if ((uint64_t) rows.first + rows.count > gm_image_row_limit(image))
		gm_image_damaged(image);
	return rows;
}

GmVertexRange
gm_image_arcs_between(GmImage *image, uint32_t source, uint32_t target)
{
	uint32_t end = gm_image_first_arc(image, GM_OUT, source + 1);
	uint32_t start = gm_image_search(image, GM_SECTION_ARC_TARGET,
									 gm_image_first_arc(image, GM_OUT, source), end, target);

	if (!image->header.has_parallel_arcs)
		end = GM_MIN(end, start + 1);
	return (GmVertexRange){start,
						   gm_image_search(image, GM_SECTION_ARC_TARGET, start, end, target + 1)};
}

static uint32_t
find_arc(GmImage *image, uint32_t source, uint32_t target, uint32_t label)
{
	GmVertexRange arcs = gm_image_arcs_between(image, source, target);

	if (gm_image_has(image, GM_SECTION_ARC_LABEL))
		arcs.start = gm_image_search(image, GM_SECTION_ARC_LABEL, arcs.start, arcs.end, label);
	return arcs.start < arcs.end && gm_image_arc_label(image, GM_OUT, arcs.start) == label
			   ? arcs.start
			   : GM_NONE;
}

uint32_t
gm_image_multiplicity(GmImage *image, uint32_t source, uint32_t target, uint32_t label)
{
	uint32_t arc = find_arc(image, source, target, label);

	if (arc == GM_NONE)
		return 0;
	return has_row_lists(image) ? gm_image_rows_of_arc(image, source, arc).count
								: counted_rows(image, arc, repeated_before(image, arc));
}

GmRowRange
gm_image_rows(GmImage *image, uint32_t source, uint32_t target, uint32_t label)
{
	GM_ASSERT(image->header.directed || source <= target);

	uint32_t arc = find_arc(image, source, target, label);

	return arc == GM_NONE ? (GmRowRange){0, 0} : gm_image_rows_of_arc(image, source, arc);
}

/* An arc that is not its rows' own leads to them by way of its reverse. */
static void
list_counted_rows(GmImage *image, uint32_t vertex, GmDirection direction, GmVertexRange arcs,
				  const GmIds *labels, GmEdgeRows *found)
{
	uint32_t limit = gm_image_row_limit(image);
	uint32_t repeated = GM_NONE;

	for (uint32_t arc = arcs.start; arc < arcs.end; arc++)
	{
		uint32_t other = gm_image_id(image, GM_SECTION_ARC_TARGET + (int) direction, arc);
		uint32_t label = gm_image_arc_label(image, direction, arc);
		GmRowRange rows = {0, 0};
		bool is_wanted = !labels || gm_ids_contain(*labels, label);

		if (image->header.directed ? direction == GM_OUT : vertex <= other)
		{
			if (repeated == GM_NONE)
				repeated = repeated_before(image, arc);
			rows =
				(GmRowRange){arc + surplus_of(image, repeated), counted_rows(image, arc, repeated)};
			repeated += rows.count > 1;
		}
		else if (is_wanted)
			rows = gm_image_rows(image, other, vertex, label);
		if ((uint64_t) rows.first + rows.count > limit)
			gm_image_damaged(image);
		for (uint32_t i = 0; is_wanted && i < rows.count; i++, gm_tick(image->env, 1))
		{
			GM_PUSH(image->env, found->neighbours, other);
			GM_PUSH(image->env, found->rows, rows.first + i);
		}
		gm_tick(image->env, 1);
	}
}

static inline const uint32_t *
ids_at(GmImage *image, int section, uint32_t start, uint32_t count)
{
	return gm_image_range(image, section, (uint64_t) start * sizeof(uint32_t),
						  ((uint64_t) start + count) * sizeof(uint32_t));
}

/* May write a whole STEP. */
static inline void
copy_rows(GmImage *image, GmDirection direction, uint32_t start, uint32_t count,
		  uint32_t *restrict rows)
{
	int section = GM_SECTION_PLACE_ROW + (int) direction;
	uint32_t limit = image->header.column_lengths[GM_OF_EDGE];
	uint32_t is_past = 0;

	if (places_are_rows(image, direction))
	{
		for (uint32_t i = 0; i < STEP; i++)
			rows[i] = start + i;
		is_past = start + count > limit;
	}
	else
	{
		if (start % GM_PIECE_IDS <= GM_PIECE_IDS - STEP && (uint64_t) start + STEP <= limit)
			memcpy(rows, ids_at(image, section, start, STEP), STEP * sizeof(uint32_t));
		else
			memcpy(memset(rows, 0, STEP * sizeof(uint32_t)), ids_at(image, section, start, count),
				   count * sizeof(uint32_t));
		for (uint32_t i = 0; i < STEP; i++)
			is_past |= rows[i] >= limit;
	}
	if (is_past)
		gm_image_damaged(image);
}

/* Gives each place its arc's item.  Bit n of `steps` says that place n + 1 starts another arc. */
static inline void
spread_over_places(const uint32_t *restrict items, uint32_t steps, uint32_t count,
				   uint32_t *restrict out)
{
	for (size_t done = 0, arc = 0; done < count; done += STEP / 2)
#pragma GCC unroll 16
		for (size_t i = 0; i < STEP / 2; i++, steps >>= 1)
		{
			out[done + i] = items[arc];
			arc += steps & 1;
		}
}

/* From one place to a STEP of them. */
static inline void
list_places(GmImage *image, GmDirection direction, uint32_t start, uint32_t count,
			const GmIds *labels, GmEdgeRows *found)
{
	GM_RESERVE(image->env, found->neighbours, STEP);
	GM_RESERVE(image->env, found->rows, STEP);

	uint32_t *neighbours = found->neighbours.items + found->neighbours.count;
	uint32_t *rows = found->rows.items + found->rows.count;
	uint32_t offset = start % GM_MARKS_PLACES;
	GmArcMarks marks = marks_at(image, direction, start / GM_MARKS_PLACES);
	uint64_t later = marks_at(image, direction, (start + count - 1) / GM_MARKS_PLACES).starts;
	uint32_t steps = (uint32_t) ((later << GM_MARKS_PLACES | marks.starts) >> (offset + 1)) &
					 ((1U << (count - 1)) - 1);
	uint32_t first_arc =
		marks.arcs_before + gm_popcount(marks.starts << (GM_MARKS_PLACES - 1 - offset)) - 1;
	uint32_t arcs = gm_popcount(steps) + 1;

	copy_rows(image, direction, start, count, rows);
	spread_over_places(ids_at(image, GM_SECTION_ARC_TARGET + (int) direction, first_arc, arcs),
					   steps, count, neighbours);
	if (labels)
	{
		const uint32_t *label =
			ids_at(image, GM_SECTION_ARC_LABEL + (int) direction, first_arc, arcs);
		uint32_t kept = 0;

		for (uint32_t i = 0; i < count; i++, label += steps & 1, steps >>= 1)
		{
			neighbours[kept] = neighbours[i];
			rows[kept] = rows[i];
			kept += gm_ids_contain(*labels, *label);
		}
		count = kept;
	}
	found->neighbours.count += count;
	found->rows.count += count;
}

void
gm_image_list_rows(GmImage *image, uint32_t vertex, GmDirection direction, GmVertexRange range,
				   const GmIds *labels, GmEdgeRows *found)
{
	uint32_t start;
	uint32_t end;

	if (vertex >= image->header.entries[GM_KEYS] ||
		(labels && !gm_image_has(image, GM_SECTION_ARC_LABEL)))
		return;
	if (!has_row_lists(image))
	{
		list_counted_rows(image, vertex, direction,
						  gm_image_arcs_into(image, vertex, direction, range), labels, found);
		return;
	}
	if (range.end - range.start == image->header.entries[GM_KEYS])
	{
		start = first_place(image, direction, vertex);
		end = first_place(image, direction, vertex + 1);
	}
	else
	{
		GmVertexRange arcs = gm_image_arcs_into(image, vertex, direction, range);

		if (arcs.start == arcs.end)
			return;
		start = place_of_arc(image, direction, vertex, arcs.start);
		end = place_of_arc(image, direction, vertex, arcs.end);
	}
	for (uint32_t count; start < end; start += count, gm_tick(image->env, 1))
	{
		count = GM_MIN(end - start, STEP);
		list_places(image, direction, start, count, labels, found);
	}
}

/* Clears the bits of the places in a group whose rows are not selected, and gives all their rows.
 */
static inline uint32_t
select_places(GmImage *image, const GmRowChoice *choice, uint32_t first, uint32_t places,
			  uint32_t *rows)
{
	uint32_t count = GM_MARKS_PLACES - (uint32_t) __builtin_clz(places);
	uint32_t selected = 0;

	copy_rows(image, choice->direction, first, count, rows);
	if (!choice->selected)
		return places;
	if (places_are_rows(image, choice->direction))
		return places & (uint32_t) (choice->selected[first / 64] >> first % 64);
	for (uint32_t i = 0; i < count; i++)
		selected |= (uint32_t) gm_bitset_has(choice->selected, rows[i]) << i;
	return places & selected;
}

/* Appends the chosen rows among some places of one group, and returns their bits. */
static inline uint32_t
list_group(GmImage *image, const GmRowChoice *choice, uint32_t group, uint32_t places,
		   GmEdgeRows *found)
{
	uint32_t rows[STEP];

	places = select_places(image, choice, group * GM_MARKS_PLACES, places, rows);
	if (places == 0)
		return 0;

	GmArcMarks marks = marks_at(image, choice->direction, group);
	uint32_t steps = marks.starts >> 1 & (UINT32_MAX >> __builtin_clz(places)) >> 1;
	uint32_t first_arc = marks.arcs_before + (marks.starts & 1) - 1;
	uint32_t arcs = gm_popcount(steps) + 1;
	uint32_t items[STEP];

	if (choice->labels)
	{
		spread_over_places(
			ids_at(image, GM_SECTION_ARC_LABEL + (int) choice->direction, first_arc, arcs), steps,
			STEP, items);
		for (uint32_t i = 0; i < STEP; i++)
			places &= ~((uint32_t) !gm_ids_contain(*choice->labels, items[i]) << i);
	}
	spread_over_places(
		ids_at(image, GM_SECTION_ARC_TARGET + (int) choice->direction, first_arc, arcs), steps,
		STEP, items);
	if (choice->far.end - choice->far.start < image->header.entries[GM_KEYS])
		for (uint32_t i = 0; i < STEP; i++)
			places &=
				~((uint32_t) (items[i] - choice->far.start >= choice->far.end - choice->far.start)
				  << i);

	uint32_t *restrict neighbours_out = found->neighbours.items + found->neighbours.count;
	uint32_t *restrict rows_out = found->rows.items + found->rows.count;

	for (uint32_t rest = places; rest; rest &= rest - 1)
	{
		*neighbours_out++ = items[__builtin_ctz(rest)];
		*rows_out++ = rows[__builtin_ctz(rest)];
	}
	found->neighbours.count = found->rows.count = (size_t) (rows_out - found->rows.items);
	return places;
}

#ifdef GM_X86_64

/* For each lane, how many of the bits below that lane's number are set. */
GM_TARGET_AVX512 GM_TEMPLATE __m512i
ranks_avx512(uint32_t bits, __m512i lanes)
{
	__m512i counts = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
	__m512i nibble = _mm512_set1_epi8(15);
	__m512i below = _mm512_andnot_si512(_mm512_sllv_epi32(_mm512_set1_epi32(-1), lanes),
										_mm512_set1_epi32((int) bits));
	__m512i bytes = _mm512_add_epi8(
		_mm512_shuffle_epi8(counts, _mm512_and_si512(below, nibble)),
		_mm512_shuffle_epi8(counts, _mm512_and_si512(_mm512_srli_epi32(below, 4), nibble)));

	return _mm512_srli_epi32(_mm512_mullo_epi32(bytes, _mm512_set1_epi32(0x01010101)), 24);
}

/* The same where places are rows and no label is asked of them, as in most sweeps. */
GM_TARGET_AVX512 static uint32_t
list_group_avx512(GmImage *image, const GmRowChoice *choice, uint32_t group, uint32_t places,
				  GmEdgeRows *found)
{
	uint32_t first = group * GM_MARKS_PLACES;

	if (first + (uint64_t) (GM_MARKS_PLACES - __builtin_clz(places)) >
		image->header.column_lengths[GM_OF_EDGE])
		gm_image_damaged(image);
	if (choice->selected &&
		(places &= (uint32_t) (choice->selected[first / 64] >> first % 64)) == 0)
		return 0;

	GmArcMarks marks = marks_at(image, GM_OUT, group);
	uint32_t steps = marks.starts >> 1 & (UINT32_MAX >> __builtin_clz(places)) >> 1;
	uint32_t arcs = (uint32_t) __builtin_popcount(steps) + 1;
	const uint32_t *targets =
		ids_at(image, GM_SECTION_ARC_TARGET, marks.arcs_before + (marks.starts & 1) - 1, arcs);
	uint32_t present = _bzhi_u32(UINT32_MAX, arcs);
	__m512i low = _mm512_maskz_loadu_epi32((__mmask16) present, targets);
	__m512i high = _mm512_maskz_loadu_epi32((__mmask16) (present >> 16), targets + 16);
	__m512i lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
	size_t count = found->rows.count;
	uint32_t listed = 0;

	for (int half = 0; half < 32;
		 half += 16, lanes = _mm512_add_epi32(lanes, _mm512_set1_epi32(16)))
	{
		__m512i neighbours = _mm512_permutex2var_epi32(low, ranks_avx512(steps, lanes), high);
		__mmask16 kept = _mm512_mask_cmplt_epu32_mask(
			(__mmask16) (places >> half),
			_mm512_sub_epi32(neighbours, _mm512_set1_epi32((int) choice->far.start)),
			_mm512_set1_epi32((int) (choice->far.end - choice->far.start)));

		_mm512_storeu_si512(found->neighbours.items + count,
							_mm512_maskz_compress_epi32(kept, neighbours));
		_mm512_storeu_si512(found->rows.items + count,
							_mm512_maskz_compress_epi32(
								kept, _mm512_add_epi32(lanes, _mm512_set1_epi32((int) first))));
		count += (size_t) __builtin_popcount(kept);
		listed |= (uint32_t) kept << half;
	}
	found->neighbours.count = found->rows.count = count;
	return listed;
}

#endif

uint32_t
gm_image_list_run(GmImage *image, GmVertexRange vertices, const GmRowChoice *choice,
				  int64_t *budget, GmEdgeRows *found, GmIdVector *ends)
{
	GM_ASSERT(has_row_lists(image) && vertices.start < vertices.end);
	GM_ASSERT(!choice->labels || gm_image_has(image, GM_SECTION_ARC_LABEL));
	GM_RESERVE(image->env, *ends, vertices.end - vertices.start);

	uint32_t *own_ends = ends->items + ends->count; /* first as places */
	const uint32_t *firsts = ids_at(image, GM_SECTION_FIRST_PLACE + (int) choice->direction,
									vertices.start, vertices.end - vertices.start + 1);
	uint32_t start = firsts[0];
	uint32_t end = start;
	uint32_t count = 0;
	uint32_t ended = 0;
	__typeof__(list_group) *list = list_group;

#ifdef GM_X86_64
	if (gm_simd() == GM_SIMD_AVX512 && places_are_rows(image, choice->direction) && !choice->labels)
		list = list_group_avx512;
#endif
	do
	{
		if (firsts[count + 1] < end)
			gm_image_damaged(image);
		end = own_ends[count] = firsts[count + 1];
	} while (++count < vertices.end - vertices.start && end - start < *budget);
	*budget -= end - start;
	for (uint32_t at = start, stop; at < end; at = stop, gm_tick(image->env, 1))
	{
		uint32_t first = at - at % GM_MARKS_PLACES;
		uint32_t before = (uint32_t) found->rows.count;

		stop = first + GM_MIN(end - first, GM_MARKS_PLACES);
		GM_RESERVE(image->env, found->neighbours, STEP);
		GM_RESERVE(image->env, found->rows, STEP);

		uint32_t listed = list(
			image, choice, first / GM_MARKS_PLACES,
			UINT32_MAX << (at - first) & UINT32_MAX >> (first + GM_MARKS_PLACES - stop), found);

		for (; own_ends[ended] < stop; ended++)
			own_ends[ended] =
				before + gm_popcount(listed & ~(UINT32_MAX << (own_ends[ended] - first)));
	}
	while (ended < count)
		own_ends[ended++] = (uint32_t) found->rows.count;
	ends->count += count;
	return count;
}

/* NULL if it is not in memory. */
static inline const uint32_t *
id_in_memory(const GmImage *image, int section, uint64_t index)
{
	if (index >= image->header.section_bytes[section] / sizeof(uint32_t))
		return NULL;

	const uint32_t *piece = image->pieces[section][index / GM_PIECE_IDS];

	return piece ? piece + index % GM_PIECE_IDS : NULL;
}

void
gm_image_prefetch_lists(const GmImage *image, GmIds vertices, GmDirection direction, bool with_rows)
{
	for (uint32_t i = 0; i < vertices.count; i++)
	{
		uint32_t vertex = vertices.items[i];
		const uint32_t *arc = id_in_memory(image, GM_SECTION_FIRST_ARC + (int) direction, vertex);
		const uint32_t *place =
			with_rows ? id_in_memory(image, GM_SECTION_FIRST_PLACE + (int) direction, vertex)
					  : NULL;

		for (uint32_t j = 0; arc && j <= 15; j += 15)
			__builtin_prefetch(
				id_in_memory(image, GM_SECTION_ARC_TARGET + (int) direction, (uint64_t) *arc + j));
		if (!place)
			continue;
		__builtin_prefetch(id_in_memory(image, GM_SECTION_ARC_MARKS + (int) direction,
										(uint64_t) *place / GM_MARKS_PLACES * 2));
		__builtin_prefetch(id_in_memory(image, GM_SECTION_PLACE_ROW + (int) direction, *place));
	}
}
