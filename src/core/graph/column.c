/* Reading the columns of an image.  No code leaves here that is outside its column's bounds. */
#include "core/graph/column.h"

#include "core/cpu.h"

/* From so many values on, it is quicker to spread out a sparse block than to search it for each. */
#define MIN_SPREAD_VALUES 48

/* Fewer elements of one block than this are read as if they were scattered. */
#define MIN_RUN 4

/* The cache misses of so many scattered elements overlap. */
#define SCATTERED_AT_A_TIME 32

/* A column being read. */
typedef struct Reader
{
	GmImage *image;
	uint64_t first_block;
	uint32_t length;
	int64_t least;
	int64_t greatest;
} Reader;

/* The numbers of some consecutive elements of one block.  Good until the next read. */
typedef struct Stretch
{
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

GM_TEMPLATE Reader
open_reader(GmImage *image, GmProperty property)
{
	const GmColumn *column = column_at(image, property);
	uint64_t first = property.number * blocks_in_column(image, property.owner);

	if (property.owner == GM_OF_EDGE)
		first +=
			image->header.property_counts[GM_OF_VERTEX] * blocks_in_column(image, GM_OF_VERTEX);
	return (Reader){image, first, image->header.column_lengths[property.owner], column->least,
					column->greatest};
}

GM_TEMPLATE const GmColumnBlock *
block_at(const Reader *reader, uint32_t element)
{
	return gm_image_item(reader->image, GM_SECTION_COLUMN_BLOCK, sizeof(GmColumnBlock),
						 reader->first_block + element / GM_BLOCK_LENGTH);
}

/* A copy, whose numbers are aligned and start within their section. */
GM_TEMPLATE GmColumnBlock
block_of(const Reader *reader, uint32_t element)
{
	const GmColumnBlock *block = block_at(reader, element);

	if (block->width > 8 || (block->width & (block->width - 1)) != 0 || block->offset % 8 != 0 ||
		block->offset > reader->image->header.section_bytes[GM_SECTION_COLUMN_DATA] ||
		(block->width == 0 && (!block->is_sparse || block->listed > 0)))
		gm_image_damaged(reader->image);
	return *block;
}

GM_TEMPLATE uint64_t
number_at(const void *numbers, uint32_t width, uint32_t place)
{
	return width == 4   ? ((const uint32_t *) numbers)[place]
		   : width == 1 ? ((const uint8_t *) numbers)[place]
		   : width == 2 ? ((const uint16_t *) numbers)[place]
						: ((const uint64_t *) numbers)[place];
}

/* The listed numbers of a sparse block, and their places. */
static const void *
read_sparse(GmImage *image, uint64_t offset, uint32_t listed, uint32_t width,
			const uint16_t **places)
{
	uint64_t bytes = gm_column_aligned((uint64_t) listed * width);
	const char *data = gm_image_bytes(image, GM_SECTION_COLUMN_DATA, offset,
									  offset + bytes + listed * sizeof(uint16_t));

	*places = (const uint16_t *) (data + bytes);
	return data;
}

static uint64_t
search_sparse(GmImage *image, uint64_t offset, uint32_t listed, uint32_t width, uint32_t place,
			  uint64_t usual)
{
	const uint16_t *places;
	const void *numbers = read_sparse(image, offset, listed, width, &places);
	uint32_t at = 0;

	for (uint32_t left = listed; left > 1; left -= left / 2)
		at += places[at + left / 2] <= place ? left / 2 : 0;
	return places[at] == place ? number_at(numbers, width, at) : usual;
}

static void
spread_sparse(GmImage *image, const GmColumnBlock *block, uint64_t *spread)
{
	const uint16_t *places;
	const void *numbers = read_sparse(image, block->offset, block->listed, block->width, &places);

	for (uint32_t place = 0; place < GM_BLOCK_LENGTH; place++)
		spread[place] = block->usual;
	for (uint32_t i = 0; i < block->listed; i++)
	{
		if (places[i] >= GM_BLOCK_LENGTH)
			gm_image_damaged(image);
		spread[places[i]] = number_at(numbers, block->width, i);
	}
}

GM_TEMPLATE GmValue
decode(const Reader *reader, const GmColumnBlock *block, bool has_nulls, uint64_t number)
{
	int64_t code = (int64_t) (block->base + number * block->step);
	bool is_null = has_nulls && number == block->null;

	if (__builtin_expect((code < reader->least || code > reader->greatest) && !is_null, 0))
		gm_image_damaged(reader->image);
	return (GmValue){is_null, is_null ? 0 : code};
}

GM_TEMPLATE GmValue
read_one(const Reader *reader, uint32_t element)
{
	if (element >= reader->length)
		return (GmValue){true, 0};

	GmColumnBlock block = block_of(reader, element);
	uint32_t place = element % GM_BLOCK_LENGTH;
	uint64_t at = block.offset + (uint64_t) place * block.width;
	uint64_t number = block.usual;

	if (!block.is_sparse)
		number =
			number_at(gm_image_range(reader->image, GM_SECTION_COLUMN_DATA, at, at + block.width),
					  block.width, 0);
	else if (block.listed > 0)
		number =
			search_sparse(reader->image, block.offset, block.listed, block.width, place, number);
	return decode(reader, &block, block.has_nulls, number);
}

GmValue
gm_column_value(GmImage *image, GmProperty property, uint32_t element)
{
	Reader reader = open_reader(image, property);

	return read_one(&reader, element);
}

static inline void
prefetch(const Reader *reader, uint32_t element)
{
	const GmColumnBlock *block = block_at(reader, element);
	uint64_t at = block->offset + (block->is_sparse ? 0 : element % GM_BLOCK_LENGTH * block->width);

	if (at >= reader->image->header.section_bytes[GM_SECTION_COLUMN_DATA])
		return;

	const char *piece = reader->image->pieces[GM_SECTION_COLUMN_DATA][at / GM_PIECE_BYTES];

	if (piece)
		__builtin_prefetch(piece + at % GM_PIECE_BYTES);
}

/* Whether so many leading elements seem to be in one block. */
static inline bool
starts_run(GmIds elements, uint32_t length)
{
	return elements.count >= length &&
		   elements.items[length - 1] / GM_BLOCK_LENGTH == elements.items[0] / GM_BLOCK_LENGTH;
}

/* These read some leading elements, at least one, and return how many. */

static uint32_t
read_scattered(const Reader *reader, GmIds elements, int64_t *codes, bool *nulls)
{
	uint32_t count = GM_MIN(elements.count, SCATTERED_AT_A_TIME);

	for (uint32_t i = 1; i < count; i++)
		if (elements.items[i] < reader->length)
			prefetch(reader, elements.items[i]);
	for (uint32_t i = 0; i < count; i++)
	{
		GmValue value = read_one(reader, elements.items[i]);

		codes[i] = value.code;
		if (nulls)
			nulls[i] = value.is_null;
	}
	return count;
}

GM_TEMPLATE uint32_t
read_stretch(Reader reader, GmColumnBlock block, Stretch stretch, uint32_t width, bool has_nulls,
			 GmIds elements, int64_t *restrict codes, bool *restrict nulls)
{
	size_t done = 0;

	for (; done < elements.count && elements.items[done] - stretch.first < stretch.count; done++)
	{
		GmValue value =
			decode(&reader, &block, has_nulls,
				   number_at(stretch.numbers, width, elements.items[done] - stretch.first));

		codes[done] = value.code;
		if (has_nulls && nulls)
			nulls[done] = value.is_null;
	}
	if (!has_nulls && nulls)
		memset(nulls, false, done);
	return (uint32_t) done;
}

/* Narrows a dense block's stretch to the piece that has the element. */
static inline Stretch
part_in_piece(GmImage *image, uint64_t offset, Stretch whole, uint32_t element)
{
	int shift = __builtin_ctz(whole.width);
	uint64_t piece = (offset + ((uint64_t) (element - whole.first) << shift)) / GM_PIECE_BYTES;
	uint64_t start = GM_MAX(offset, piece * GM_PIECE_BYTES);
	uint64_t end = GM_MIN(offset + ((uint64_t) whole.count << shift), (piece + 1) * GM_PIECE_BYTES);

	return (Stretch){gm_image_range(image, GM_SECTION_COLUMN_DATA, start, end), whole.width,
					 whole.first + (uint32_t) ((start - offset) >> shift),
					 (uint32_t) ((end - start) >> shift)};
}

static uint32_t
read_run(const Reader *reader, GmIds elements, int64_t *codes, bool *nulls)
{
	GmColumnBlock block = block_of(reader, elements.items[0]);
	uint32_t first = elements.items[0] - elements.items[0] % GM_BLOCK_LENGTH;
	uint64_t spread[GM_BLOCK_LENGTH];
	Stretch stretch = {spread, block.is_sparse ? 8 : block.width, first,
					   GM_MIN(reader->length - first, GM_BLOCK_LENGTH)};

	if (!block.is_sparse)
		stretch = part_in_piece(reader->image, block.offset, stretch, elements.items[0]);
	else if (starts_run(elements, MIN_SPREAD_VALUES))
		spread_sparse(reader->image, &block, spread);
	else
		return read_scattered(reader, elements, codes, nulls);

#define READ(width, has_nulls)                                                                     \
	read_stretch(*reader, block, stretch, width, has_nulls, elements, codes, nulls)

	return block.has_nulls      ? READ(stretch.width, true)
		   : stretch.width == 4 ? READ(4, false)
		   : stretch.width == 1 ? READ(1, false)
		   : stretch.width == 2 ? READ(2, false)
								: READ(8, false);
}

void
gm_column_values(GmImage *image, GmProperty property, GmIds elements, int64_t *codes, bool *nulls)
{
	Reader reader = open_reader(image, property);

	for (uint32_t at = 0, done; at < elements.count; at += done, gm_tick(image->env, done / 16 + 1))
	{
		GmIds rest = {elements.items + at, elements.count - at};
		bool *rest_nulls = nulls ? nulls + at : NULL;

		done = rest.items[0] < reader.length && starts_run(rest, MIN_RUN)
				   ? read_run(&reader, rest, codes + at, rest_nulls)
				   : read_scattered(&reader, rest, codes + at, rest_nulls);
	}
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
	Reader reader = open_reader(image, property);
	uint32_t length = reader.length;

	for (uint64_t first = 0; first < length; first += GM_BLOCK_LENGTH, gm_tick(image->env, 16))
	{
		GmColumnBlock block = block_of(&reader, (uint32_t) first);

		if (block.step == 0)
			gm_image_damaged(image);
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
