/*
 * The change log: rows that triggers append and folds delete.
 *
 *   id int8       unique, so that a backend can tell which rows it has applied
 *   changes int8  in a batch, their number; in the base row, the size of what was folded
 *   format int4   of the row and its keys; a row of another format is taken for a reset
 *   checksum int4 CRC-32C of the id and the data
 *   kind "char"   'c' a batch of changes; 'b' the base row, which a fold writes and whose id names
 *                 the derived state; 'r' a reset: the tables changed in a way that no batch tells
 *   data bytea    a batch: per change a type byte, then counted strings (core/varint.h)
 *
 * A snapshot sees one base row and the changes since, or no base row if it has no derived state.
 */
#ifndef GM_STORE_LOG_CHANGE_LOG_H
#define GM_STORE_LOG_CHANGE_LOG_H

#include "store/source/rows.h"

#include "lib/stringinfo.h"

/* These numbers reach disk. */
typedef enum ChangeType
{
	CHANGE_ADD_VERTEX = 1,
	CHANGE_REMOVE_VERTEX = 2,
	CHANGE_ADD_EDGE = 3,
	CHANGE_REMOVE_EDGE = 4,
	CHANGE_GRAPH = 5 /* in a collection: some row of row.graph_id changed */
} ChangeType;

typedef struct LogSummary
{
	bool usable; /* the derived state and the batches together equal the tables */
	uint64 base; /* 0 if there is no base row */
	uint64 size;
	uint64 pending; /* a reset counts as one change */
} LogSummary;

typedef struct LogVisitor
{
	/* Called for each batch and reset, if set; the changes of a batch are skipped if it says no. */
	bool (*wants)(void *state, uint64 row_id, bool is_reset);

	/* May be NULL.  The row, and what is allocated in the current context, do not outlast it. */
	void (*visit)(void *state, ChangeType type, const SourceRow *row);
	void *state;
} LogVisitor;

extern void change_log_create(const GraphDefinition *definition);

/* Reads the rows that the active snapshot sees, in their stored order.  `visitor` may be NULL. */
extern LogSummary change_log_read(const GraphDefinition *definition, const LogVisitor *visitor);

extern void change_encode(StringInfo batch, ChangeType type, const SourceRow *row);
extern void change_log_append(const GraphDefinition *definition, GmBytes batch, uint64 changes,
							  CommandId command);

/* Readers then use the tables until the next fold.  The caller decides whether to ask for one. */
extern void change_log_append_reset(const GraphDefinition *definition);

/* Whether a reset has been committed that the active snapshot is too old to see. */
extern bool change_log_hides_reset(GraphDefinition *definition);

extern uint64 change_log_new_id(void);

/* Replaces the rows that the active snapshot sees with a base row. */
extern void change_log_restart(const GraphDefinition *definition, uint64 base, uint64 size);

/* Finds the conflicts with concurrent writers that scanning the source tables would find. */
extern void change_log_record_serializable_read(const GraphDefinition *definition);

#endif
