/* What is to be distributed, a registered graph or a file, as rows that can be read repeatedly. */
#ifndef GM_CLI_DISTRIBUTE_ORIGIN_H
#define GM_CLI_DISTRIBUTE_ORIGIN_H

#include "cli/connection.h"
#include "cli/roles.h"

/* In the order of the columns on a shard.  A graph's rows have no graph id. */
typedef enum Field
{
	FIELD_GRAPH_ID,
	FIELD_ID,
	FIELD_SOURCE = FIELD_ID,
	FIELD_TARGET,
	FIELD_ELEMENTS = FIELD_TARGET, /* an array literal */
	FIELD_LABEL,
	FIELD_COUNT
} Field;

/* Takes FIELD_COUNT values.  Equal keys are spelled alike, and none is NULL. */
typedef void (*RowVisitor)(void *state, const char *const *row);

typedef struct Origin Origin;

struct Origin
{
	bool is_collection;
	bool directed;
	ColumnType key_type;
	ColumnType graph_id_type;

	/* Gives the same rows each time; `kind` is RECORD_VERTEX or RECORD_EDGE. */
	void (*scan)(Origin *origin, RecordKind kind, RowVisitor visit, void *state);
};

/* NULL if no graph has this name.  Leaves a transaction open, for the caller to end. */
extern Origin *origin_of_graph(PGconn *connection, const char *extension, const char *name);
extern Origin *origin_of_file(GraphFile *file, Roles *roles, bool as_collection);

#endif
