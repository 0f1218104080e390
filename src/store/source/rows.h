/* Reading the rows of a source relation as keys and words. */
#ifndef GM_STORE_SOURCE_ROWS_H
#define GM_STORE_SOURCE_ROWS_H

#include "store/catalog/definition.h"

#include "core/graph/rows.h"
#include "runtime/word.h"

typedef enum RowKind
{
	ROW_VERTEX,
	ROW_EDGE,
	ROW_OF_GRAPH /* some row of a collection's graph, of which only graph_id is known */
} RowKind;

typedef struct SourceRow
{
	RowKind kind;
	GmBytes graph_id; /* data is NULL outside a collection */
	union
	{
		GmVertexRow vertex;
		GmEdgeRow edge;
	};
} SourceRow;

typedef struct RowReader
{
	const GraphDefinition *definition;
	const Source *source;
	WordReader label;
	WordReader element;
	int16 element_length;
	bool element_by_value;
	char element_alignment;
	FmgrInfo *conversions; /* of the source's property columns, where they need one */

	/* The columns to read: one for each ColumnRole, then the property columns.  NULL where unused.
	 */
	const char **columns;
	int column_count;

	/* For the caller to fill in before each row, in that order.  They start NULL. */
	Datum *values;
	bool *nulls;
} RowReader;

extern void row_reader_init(RowReader *reader, const GraphDefinition *definition,
							const Source *source);

/*
 * Returns false for a row with a NULL key, which is no part of
 * the graph.  Allocates in the current context.
 */
extern bool row_reader_read(RowReader *reader, SourceRow *row);

/* Both are rows of one source. */
extern bool source_rows_equal(const GraphDefinition *definition, const SourceRow *a,
							  const SourceRow *b);

extern void source_report_repeated_key(const GraphDefinition *definition, GmBytes key)
	__attribute__((noreturn));

#endif
