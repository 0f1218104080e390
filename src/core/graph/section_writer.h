/* Appends to the sections of a new image, and hands each piece to the host when it is full. */
#ifndef GM_CORE_SECTION_WRITER_H
#define GM_CORE_SECTION_WRITER_H

#include <string.h>

#include "core/graph/image.h"

typedef struct GmPieceSink GmPieceSink;

struct GmPieceSink
{
	/* A section's pieces come in order.  Only its last is shorter than GM_PIECE_BYTES. */
	void (*put)(GmPieceSink *sink, GmSection section, uint64_t piece, const void *data,
				size_t bytes);
};

typedef struct GmSectionWriter
{
	GmEnv *env;
	GmPieceSink *sink;
	uint64_t *bytes; /* of each section so far */
	char *open_piece[GM_SECTION_COUNT];
} GmSectionWriter;

extern void gm_section_write(GmSectionWriter *writer, int section, const void *data, size_t bytes);

/* Hands over the last piece of every section. */
extern void gm_section_writer_finish(GmSectionWriter *writer);

static inline void
gm_section_write_id(GmSectionWriter *writer, int section, uint32_t id)
{
	size_t offset = writer->bytes[section] % GM_PIECE_BYTES;

	if (offset == 0 || offset == GM_PIECE_BYTES - sizeof(id))
		gm_section_write(writer, section, &id, sizeof(id));
	else
	{
		memcpy(writer->open_piece[section] + offset, &id, sizeof(id));
		writer->bytes[section] += sizeof(id);
	}
}

#endif
