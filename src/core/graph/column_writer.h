/* Writes the columns of the vertices' or the edges' properties; column.h has their format. */
#ifndef GM_CORE_COLUMN_WRITER_H
#define GM_CORE_COLUMN_WRITER_H

#include "core/graph/packed_row.h"
#include "core/graph/section_writer.h"

typedef struct GmOpenColumn GmOpenColumn;

typedef struct GmColumnWriter
{
	GmSectionWriter *sections;
	GmRowLayout layout;
	GmOpenColumn *columns;
	uint32_t length;
} GmColumnWriter;

extern void gm_column_writer_open(GmColumnWriter *writer, GmSectionWriter *sections,
								  GmRowLayout layout, const GmEncoding *encodings);

/* Packs a row.  Its bytes join the dictionaries, which stay in memory to the end. */
extern void gm_column_writer_pack(GmColumnWriter *writer, GmTriple arc, const GmField *fields,
								  uint64_t *row);

/* Takes the packed rows in their final order. */
extern void gm_column_writer_add(GmColumnWriter *writer, const uint64_t *row);

/* The vertices' writer must finish before the edges'. */
extern void gm_column_writer_finish(GmColumnWriter *writer);

#endif
