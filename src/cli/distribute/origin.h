/* What is to be distributed, a registered graph or a file, as rows that can be read repeatedly. */
#ifndef GM_CLI_DISTRIBUTE_ORIGIN_H
#define GM_CLI_DISTRIBUTE_ORIGIN_H

#include "cli/connection.h"
#include "cli/roles.h"
#include "core/property.h"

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

/* An extension that lacks this function can distribute no properties. */
#define PROPERTIES_FUNCTION "graphmatch_property_columns(text)"

/* Under these, one server reads a value's text as another has printed it. */
#define VALUE_SETTINGS                                                                             \
	"SET LOCAL datestyle = ISO; SET LOCAL intervalstyle = postgres; "                              \
	"SET LOCAL extra_float_digits = 1; SET LOCAL lc_monetary = 'C'"

typedef struct OriginProperty
{
	const char *name;       /* NULL for an id whose columns have several names */
	const char *type;       /* as SQL writes it */
	const char *collation;  /* likewise; NULL for the default */
	bool is_id;             /* of the edges; it comes last */
	bool is_stored_as_text; /* shards may lack the type, or read its text otherwise */
} OriginProperty;

typedef GM_VECTOR(OriginProperty) OriginProperties;

/* A row is FIELD_COUNT values, and then one for each property of its kind. */
#define MAX_ROW_VALUES (FIELD_COUNT + GM_MAX_PROPERTIES)

/* Equal keys are spelled alike, and none is NULL. */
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

	const char *key_name;      /* of the vertices' key column; NULL for "id" */
	const char *key_collation; /* NULL for the default */
	OriginProperties properties[RECORD_KIND_COUNT];
};

/* NULL if no graph has this name.  Leaves a transaction open, for the caller to end. */
extern Origin *origin_of_graph(PGconn *connection, const char *extension, const char *name);

/* Its scalar attributes are properties, unless it is a collection or they are not wanted. */
extern Origin *origin_of_file(GraphFile *file, Roles *roles, bool as_collection,
							  bool with_properties);

#endif
