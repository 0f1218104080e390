/* What load declares of one large graph beside its labels: its properties, and its edges' id. */
#ifndef GM_CLI_PROPERTIES_H
#define GM_CLI_PROPERTIES_H

#include "cli/tables.h"

/* Whether the extension, in the quoted schema, is new enough to take them.  Warns if not. */
extern bool properties_are_supported(PGconn *connection, const char *extension, const char *file);

/* Before table_create: has the edges numbered, unless the file may give them ids. */
extern void edge_id_prepare(Table *edges);

/* Once the rows are in: sees to a column that identifies each edge, and returns its name. */
extern const char *edge_id_complete(Table *edges);

/* The places of the columns that become properties: the scalar ones but `id`, which may be NULL. */
extern GmIdVector scalar_columns(const Survey *survey, RecordKind kind, const char *id);

/* Those arguments of create_graph, each after a comma. */
extern const char *property_arguments(const Table *edges, const char *edge_id);

#endif
