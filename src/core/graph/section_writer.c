/* Cuts sections into pieces. */
#include "core/graph/section_writer.h"

void
gm_section_write(GmSectionWriter *writer, int section, const void *data, size_t bytes)
{
	uint64_t *written = &writer->bytes[section];

	if (bytes > 0 && !writer->open_piece[section])
		writer->open_piece[section] = GM_NEW(writer->env, char, GM_PIECE_BYTES);
	for (size_t done = 0; done < bytes;)
	{
		size_t offset = *written % GM_PIECE_BYTES;
		size_t length = GM_MIN(bytes - done, GM_PIECE_BYTES - offset);

		memcpy(writer->open_piece[section] + offset, (const char *) data + done, length);
		done += length;
		*written += length;
		if (offset + length == GM_PIECE_BYTES)
		{
			writer->sink->put(writer->sink, (GmSection) section, *written / GM_PIECE_BYTES - 1,
							  writer->open_piece[section], GM_PIECE_BYTES);
			gm_tick(writer->env, 64);
		}
	}
}

void
gm_section_writer_finish(GmSectionWriter *writer)
{
	for (int section = 0; section < GM_SECTION_COUNT; section++)
	{
		uint64_t bytes = writer->bytes[section];

		if (bytes % GM_PIECE_BYTES != 0)
			writer->sink->put(writer->sink, (GmSection) section, bytes / GM_PIECE_BYTES,
							  writer->open_piece[section], bytes % GM_PIECE_BYTES);
	}
}
