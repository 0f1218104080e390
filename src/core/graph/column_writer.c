/* Collects a block of each column at a time, and chooses the narrowest form for it. */
#include "core/graph/column_writer.h"

#include "core/graph/column.h"
#include "core/varint.h"

/* A column's data is written in stretches this long, so that few pieces are shared with another. */
#define STRETCH_BYTES ((size_t) 4 * GM_PIECE_BYTES)

/* A sparse block is slower to read, so it must be this many times smaller. */
#define SPARSE_GAIN 3

struct GmOpenColumn
{
	GmColumn column;
	GmDictionary words;
	GM_VECTOR(GmColumnBlock) blocks;
	size_t placed; /* blocks whose offsets are in the section, and not in `data` */
	GmByteVector data;
	uint64_t numbers[GM_BLOCK_LENGTH]; /* codes, until the block is full */
	bool nulls[GM_BLOCK_LENGTH];
};

/* Divides by multiplying: the inverse of an odd number modulo 2^64 maps its multiples to 0, 1, 2...
 */
typedef struct Divisor
{
	uint64_t inverse;
	uint64_t greatest_quotient;
	int shift;
} Divisor;

static Divisor
divisor_of(uint64_t step)
{
	int shift = __builtin_ctzll(step);
	uint64_t odd = step >> shift;
	uint64_t inverse = odd;

	/* Newton's iteration doubles the correct bits, from three. */
	for (int i = 0; i < 5; i++)
		inverse *= 2 - odd * inverse;
	return (Divisor){inverse, UINT64_MAX / step, shift};
}

/* Above greatest_quotient if the number is no multiple. */
static inline uint64_t
divide(Divisor divisor, uint64_t number)
{
	uint64_t product = number * divisor.inverse;

	return product >> divisor.shift | product << (-divisor.shift & 63);
}

static uint64_t
common_step(const GmOpenColumn *open, uint32_t count, uint64_t base, uint64_t range)
{
	uint64_t step = GM_MAX(range, 1);
	Divisor divisor = divisor_of(step);

	for (uint32_t i = 0; i < count && step > 1; i++)
	{
		uint64_t number = open->numbers[i] - base;

		if (open->nulls[i] || divide(divisor, number) <= divisor.greatest_quotient)
			continue;
		for (uint64_t rest; (rest = number % step) != 0; step = rest)
			number = step;
		divisor = divisor_of(step);
	}
	return step;
}

/* A block has too few values to use all of the numbers up to its length. */
static uint64_t
unused_number(const GmOpenColumn *open, uint32_t count)
{
	bool used[GM_BLOCK_LENGTH + 1] = {0};
	uint64_t number = 0;

	for (uint32_t i = 0; i < count; i++)
		if (!open->nulls[i] && open->numbers[i] < GM_BLOCK_LENGTH)
			used[open->numbers[i]] = true;
	while (used[number])
		number++;
	return number;
}

/* Turns the codes into numbers, and says how. */
static GmColumnBlock
narrow(GmOpenColumn *open, uint32_t count)
{
	int64_t least = INT64_MAX;
	int64_t greatest = INT64_MIN;
	bool has_nulls = false;

	for (uint32_t i = 0; i < count; i++)
	{
		least = GM_MIN(least, open->nulls[i] ? INT64_MAX : (int64_t) open->numbers[i]);
		greatest = GM_MAX(greatest, open->nulls[i] ? INT64_MIN : (int64_t) open->numbers[i]);
		has_nulls |= open->nulls[i];
	}
	open->column.least = GM_MIN(open->column.least, least);
	open->column.greatest = GM_MAX(open->column.greatest, greatest);
	open->column.has_nulls |= has_nulls;

	uint64_t range = least < greatest ? (uint64_t) greatest - (uint64_t) least : 0;
	GmColumnBlock block = {.base = (uint64_t) least,
						   .step = common_step(open, count, (uint64_t) least, range),
						   .has_nulls = has_nulls};
	Divisor divisor = divisor_of(block.step);
	uint64_t highest = range / block.step;

	for (uint32_t i = 0; i < count; i++)
		open->numbers[i] = divide(divisor, open->numbers[i] - block.base);
	if (has_nulls)
	{
		block.null_is_highest = highest < UINT64_MAX;
		highest += block.null_is_highest && least <= greatest;
		block.null = block.null_is_highest ? highest : unused_number(open, count);
		for (uint32_t i = 0; i < count; i++)
			open->numbers[i] = open->nulls[i] ? block.null : open->numbers[i];
	}
	block.width = highest > UINT32_MAX   ? 8
				  : highest > UINT16_MAX ? 4
				  : highest > UINT8_MAX  ? 2
										 : highest > 0;
	return block;
}

/* Boyer and Moore's vote finds the number that most have, if there is one. */
static uint64_t
majority(const uint64_t *numbers, uint32_t count)
{
	uint64_t leader = 0;

	for (uint32_t i = 0, lead = 0; i < count; i++)
	{
		leader = lead == 0 ? numbers[i] : leader;
		lead += 2U * (numbers[i] == leader) - 1;
	}
	return leader;
}

#define STORE_NUMBERS(type)                                                                        \
	for (uint32_t i = 0; i < count; i++)                                                           \
	((type *) out)[i] = (type) numbers[i]

static void
append_numbers(GmEnv *env, GmByteVector *data, const uint64_t *numbers, uint32_t count,
			   uint32_t width)
{
	size_t bytes = gm_column_aligned((uint64_t) count * width);

	if (bytes == 0)
		return;
	GM_RESERVE(env, *data, bytes);

	void *out = data->items + data->count;

	data->count += bytes;
	memset(data->items + data->count - 8, 0, 8);
	if (width == 1)
		STORE_NUMBERS(uint8_t);
	else if (width == 2)
		STORE_NUMBERS(uint16_t);
	else if (width == 4)
		STORE_NUMBERS(uint32_t);
	else
		STORE_NUMBERS(uint64_t);
}

static void
write_data(GmSectionWriter *sections, GmOpenColumn *open)
{
	for (; open->placed < open->blocks.count; open->placed++)
		open->blocks.items[open->placed].offset += sections->bytes[GM_SECTION_COLUMN_DATA];
	gm_section_write(sections, GM_SECTION_COLUMN_DATA, open->data.items, open->data.count);
	open->data.count = 0;
}

static void
close_block(GmSectionWriter *sections, GmOpenColumn *open, uint32_t count)
{
	GmEnv *env = sections->env;
	GmColumnBlock block = narrow(open, count);
	uint64_t places[GM_BLOCK_LENGTH];
	uint32_t others = 0;

	block.usual = majority(open->numbers, count);
	for (uint32_t i = 0; i < count; i++)
	{
		places[others] = i;
		others += open->numbers[i] != block.usual;
	}
	block.is_sparse =
		others * (block.width + sizeof(uint16_t)) * SPARSE_GAIN <= (size_t) count * block.width;
	block.listed = (uint16_t) (block.is_sparse ? others : count);
	block.offset = open->data.count;
	for (uint32_t i = 0; block.is_sparse && i < others; i++)
		open->numbers[i] = open->numbers[places[i]];
	append_numbers(env, &open->data, open->numbers, block.listed, block.width);
	if (block.is_sparse)
		append_numbers(env, &open->data, places, others, sizeof(uint16_t));
	GM_PUSH(env, open->blocks, block);
	if (open->data.count >= STRETCH_BYTES)
		write_data(sections, open);
	gm_tick(env, 64);
}

void
gm_column_writer_open(GmColumnWriter *writer, GmSectionWriter *sections, GmRowLayout layout,
					  const GmEncoding *encodings)
{
	*writer = (GmColumnWriter){sections, layout,
							   GM_NEW_ZERO(sections->env, GmOpenColumn, layout.properties), 0};
	for (uint32_t i = 0; i < layout.properties; i++)
		writer->columns[i].column =
			(GmColumn){.least = INT64_MAX, .greatest = INT64_MIN, .encoding = encodings[i]};
}

void
gm_column_writer_pack(GmColumnWriter *writer, GmTriple arc, const GmField *fields, uint64_t *row)
{
	gm_row_begin(writer->layout, row, arc);
	for (uint32_t i = 0; i < writer->layout.properties; i++)
	{
		GmOpenColumn *open = &writer->columns[i];

		if (!fields[i].is_null)
			gm_row_append(
				row, i,
				open->column.encoding == GM_ENCODING_INTEGER
					? fields[i].integer
					: gm_dictionary_add(writer->sections->env, &open->words, fields[i].bytes));
	}
	gm_tick(writer->sections->env, writer->layout.properties / 4);
}

void
gm_column_writer_add(GmColumnWriter *writer, const uint64_t *row)
{
	const uint64_t *value = row + GM_ROW_HEAD_CELLS(writer->layout.properties);
	uint32_t place = writer->length++ % GM_BLOCK_LENGTH;

	for (uint32_t i = 0; i < writer->layout.properties; i++)
	{
		GmOpenColumn *open = &writer->columns[i];
		bool has_value = gm_row_has(row, i);

		open->nulls[place] = !has_value;
		open->numbers[place] = has_value ? *value++ : 0;
		if (place == GM_BLOCK_LENGTH - 1)
			close_block(writer->sections, open, GM_BLOCK_LENGTH);
	}
}

/* Returns where the array starts. */
static uint64_t
write_array(GmSectionWriter *sections, const void *items, size_t bytes)
{
	uint64_t start = sections->bytes[GM_SECTION_COLUMN_WORDS];

	gm_section_write(sections, GM_SECTION_COLUMN_WORDS, items, bytes);
	gm_section_write(sections, GM_SECTION_COLUMN_WORDS, &(uint64_t){0},
					 gm_column_aligned(bytes) - bytes);
	return start;
}

static void
write_dictionary(GmSectionWriter *sections, GmDictionary *words, GmColumn *column)
{
	if (words->count == 0)
		return;

	/* One that has just grown has more slots than it needs. */
	if (words->slot_count / 2 > words->count)
		gm_dictionary_index(sections->env, words);
	column->width = words->ends.items[0];
	for (uint32_t i = 0; i < words->count && column->width > 0; i++, gm_tick(sections->env, 1))
		if (gm_dictionary_entry(words, i).length != column->width)
			column->width = 0;
	column->entries = words->count;
	column->slot_count = words->slot_count;
	column->text = write_array(sections, words->text.items, words->text.count);
	if (column->width == 0)
		column->ends = write_array(sections, words->ends.items, words->count * sizeof(uint64_t));
	column->slots = write_array(sections, words->slots, words->slot_count * sizeof(uint32_t));
	gm_dictionary_free(sections->env, words);
}

void
gm_column_writer_finish(GmColumnWriter *writer)
{
	GmSectionWriter *sections = writer->sections;

	for (uint32_t i = 0; i < writer->layout.properties; i++)
	{
		GmOpenColumn *open = &writer->columns[i];

		if (writer->length % GM_BLOCK_LENGTH != 0)
			close_block(sections, open, writer->length % GM_BLOCK_LENGTH);
		write_data(sections, open);
		write_dictionary(sections, &open->words, &open->column);
		gm_section_write(sections, GM_SECTION_COLUMN, &open->column, sizeof(GmColumn));
		gm_section_write(sections, GM_SECTION_COLUMN_BLOCK, open->blocks.items,
						 open->blocks.count * sizeof(GmColumnBlock));
		gm_free(sections->env, open->blocks.items);
		gm_free(sections->env, open->data.items);
	}
	gm_free(sections->env, writer->columns);
}
