/* Encoding and decoding the header of format 2. */
#include "core/graph/header.h"

#include <string.h>

typedef struct Preamble
{
	uint32_t version;
	uint16_t field_count;
	uint16_t section_count;
	uint64_t edge_count;
} Preamble;

#define FIELD(member) offsetof(GmImageHeader, member)

/* In their stored order.  New ones go at the end, and 0 must mean what their absence did. */
static const size_t fields[] = {FIELD(flags),
								FIELD(key_width),
								FIELD(directed),
								FIELD(vertices_from_edges),
								FIELD(vertex_count),
								FIELD(has_parallel_arcs),
								FIELD(entries[GM_KEYS]),
								FIELD(entries[GM_VERTEX_LABELS]),
								FIELD(entries[GM_EDGE_LABELS]),
								FIELD(entries[GM_ELEMENTS]),
								FIELD(property_counts[GM_OF_VERTEX]),
								FIELD(property_counts[GM_OF_EDGE]),
								FIELD(column_lengths[GM_OF_VERTEX]),
								FIELD(column_lengths[GM_OF_EDGE]),
								FIELD(time_property)};

#define FIELD_COUNT (sizeof(fields) / sizeof(*fields))

size_t
gm_header_encode(const GmImageHeader *header, void *data)
{
	Preamble preamble = {GM_IMAGE_VERSION, FIELD_COUNT, GM_SECTION_COUNT, header->edge_count};
	char *out = (char *) data + sizeof(preamble);

	memcpy(data, &preamble, sizeof(preamble));
	for (size_t i = 0; i < FIELD_COUNT; i++, out += sizeof(uint32_t))
		memcpy(out, (const char *) header + fields[i], sizeof(uint32_t));
	memcpy(out, header->section_bytes, sizeof(header->section_bytes));
	return (size_t) (out - (char *) data) + sizeof(header->section_bytes);
}

const char *
gm_header_decode(const void *data, size_t bytes, GmImageHeader *header)
{
	Preamble preamble = {0};

	memcpy(&preamble, data, GM_MIN(bytes, sizeof(preamble)));
	if (bytes != sizeof(preamble) + preamble.field_count * sizeof(uint32_t) +
					 preamble.section_count * sizeof(uint64_t))
		return "The header of the image has the wrong length.";

	const char *in = (const char *) data + sizeof(preamble);

	*header = (GmImageHeader){.edge_count = preamble.edge_count};
	for (size_t i = 0; i < GM_MIN(preamble.field_count, FIELD_COUNT); i++)
		memcpy((char *) header + fields[i], in + i * sizeof(uint32_t), sizeof(uint32_t));
	memcpy(header->section_bytes, in + preamble.field_count * sizeof(uint32_t),
		   GM_MIN(preamble.section_count, GM_SECTION_COUNT) * sizeof(uint64_t));
	if (header->flags & GM_IMAGE_BINDING_FLAGS & ~GM_IMAGE_KNOWN_FLAGS)
		return "The image uses a feature of a later library.";
	if (header->property_counts[GM_OF_VERTEX] > GM_MAX_PROPERTIES ||
		header->property_counts[GM_OF_EDGE] > GM_MAX_PROPERTIES ||
		header->time_property > header->property_counts[GM_OF_EDGE])
		return "The header of the image contradicts itself.";
	return NULL;
}
