/* Reading the columns of an image.  No code leaves here that is outside its column's bounds. */
#include "core/graph/column.h"

#include "core/cpu.h"

/* From so many values on, it is quicker to spread out a sparse block than to search it for each. */
#define MIN_SPREAD_VALUES 48

/* The numbers of some consecutive elements of one block.  Good until the next read. */
typedef struct Stretch
{
	GmColumnBlock block;
	const void *numbers;
	uint32_t width;
	uint32_t first;
	uint32_t count;
} Stretch;

static inline const GmColumn *
column_at(GmImage *image, GmProperty property)
{
	GM_ASSERT(property.number < image->header.property_counts[property.owner]);

	return gm_image_item(image, GM_SECTION_COLUMN, sizeof(GmColumn),
						 property.number + (property.owner == GM_OF_EDGE
												? image->header.property_counts[GM_OF_VERTEX]
												: 0));
}

GmColumn
gm_column_of(GmImage *image, GmProperty property)
{
	GmColumn column = *column_at(image, property);

	if (column.encoding > GM_ENCODING_BYTES ||
		(column.encoding == GM_ENCODING_BYTES && column.least <= column.greatest &&
		 (column.least < 0 || column.greatest >= column.entries)) ||
		column.entries > column.slot_count ||
		column.slot_count > image->header.section_bytes[GM_SECTION_COLUMN_WORDS] / sizeof(uint32_t))
		gm_image_damaged(image);
	return column;
}

static inline uint64_t
blocks_in_column(const GmImage *image, GmOwner owner)
{
	return ((uint64_t) image->header.column_lengths[owner] + GM_BLOCK_LENGTH - 1) / GM_BLOCK_LENGTH;
}

static inline GmColumnBlock
block_of(GmImage *image, GmProperty property, uint32_t element)
{
	uint64_t index =
		property.number * blocks_in_column(image, property.owner) + element / GM_BLOCK_LENGTH;

	if (property.owner == GM_OF_EDGE)
		index +=
			image->header.property_counts[GM_OF_VERTEX] * blocks_in_column(image, GM_OF_VERTEX);

	GmColumnBlock block = *(const GmColumnBlock *) gm_image_item(image, GM_SECTION_COLUMN_BLOCK,
																 sizeof(GmColumnBlock), index);

	if (block.width > 8 || (block.width & (block.width - 1)) != 0 || block.offset % 8 != 0 ||
		block.offset > image->header.section_bytes[GM_SECTION_COLUMN_DATA] || block.step == 0 ||
		(block.width == 0 && (!block.is_sparse || block.listed > 0)))
		gm_image_damaged(image);
	return block;
}

GM_TEMPLATE uint64_t
number_at(const void *numbers, uint32_t width, uint32_t place)
{
	return width == 4   ? ((const uint32_t *) numbers)[place]
		   : width == 1 ? ((const uint8_t *) numbers)[place]
		   : width == 2 ? ((const uint16_t *) numbers)[place]
						: ((const uint64_t *) numbers)[place];
}

/* Returns the numbers that a sparse block lists. */
static const void *
read_sparse(GmImage *image, const GmColumnBlock *block, const uint16_t **places)
{
	uint64_t bytes = gm_column_aligned((uint64_t) block->listed * block->width);
	const char *data = gm_image_bytes(image, GM_SECTION_COLUMN_DATA, block->offset,
									  block->offset + bytes + block->listed * sizeof(uint16_t));

	*places = (const uint16_t *) (data + bytes);
	return data;
}

static uint64_t
search_sparse(GmImage *image, const GmColumnBlock *block, uint32_t place)
{
	if (block->listed == 0)
		return block->usual;

	const uint16_t *places;
	const void *numbers = read_sparse(image, block, &places);
	uint32_t at = 0;

	for (uint32_t left = block->listed; left > 1; left -= left / 2)
		at += places[at + left / 2] <= place ? left / 2 : 0;
	return places[at] == place ? number_at(numbers, block->width, at) : block->usual;
}

static void
spread_sparse(GmImage *image, const GmColumnBlock *block, uint64_t *spread)
{
	const uint16_t *places;
	const void *numbers = read_sparse(image, block, &places);

	for (uint32_t place = 0; place < GM_BLOCK_LENGTH; place++)
		spread[place] = block->usual;
	for (uint32_t i = 0; i < block->listed; i++)
	{
		if (places[i] >= GM_BLOCK_LENGTH)
			gm_image_damaged(image);
		spread[places[i]] = number_at(numbers, block->width, i);
	}
}

/* As much of the element's block as can be had without another piece.  `wanted` more may follow. */
static inline Stretch
stretch_at(GmImage *image, GmProperty property, uint32_t element, size_t wanted, uint64_t *spread)
{
	GmColumnBlock block = block_of(image, property, element);
	uint32_t place = element % GM_BLOCK_LENGTH;
	uint32_t first = element - place;
	uint32_t count = GM_MIN(image->header.column_lengths[property.owner] - first, GM_BLOCK_LENGTH);

	if (block.is_sparse && wanted < MIN_SPREAD_VALUES)
	{
		spread[0] = search_sparse(image, &block, place);
		return (Stretch){block, spread, 8, element, 1};
	}
	if (block.is_sparse)
	{
		spread_sparse(image, &block, spread);
		return (Stretch){block, spread, 8, first, count};
	}

	int shift = __builtin_ctz(block.width);
	uint64_t piece = (block.offset + ((uint64_t) place << shift)) / GM_PIECE_BYTES;
	uint64_t start = GM_MAX(block.offset, piece * GM_PIECE_BYTES);
	uint64_t end = GM_MIN(block.offset + ((uint64_t) count << shift), (piece + 1) * GM_PIECE_BYTES);

	if (end > image->header.section_bytes[GM_SECTION_COLUMN_DATA])
		gm_image_damaged(image);
	return (Stretch){block,
					 (const char *) gm_image_piece(image, GM_SECTION_COLUMN_DATA, piece) +
						 (start - piece * GM_PIECE_BYTES),
					 block.width, first + (uint32_t) ((start - block.offset) >> shift),
					 (uint32_t) ((end - start) >> shift)};
}

/* Decodes the leading elements that lie in the stretch, and returns how many they are. */
GM_TEMPLATE uint32_t
decode(GmImage *image, const Stretch *stretch, uint32_t width, bool has_nulls, int64_t least,
	   int64_t greatest, GmIds elements, int64_t *restrict codes, bool *restrict nulls)
{
	uint32_t done = 0;

	for (; done < elements.count && elements.items[done] - stretch->first < stretch->count; done++)
	{
		uint64_t number = number_at(stretch->numbers, width, elements.items[done] - stretch->first);
		int64_t code = (int64_t) (stretch->block.base + number * stretch->block.step);
		bool is_null = has_nulls && number == stretch->block.null;

		if (__builtin_expect((code < least || code > greatest) && !is_null, 0))
			gm_image_damaged(image);
		codes[done] = is_null ? 0 : code;
		if (nulls)
			nulls[done] = is_null;
	}
	return done;
}

/* How many of the leading elements are in one block, up to what decides how to read it. */
static inline size_t
likely_in_block(GmIds elements)
{
	return elements.count >= MIN_SPREAD_VALUES &&
				   elements.items[MIN_SPREAD_VALUES - 1] / GM_BLOCK_LENGTH ==
					   elements.items[0] / GM_BLOCK_LENGTH
			   ? MIN_SPREAD_VALUES
			   : 1;
}

void
gm_column_values(GmImage *image, GmProperty property, GmIds elements, int64_t *codes, bool *nulls)
{
	const GmColumn *column = column_at(image, property);
	int64_t least = column->least;
	int64_t greatest = column->greatest;
	uint64_t spread[GM_BLOCK_LENGTH];

	for (uint32_t at = 0, done; at < elements.count; at += done, gm_tick(image->env, done / 64 + 1))
	{
		GmIds rest = {elements.items + at, elements.count - at};
		bool *rest_nulls = nulls ? nulls + at : NULL;
		uint64_t null = 0;
		Stretch stretch = {{.has_nulls = true}, &null, 8, rest.items[0], 1};

		if (rest.items[0] < image->header.column_lengths[property.owner])
			stretch = stretch_at(image, property, rest.items[0], likely_in_block(rest), spread);

#define DECODE(width, has_nulls)                                                                   \
	decode(image, &stretch, width, has_nulls, least, greatest, rest, codes + at, rest_nulls)

		done = stretch.block.has_nulls ? DECODE(stretch.width, true)
			   : stretch.width == 4    ? DECODE(4, false)
			   : stretch.width == 1    ? DECODE(1, false)
			   : stretch.width == 2    ? DECODE(2, false)
									   : DECODE(8, false);
	}
}

GmValue
gm_column_value(GmImage *image, GmProperty property, uint32_t element)
{
	if (element >= image->header.column_lengths[property.owner])
		return (GmValue){true, 0};

	GmColumnBlock block = block_of(image, property, element);
	uint32_t place = element % GM_BLOCK_LENGTH;
	uint64_t number;

	if (block.is_sparse)
		number = search_sparse(image, &block, place);
	else
	{
		uint64_t at = block.offset + (uint64_t) place * block.width;

		number = number_at(gm_image_range(image, GM_SECTION_COLUMN_DATA, at, at + block.width),
						   block.width, 0);
	}
	if (block.has_nulls && number == block.null)
		return (GmValue){true, 0};

	const GmColumn *column = column_at(image, property);
	int64_t code = (int64_t) (block.base + number * block.step);

	if (code < column->least || code > column->greatest)
		gm_image_damaged(image);
	return (GmValue){false, code};
}

/* The constant length lets the compiler use vector instructions. */
#define TEST_NUMBERS(type)                                                                         \
	for (uint32_t i = 0; i < GM_BLOCK_LENGTH; i++)                                                 \
	passes[i] = (type) (((const type *) numbers)[i] - (type) low) <= (type) (high - low)

static void
test_numbers(const void *restrict numbers, uint32_t width, uint64_t low, uint64_t high,
			 uint8_t *restrict passes)
{
	if (width == 1)
		TEST_NUMBERS(uint8_t);
	else if (width == 2)
		TEST_NUMBERS(uint16_t);
	else if (width == 4)
		TEST_NUMBERS(uint32_t);
	else
		TEST_NUMBERS(uint64_t);
}

/* Eight bytes of 0 or 1, as bits. */
static inline uint64_t
gather_bits(const uint8_t *passes)
{
	uint64_t bytes;

	memcpy(&bytes, passes, sizeof(bytes));
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
	bytes = __builtin_bswap64(bytes);
#endif
	return bytes * UINT64_C(0x0102040810204080) >> 56;
}

static void
select_in_block(GmImage *image, const GmColumnBlock *block, uint32_t first, uint32_t count,
				uint64_t low, uint64_t high, uint64_t *selected)
{
	uint64_t spread[GM_BLOCK_LENGTH];
	uint8_t passes[GM_BLOCK_LENGTH];
	const void *numbers = spread;
	uint32_t width = block->is_sparse ? 8 : block->width;

	if (block->is_sparse)
		spread_sparse(image, block, spread);
	else
		numbers = gm_image_bytes(image, GM_SECTION_COLUMN_DATA, block->offset,
								 block->offset + (uint64_t) count * width);
	if (!block->is_sparse && count < GM_BLOCK_LENGTH)
		numbers = memcpy(memset(spread, 0, sizeof(spread)), numbers, (size_t) count * width);
	test_numbers(numbers, width, low, high, passes);
	if (block->has_nulls && block->null >= low && block->null <= high)
		for (uint32_t i = 0; i < count; i++)
			passes[i] &= number_at(numbers, width, i) != block->null;
	memset(passes + count, 0, GM_BLOCK_LENGTH - count);
	for (uint32_t i = 0; i < count; i += 16)
		selected[(first + i) / 64] |= (gather_bits(passes + i) | gather_bits(passes + i + 8) << 8)
									  << (first + i) % 64;
}

void
gm_column_select(GmImage *image, GmProperty property, int64_t least, int64_t greatest,
				 uint64_t *selected)
{
	uint32_t length = image->header.column_lengths[property.owner];

	for (uint64_t first = 0; first < length; first += GM_BLOCK_LENGTH, gm_tick(image->env, 16))
	{
		GmColumnBlock block = block_of(image, property, (uint32_t) first);

		if (greatest < (int64_t) block.base)
			continue;

		uint64_t widest = block.width == 0 ? 0 : UINT64_MAX >> (64 - 8 * block.width);
		uint64_t low = least <= (int64_t) block.base
						   ? 0
						   : ((uint64_t) least - block.base - 1) / block.step + 1;
		uint64_t high = GM_MIN(((uint64_t) greatest - block.base) / block.step, widest);

		/* Most often NULL is the highest number, and then costs no test of its own. */
		if (block.has_nulls && block.null_is_highest)
		{
			if (block.null == 0)
				continue;
			high = GM_MIN(high, block.null - 1);
		}
		if (low <= high)
			select_in_block(image, &block, (uint32_t) first,
							(uint32_t) GM_MIN(length - first, GM_BLOCK_LENGTH), low, high,
							selected);
	}
}

static uint64_t
end_of_entry(GmImage *image, const GmColumn *column, uint32_t number)
{
	if (column->width > 0)
		return (number + UINT64_C(1)) * column->width;
	return *(const uint64_t *) gm_image_item(image, GM_SECTION_COLUMN_WORDS, sizeof(uint64_t),
											 column->ends / sizeof(uint64_t) + number);
}

GmBytes
gm_column_entry(GmImage *image, const GmColumn *column, uint32_t number)
{
	if (number >= column->entries)
		gm_image_damaged(image);

	uint64_t start = column->text + (number == 0 ? 0 : end_of_entry(image, column, number - 1));
	uint64_t end = column->text + end_of_entry(image, column, number);

	return (GmBytes){gm_image_bytes(image, GM_SECTION_COLUMN_WORDS, start, end), end - start};
}

uint32_t
gm_column_find(GmImage *image, const GmColumn *column, GmBytes entry)
{
	uint32_t at = gm_dictionary_first_slot(entry, column->slot_count);

	for (uint32_t left = column->slot_count; left > 0; left--, gm_tick(image->env, 1))
	{
		uint32_t slot =
			*(const uint32_t *) gm_image_item(image, GM_SECTION_COLUMN_WORDS, sizeof(uint32_t),
											  column->slots / sizeof(uint32_t) + at);

		if (slot == 0 || gm_bytes_compare(gm_column_entry(image, column, slot - 1), entry) == 0)
			return slot - 1;
		at = at + 1 == column->slot_count ? 0 : at + 1;
	}
	return GM_NONE;
}
