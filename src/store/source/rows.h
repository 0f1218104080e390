/* Reading the rows of a source relation as keys and words. */
#ifndef GM_STORE_SOURCE_ROWS_H
#define GM_STORE_SOURCE_ROWS_H

#include "store/catalog/definition.h"

#include "core/graph/rows.h"
#include "runtime/word.h"

/* Holds `vertex` or `edge`, as the source gives. */
typedef struct SourceRow
{
	GmBytes graph_id; /* in a collection */
	GmVertexRow vertex;
	GmEdgeRow edge;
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
} RowReader;

extern void row_reader_init(RowReader *reader, const GraphDefinition *definition,
							const Source *source);

/*
 * Takes values indexed by ColumnRole.  Returns false for a row with a NULL key, which is no part of
 * the graph.  Allocates in the current context.
 */
extern bool row_reader_read(RowReader *reader, const Datum *values, const bool *nulls,
							SourceRow *row);

extern void source_report_repeated_key(const GraphDefinition *definition, GmBytes key)
	__attribute__((noreturn));

typedef struct SourceScan
{
	/* Every row, whatever the caller's rights: for folds and checks.  Otherwise as the caller. */
	bool as_table_owner;

	/* For collections: only these graphs, unless NULL; and whether to sort by graph id. */
	const GmBytes *graph_ids;
	int graph_id_count;
	bool ordered; /* integers by value, other keys by their bytes */

	/* The row, and what is allocated in the current context, last until this returns. */
	void (*visit)(void *state, const SourceRow *row);
	void *state;
} SourceScan;

/* Runs under the active snapshot. */
extern void source_scan(const GraphDefinition *definition, const Source *source,
						const SourceScan *scan);

#endif
