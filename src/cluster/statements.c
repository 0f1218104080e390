/* The text of the statements, and both sides of running one. */
#include "cluster/statements.h"

#include "catalog/pg_type.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/guc.h"

#include "cluster/serve.h"
#include "runtime/word.h"
#include "store/catalog/relations.h"
#include "core/assertion.h"

/*
 * In the statements, <v> and <e> stand for the tables, <key> and <id> for the types of keys and of
 * graph ids, <self> for this shard's number, <part> for its graph's name and <x> for the
 * extension's schema.  <both> is true if the graph is undirected.
 */
#define EDGE_IS_NAMED                                                                                          \
	"((source, target) = ($1::<key>, $2::<key>) OR (<both> AND $5 IS NULL AND (source, target) = ($2::<key>, " \
	"$1::<key>))) AND ($4::boolean OR label IS NOT DISTINCT FROM $3)"

#define ROWS_OF_EDGE                                                                               \
	"FROM <e> e WHERE (source, target) = ($1::<key>, $2::<key>) AND label IS NOT DISTINCT FROM $3"

#define EDGE_IS_PRESENT "SELECT " ROWS_OF_EDGE

#define DELETE_UNUSED_HALOS                                                                         \
	"DELETE FROM <v> v WHERE owner <> <self> AND NOT EXISTS (SELECT FROM <e> WHERE source = v.id) " \
	"AND NOT EXISTS (SELECT FROM <e> WHERE target = v.id)"

#define PAGE_OF_VERTICES                                                                           \
	"WITH page AS (SELECT id, label, owner FROM <v> WHERE $1 IS NULL OR id > $1::<key> "           \
	"ORDER BY id LIMIT 2000) SELECT (SELECT id FROM page ORDER BY id DESC LIMIT 1), p.owner, "

#define CHECK_PART "SELECT problem FROM <x>.check_graph(<part>)"
#define REFRESH_PART "SELECT <x>.refresh_graph(<part>)"

static const char *const graph_statements[STATEMENT_LIMIT] = {
	[STATEMENT_FIND_VERTEX] = "SELECT label FROM <v> WHERE id = $1::<key> AND owner = <self>",
	[STATEMENT_PUT_VERTEX] =
		"INSERT INTO <v> AS v (id, label, elements, owner) VALUES ($1::<key>, $2, $3::text[], <self>) "
		"ON CONFLICT (id) DO UPDATE SET label = $2, elements = $3::text[], owner = <self> "
		"WHERE (v.label, v.elements, v.owner) IS DISTINCT FROM ($2, $3::text[], <self>)",
	[STATEMENT_UPDATE_HALO] =
		"UPDATE <v> SET label = $2, owner = $3::integer WHERE id = $1::<key> AND owner <> <self> "
		"AND (label, owner) IS DISTINCT FROM ($2, $3::integer)",
	[STATEMENT_DELETE_VERTEX] =
		"WITH gone AS (DELETE FROM <e> WHERE source = $1::<key> OR target = $1::<key> "
		"RETURNING source, target) "
		"DELETE FROM <v> v WHERE id = ANY (ARRAY(SELECT source FROM gone UNION SELECT target FROM gone "
		"UNION SELECT $1::<key>)) AND (id = $1::<key> OR (owner <> <self> "
		"AND NOT EXISTS (SELECT FROM <e> WHERE source = v.id AND target <> $1::<key>) "
		"AND NOT EXISTS (SELECT FROM <e> WHERE target = v.id AND source <> $1::<key>)))",
	[STATEMENT_PUT_EDGE] =
		"INSERT INTO <v> (id, label, owner) SELECT $4::<key>, $5, $6::integer "
		"WHERE $6::integer <> <self> ON CONFLICT (id) DO NOTHING; "
		"INSERT INTO <e> SELECT * FROM unnest($7::<e>[]) WHERE NOT EXISTS (" EDGE_IS_PRESENT "); "
		"INSERT INTO <e> (source, target, label) SELECT $1::<key>, $2::<key>, $3 "
		"WHERE NOT EXISTS (" EDGE_IS_PRESENT ")",
	[STATEMENT_DELETE_EDGE] = "DELETE FROM <e> WHERE " EDGE_IS_NAMED "; " DELETE_UNUSED_HALOS
							  " AND id IN ($1::<key>, $2::<key>)",
	[STATEMENT_PAGE_HALOS] =
		PAGE_OF_VERTICES "json_agg(json_build_array(id, label)) FILTER (WHERE owner <> <self>) "
						 "FROM page p GROUP BY owner",
	[STATEMENT_PAGE_CUT_EDGES] = PAGE_OF_VERTICES
	"json_agg(e.edge) FILTER (WHERE e.edge IS NOT NULL) FROM page p LEFT JOIN LATERAL ("
	"SELECT json_build_array(source, target, label, target) FROM <e> "
	"WHERE source = p.id AND p.owner <> <self> UNION ALL "
	"SELECT json_build_array(source, target, label, source) FROM <e> "
	"WHERE target = p.id AND p.owner <> <self>) e (edge) ON true GROUP BY owner",
	[STATEMENT_VERIFY_HALOS] =
		"SELECT h->>0 FROM jsonb_array_elements($1::jsonb) h WHERE NOT EXISTS (SELECT FROM <v> "
		"WHERE id = (h->>0)::<key> AND owner = <self> AND label IS NOT DISTINCT FROM h->>1 OFFSET 0)",
	[STATEMENT_VERIFY_EDGES] =
		"SELECT DISTINCT c->>0, c->>1, c->>2, c->>3, is_here FROM jsonb_array_elements($1::jsonb) c, "
		"LATERAL (SELECT EXISTS (SELECT FROM <e> WHERE (source, target) = ((c->>0)::<key>, "
		"(c->>1)::<key>) AND label IS NOT DISTINCT FROM c->>2 OFFSET 0)) e (is_here) "
		"WHERE NOT is_here OR NOT EXISTS (SELECT FROM <v> WHERE id = (c->>3)::<key> OFFSET 0)",
	[STATEMENT_EDGE_ROWS] = "SELECT array_agg(e) " ROWS_OF_EDGE,
	[STATEMENT_CHECK] = CHECK_PART,
	[STATEMENT_SWEEP_HALOS] = DELETE_UNUSED_HALOS,
	[STATEMENT_REFRESH] = REFRESH_PART,
	[STATEMENT_COUNT] =
		"SELECT NULL, count(*) FILTER (WHERE owner = <self>), "
		"count(*) FILTER (WHERE owner <> <self>), (SELECT count(*) FROM <e>) FROM <v>",
};

static const char *const collection_statements[STATEMENT_LIMIT] = {
	[STATEMENT_FIND_GRAPH] = "SELECT true FROM <v> WHERE graph_id = $1::<id> LIMIT 1",
	[STATEMENT_FIND_VERTEX] = "SELECT label FROM <v> WHERE (graph_id, id) = ($7::<id>, $1::<key>)",
	[STATEMENT_PUT_VERTEX] =
		"INSERT INTO <v> AS v (graph_id, id, label) VALUES ($7::<id>, $1::<key>, $2) "
		"ON CONFLICT (graph_id, id) DO UPDATE SET label = $2 WHERE v.label IS DISTINCT FROM $2",
	[STATEMENT_DELETE_VERTEX] =
		"DELETE FROM <e> WHERE graph_id = $7::<id> AND $1::<key> IN (source, target); "
		"DELETE FROM <v> WHERE (graph_id, id) = ($7::<id>, $1::<key>)",
	[STATEMENT_PUT_EDGE] =
		"INSERT INTO <e> (graph_id, source, target, label) SELECT $7::<id>, $1::<key>, $2::<key>, $3 "
		"WHERE NOT EXISTS (" EDGE_IS_PRESENT " AND graph_id = $7::<id>)",
	[STATEMENT_DELETE_EDGE] = "DELETE FROM <e> WHERE graph_id = $7::<id> AND " EDGE_IS_NAMED,
	[STATEMENT_CHECK] = CHECK_PART,
	[STATEMENT_REFRESH] = REFRESH_PART,
	[STATEMENT_COUNT] =
		"SELECT count(DISTINCT graph_id), count(*), 0, (SELECT count(*) FROM <e>) FROM <v>",
};

static char *
expand(const Service *service, const char *statement)
{
	const GraphDefinition *part = service->part;
	const char *const placeholders[][2] = {
		{"<v>", relation_qualified_name(((Source *) linitial(part->sources))->relation)},
		{"<e>", relation_qualified_name(((Source *) lsecond(part->sources))->relation)},
		{"<key>", format_type_be(part->keys.type)},
		{"<id>", OidIsValid(part->graph_ids.type) ? format_type_be(part->graph_ids.type) : ""},
		{"<self>", psprintf("%u", service->shard)},
		{"<part>", quote_literal_cstr(part->name)},
		{"<x>", service->schema},
		{"<both>", part->directed ? "false" : "true"}};
	StringInfo sql = makeStringInfo();

	while (*statement)
	{
		size_t i = 0;

		while (i < lengthof(placeholders) &&
			   strncmp(statement, placeholders[i][0], strlen(placeholders[i][0])) != 0)
			i++;
		if (i == lengthof(placeholders))
			appendStringInfoChar(sql, *statement++);
		else
		{
			appendStringInfoString(sql, placeholders[i][1]);
			statement += strlen(placeholders[i][0]);
		}
	}
	return sql->data;
}

static void
write_rows(Writer *reply)
{
	for (uint64 row = 0; SPI_tuptable && row < SPI_processed; row++, gm_tick(reply->env, 16))
		for (int column = 1; column <= MAX_STATEMENT_VALUES; column++)
			wire_put_string(
				reply, column <= SPI_tuptable->tupdesc->natts
						   ? SPI_getvalue(SPI_tuptable->vals[row], SPI_tuptable->tupdesc, column)
						   : NULL);
}

void
serve_statement(Service *service)
{
	const char *const *statements =
		service->part->kind == KIND_COLLECTION ? collection_statements : graph_statements;
	const char *statement = statements[wire_below(&service->request, STATEMENT_LIMIT)];
	Oid types[MAX_STATEMENT_VALUES];
	Datum values[MAX_STATEMENT_VALUES];
	char nulls[MAX_STATEMENT_VALUES];

	if (!statement || list_length(service->part->sources) != 2)
		wire_malformed();
	for (int i = 0; i < MAX_STATEMENT_VALUES; i++)
	{
		const char *value = wire_string(&service->request);

		types[i] = TEXTOID;
		values[i] = value ? CStringGetTextDatum(value) : 0;
		nulls[i] = value ? ' ' : 'n';
	}

	/* Another shard may read what this one prints. */
	int level = fixed_settings_begin();

	/* These are runs of index probes, which compiling only slows down. */
	set_config_option("jit", "off", PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0, false);
	SPI_connect();
	SPI_execute_with_args(expand(service, statement), MAX_STATEMENT_VALUES, types, values, nulls,
						  false, 0);
	write_rows(&service->reply);
	SPI_finish();
	AtEOXact_GUC(true, level);
}

List *
shards_execute(const Placement *placement, uint32 shard, Statement statement,
			   const char *const *arguments)
{
	GM_ASSERT(statement < STATEMENT_LIMIT);

	ServerEnv server;
	Exchange exchange;
	List *rows = NIL;

	server_env_capped(&server, CurrentMemoryContext);
	exchange_open(&exchange, placement, &server, OPERATION_STATEMENT);

	/* These take as long as the part is large. */
	if (statement >= STATEMENT_CHECK)
		exchange.timeout = 0;
	wire_put_number(&exchange.common, statement);
	for (int i = 0; i < MAX_STATEMENT_VALUES; i++)
		wire_put_string(&exchange.common, arguments[i]);
	exchange_ask(&exchange, shard);
	exchange_run(&exchange);
	for (uint32 from = 0; from < placement->shard_count; from++)
		for (Reader *reply = &exchange.shards[from].reply; wire_has_more(reply);
			 gm_tick(&server.env, 16))
		{
			ShardRow *row = palloc(sizeof(ShardRow));

			row->shard = from;
			for (int i = 0; i < MAX_STATEMENT_VALUES; i++)
				row->values[i] = wire_string(reply);
			rows = lappend(rows, row);
		}
	exchange_close(&exchange);
	return rows;
}
