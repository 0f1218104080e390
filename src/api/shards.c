/* Registering shards, serving as one, and telling what they hold and have done. */
#include "compat.h"

#include "catalog/pg_collation.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "cluster/dispatch.h"
#include "cluster/exchange.h"
#include "cluster/layout.h"
#include "cluster/statements.h"
#include "request/condition/reference.h"
#include "runtime/arguments.h"
#include "store/ddl/lifecycle.h"
#include "store/image/signature_store.h"
#include "store/catalog/locks.h"
#include "store/catalog/soundness.h"

enum
{
	REGISTER_NAME,
	REGISTER_SERVER,
	REGISTER_PLACEMENT,
	REGISTER_COLLECTION,
	REGISTER_DIRECTED,
	REGISTER_KEY_TYPE,
	REGISTER_COLUMNS
};

PG_FUNCTION_INFO_V1(graphmatch_register_part);

/* As create_graph, but without signatures: a part's elements are mostly marks of halo vertices. */
Datum
graphmatch_register_part(PG_FUNCTION_ARGS)
{
	Source vertices = {.relation = PG_GETARG_OID(1),
					   .columns = {[COLUMN_VERTEX_ID] = column_list("id"),
								   [COLUMN_LABEL] = column_list("label"),
								   [COLUMN_ELEMENTS] = column_list("held")},
					   .properties = layout_part_properties(PG_GETARG_OID(1))};
	Source edges = {.relation = PG_GETARG_OID(2),
					.columns = {[COLUMN_SOURCE] = column_list("source"),
								[COLUMN_TARGET] = column_list("target"),
								[COLUMN_LABEL] = column_list("label")},
					.source_table = vertices.relation,
					.target_table = vertices.relation,
					.properties = layout_part_properties(PG_GETARG_OID(2))};

	graph_create(&(GraphDefinition){
		.name = required_text(fcinfo, 0, "name"),
		.kind = KIND_GRAPH,
		.directed = PG_GETARG_BOOL(3),
		.indexed = true,
		.sources = list_make2(&vertices, &edges),
		.options = DatumGetJsonbP(DirectFunctionCall1(
			jsonb_in, CStringGetDatum("{\"" NO_SIGNATURES_OPTION "\": true}")))});
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(graphmatch_register_placement);

Datum
graphmatch_register_placement(PG_FUNCTION_ARGS)
{
	const char *name = required_text(fcinfo, REGISTER_NAME, "name");
	const char *server = required_name(fcinfo, REGISTER_SERVER, "server");
	const char *placement = required_text(fcinfo, REGISTER_PLACEMENT, "placement");
	bool is_collection = DatumGetBool(required_argument(fcinfo, REGISTER_COLLECTION, "collection"));
	bool directed = DatumGetBool(required_argument(fcinfo, REGISTER_DIRECTED, "directed"));
	Oid key_type = DatumGetObjectId(required_argument(fcinfo, REGISTER_KEY_TYPE, "key_type"));

	/* Until the extension is updated, the function lacks this argument. */
	Jsonb *columns =
		PG_NARGS() > REGISTER_COLUMNS ? optional_jsonb(fcinfo, REGISTER_COLUMNS) : NULL;

	placement_register(&(GraphDefinition){
		.name = name,
		.kind = is_collection ? KIND_DISTRIBUTED_COLLECTION : KIND_DISTRIBUTED_GRAPH,
		.directed = directed,
		.options = placement_options(server, placement, key_type, columns)});
	PG_RETURN_VOID();
}

static void
put_column(ReturnSetInfo *result, int place, const char *kind, int number, const char *name,
		   Reference reference)
{
	Datum values[] = {
		Int32GetDatum(place),
		CStringGetTextDatum(kind),
		Int32GetDatum(number),
		name ? DirectFunctionCall1(namein, CStringGetDatum(name)) : 0,
		CStringGetTextDatum(format_type_with_typemod(reference.type, reference.modifier)),
		ObjectIdGetDatum(reference.collation)};
	bool nulls[] = {
		false,
		false,
		number < 0,
		!name,
		false,
		!OidIsValid(reference.collation) || reference.collation == DEFAULT_COLLATION_OID};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

PG_FUNCTION_INFO_V1(graphmatch_property_columns);

Datum
graphmatch_property_columns(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	GraphDefinition *definition =
		graph_lock(required_text(fcinfo, 0, "graph"), AccessShareLock, false);
	ListCell *cell;

	graph_require_kind(definition, KIND_GRAPH);
	graph_require_sound(definition);
	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		int place = foreach_current_index(cell);

		if (source_gives_vertices(source) || (definition->vertex_table_count == 0 && place == 0))
			put_column(result, place, "key", -1, source_column(source, COLUMN_VERTEX_ID),
					   reference_to(definition, (GmVariable){GM_OF_VERTEX, 0}, NULL, InvalidOid));
		for (int i = 0; i < source->property_column_count; i++)
		{
			const PropertyColumn *column = &source->property_columns[i];
			const Property *property =
				&definition->properties[source_owner(source)][column->number];

			put_column(result, place,
					   property->name ? owner_names[source_owner(source)] : "edge id",
					   column->number, column->name,
					   (Reference){.type = property->type,
								   .modifier = property->modifier,
								   .collation = property->collation});
		}
	}
	return 0;
}

PG_FUNCTION_INFO_V1(graphmatch_serve);

Datum
graphmatch_serve(PG_FUNCTION_ARGS)
{
	PG_RETURN_TEXT_P(
		serve_request(PG_GETARG_TEXT_PP(0), get_func_namespace(fcinfo->flinfo->fn_oid)));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_shards);

Datum
graphmatch_graph_shards(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	GraphDefinition *definition =
		graph_lock(required_text(fcinfo, 0, "graph"), AccessShareLock, false);
	ListCell *cell;

	InitMaterializedSRF(fcinfo, 0);
	if (!is_distributed(definition))
		return 0;

	const Placement *placement = placement_open(definition);
	List *rows = shards_execute(placement, ALL_SHARDS, STATEMENT_COUNT, STATEMENT_ARGUMENTS(NULL));

	foreach (cell, rows)
	{
		const ShardRow *row = lfirst(cell);
		Datum values[7] = {Int32GetDatum((int32) row->shard),
						   CStringGetTextDatum(placement_address(placement, row->shard)),
						   CStringGetTextDatum(part_name(placement->name, row->shard))};
		bool nulls[lengthof(values)] = {0};

		for (size_t i = 3; i < lengthof(values); i++)
			if (!(nulls[i] = row->values[i - 3] == NULL))
				values[i] = Int64GetDatum(pg_strtoint64(row->values[i - 3]));
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
	}
	return 0;
}

PG_FUNCTION_INFO_V1(graphmatch_shard_traffic);

Datum
graphmatch_shard_traffic(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	uint32 count;
	const Traffic *traffic = traffic_by_shard(&count);

	InitMaterializedSRF(fcinfo, 0);
	for (uint32 shard = 0; shard < count; shard++)
	{
		const Traffic *own = &traffic[shard];
		Datum values[] = {Int32GetDatum((int32) shard),
						  Int64GetDatum((int64) own->requests),
						  Int64GetDatum((int64) own->request_bytes),
						  Int64GetDatum((int64) own->reply_bytes),
						  Float8GetDatum((double) own->nanoseconds / 1e6),
						  Float8GetDatum((double) own->filtering_nanoseconds / 1e6)};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 (bool[lengthof(values)]){0});
	}
	return 0;
}
