/* Look-ups in a graph image. */
#include "core/graph/image.h"

#include <string.h>

void
gm_image_damaged(GmImage *image)
{
	gm_fail(image->env, GM_FAILURE_CORRUPT, "graph image contradicts itself");
}

void
gm_require_row_numbers(GmEnv *env, uint64_t rows)
{
	if (rows >= UINT32_MAX)
		gm_fail(env, GM_FAILURE_LIMIT,
				"a graph holds at most 4294967294 edge rows, or half as many if it is undirected");
}

const void *
gm_image_bytes(GmImage *image, int section, uint64_t start, uint64_t end)
{
	static const uint64_t nothing = 0;

	if (start > end || end > image->header.section_bytes[section])
		gm_fail(image->env, GM_FAILURE_CORRUPT, "graph image refers past the end of a section");
	if (start == end)
		return &nothing;
	if (start / GM_PIECE_BYTES == (end - 1) / GM_PIECE_BYTES)
		return (const char *) gm_image_piece(image, section, start / GM_PIECE_BYTES) +
			   start % GM_PIECE_BYTES;

	GM_RESERVE(image->env, image->joined, end - start);
	for (uint64_t at = start; at < end;)
	{
		uint64_t offset = at % GM_PIECE_BYTES;
		uint64_t length = GM_MIN(end - at, GM_PIECE_BYTES - offset);
		const char *piece = gm_image_piece(image, section, at / GM_PIECE_BYTES);

		memcpy(image->joined.items + (at - start), piece + offset, length);
		at += length;
		gm_tick(image->env, 4);
	}
	return image->joined.items;
}

uint32_t
gm_image_search(GmImage *image, int section, uint32_t start, uint32_t end, uint32_t value)
{
	while (start < end && start / GM_PIECE_IDS != (end - 1) / GM_PIECE_IDS)
	{
		uint32_t middle = start + (end - start) / 2;

		if (gm_image_id(image, section, middle) < value)
			start = middle + 1;
		else
			end = middle;
	}
	return start + gm_ids_rank(gm_image_ids(image, section, start, end), value);
}

GmBytes
gm_image_entry(GmImage *image, GmVocabulary vocabulary, uint32_t number)
{
	uint64_t width = vocabulary == GM_KEYS ? image->header.key_width : 0;
	uint64_t start = number * width;
	uint64_t end = start + width;

	if (width == 0)
	{
		start =
			number == 0 ? 0 : gm_image_u64(image, GM_SECTION_ENDS + (int) vocabulary, number - 1);
		end = gm_image_u64(image, GM_SECTION_ENDS + (int) vocabulary, number);
	}
	return (GmBytes){gm_image_bytes(image, GM_SECTION_TEXT + (int) vocabulary, start, end),
					 end - start};
}

void
gm_image_prefetch_key(const GmImage *image, uint32_t vertex)
{
	uint64_t start = (uint64_t) vertex * image->header.key_width;

	if (start >= image->header.section_bytes[GM_SECTION_TEXT])
		return;

	const char *piece = image->pieces[GM_SECTION_TEXT][start / GM_PIECE_BYTES];

	if (piece)
		__builtin_prefetch(piece + start % GM_PIECE_BYTES);
}

uint32_t
gm_image_find(GmImage *image, GmVocabulary vocabulary, GmBytes entry)
{
	int section = GM_SECTION_SLOTS + (int) vocabulary;
	uint32_t slot_count = (uint32_t) (image->header.section_bytes[section] / sizeof(uint32_t));

	if (slot_count == 0)
		return GM_NONE;
	for (uint32_t at = gm_dictionary_first_slot(entry, slot_count);;
		 at = at + 1 == slot_count ? 0 : at + 1)
	{
		uint32_t slot = gm_image_id(image, section, at);

		gm_tick(image->env, 1);
		if (slot == 0 || gm_bytes_compare(gm_image_entry(image, vocabulary, slot - 1), entry) == 0)
			return slot - 1;
	}
}

uint32_t
gm_image_label(GmImage *image, uint32_t vertex)
{
	uint32_t labels = image->header.entries[GM_VERTEX_LABELS] + 1;

	if (vertex >= image->header.vertex_count)
		return GM_NONE;
	return gm_image_search(image, GM_SECTION_FIRST_VERTEX, 0, labels, vertex + 1) - 1;
}

GmIds
gm_image_elements(GmImage *image, uint32_t vertex)
{
	if (vertex >= image->header.vertex_count || !gm_image_has(image, GM_SECTION_FIRST_ELEMENT))
		return (GmIds){NULL, 0};

	uint32_t start = gm_image_id(image, GM_SECTION_FIRST_ELEMENT, vertex);

	return gm_image_ids(image, GM_SECTION_ELEMENT, start,
						gm_image_id(image, GM_SECTION_FIRST_ELEMENT, vertex + 1));
}

GmIds
gm_image_spare_elements(GmImage *image, uint32_t vertex)
{
	uint32_t count =
		(uint32_t) (image->header.section_bytes[GM_SECTION_SPARE_VERTEX] / sizeof(uint32_t));
	uint32_t start = gm_image_search(image, GM_SECTION_SPARE_VERTEX, 0, count, vertex);
	uint32_t end = gm_image_search(image, GM_SECTION_SPARE_VERTEX, start, count, vertex + 1);

	return start == end ? (GmIds){NULL, 0}
						: gm_image_ids(image, GM_SECTION_SPARE_ELEMENT, start, end);
}
