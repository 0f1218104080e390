/*
 * The stored form of a definition: a view of one row,
 *
 *   format integer, definition jsonb, relations regclass[]
 *
 * in which the JSON refers to relations by their place in the array.  The constants are read from
 * the view's rule; the view is never run.
 */
#include "store/catalog/definition_view.h"

#include "catalog/pg_rewrite.h"
#include "catalog/pg_type.h"
#include "nodes/parsenodes.h"
#include "rewrite/rewriteSupport.h"
#include "utils/builtins.h"
#include "utils/json.h"
#include "utils/syscache.h"

#include "store/catalog/private_schema.h"
#include "store/catalog/relations.h"

/* Format 1 has no properties.  It is still written where it will do, so that version 0.1.0 can
 * restore it. */
#define PLAIN_FORMAT 1
#define DEFINITION_FORMAT 2

static void
write_text(StringInfo json, const char *key, const char *value)
{
	if (!value)
		return;
	appendStringInfo(json, ", \"%s\": ", key);
	escape_json(json, value);
}

static int
place_of(List **relations, Oid relation)
{
	ListCell *cell;

	foreach (cell, *relations)
		if (lfirst_oid(cell) == relation)
			return foreach_current_index(cell);
	*relations = lappend_oid(*relations, relation);
	return list_length(*relations) - 1;
}

static void
write_source(StringInfo json, const Source *source, List **relations)
{
	appendStringInfo(json, "{\"relation\": %d", place_of(relations, source->relation));
	if (OidIsValid(source->source_table))
	{
		appendStringInfo(json, ", \"source_table\": %d", place_of(relations, source->source_table));
		appendStringInfo(json, ", \"target_table\": %d", place_of(relations, source->target_table));
	}
	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		write_text(json, column_role_names[role], source->columns[role]);
	write_text(json, "label", source->label);
	write_text(json, "edge_id", source->edge_id);
	for (int i = 0; i < list_length(source->properties); i++)
	{
		appendStringInfoString(json, i == 0 ? ", \"properties\": [" : ", ");
		escape_json(json, list_nth(source->properties, i));
	}
	if (source->properties != NIL)
		appendStringInfoChar(json, ']');
	appendStringInfoChar(json, '}');
}

void
definition_save(const GraphDefinition *definition, Oid owner)
{
	bool is_new = !OidIsValid(definition->view);
	const char *suffix =
		is_new ? private_suffix_for(definition->name) : private_relation_suffix(definition->view);
	StringInfo json = makeStringInfo();
	StringInfo array = makeStringInfo();
	List *relations = NIL;
	int format = PLAIN_FORMAT;
	ListCell *cell;

	appendStringInfo(json, "{\"revision\": %d, \"directed\": %s, \"indexed\": %s",
					 definition->revision, definition->directed ? "true" : "false",
					 definition->indexed ? "true" : "false");
	write_text(json, "name", definition->name);
	write_text(json, "kind", kind_names[definition->kind]);
	if (definition->options)
		appendStringInfo(json, ", \"options\": %s",
						 JsonbToCString(NULL, &definition->options->root, 0));
	appendStringInfoString(json, ", \"sources\": [");
	foreach (cell, definition->sources)
	{
		appendStringInfoString(json, foreach_current_index(cell) > 0 ? ", " : "");
		write_source(json, lfirst(cell), &relations);
		if (((Source *) lfirst(cell))->properties != NIL || ((Source *) lfirst(cell))->edge_id)
			format = DEFINITION_FORMAT;
	}
	appendStringInfoString(json, "]}");
	foreach (cell, relations)
		appendStringInfo(array, "%s'%u'::regclass", array->len > 0 ? ", " : "", lfirst_oid(cell));

	private_ddl(psprintf(
		"CREATE %s VIEW %s AS SELECT %d AS format, %s::jsonb AS definition, ARRAY[%s]::regclass[] AS relations",
		is_new ? "" : "OR REPLACE", private_relation_name(DEFINITION_PART, suffix), format,
		quote_literal_cstr(json->data), array->data));
	private_hand_over("VIEW", DEFINITION_PART, suffix, owner);
}

static void
report_malformed(const GraphDefinition *definition)
{
	ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("definition of graph \"%s\" is malformed", definition->suffix),
			errhint("Drop the view %s with CASCADE, and create the graph again.",
					private_relation_name(DEFINITION_PART, definition->suffix)));
}

static JsonbValue *
field(JsonbContainer *object, const char *key, enum jbvType type)
{
	JsonbValue *value = JsonContainerIsObject(object)
							? getKeyJsonValueFromContainer(object, key, (int) strlen(key), NULL)
							: NULL;

	return value && value->type == type ? value : NULL;
}

static char *
read_text(JsonbContainer *object, const char *key)
{
	JsonbValue *value = field(object, key, jbvString);

	return value ? pnstrdup(value->val.string.val, value->val.string.len) : NULL;
}

static int
read_number(JsonbContainer *object, const char *key)
{
	JsonbValue *value = field(object, key, jbvNumeric);

	return value ? DatumGetInt32(
					   DirectFunctionCall1(numeric_int4, NumericGetDatum(value->val.numeric)))
				 : -1;
}

static bool
read_flag(JsonbContainer *object, const char *key)
{
	JsonbValue *value = field(object, key, jbvBool);

	return value && value->val.boolean;
}

static Datum
read_constant(const GraphDefinition *definition, Node *node, Oid type)
{
	if (!IsA(node, Const) || ((Const *) node)->consttype != type || ((Const *) node)->constisnull)
		report_malformed(definition);
	return ((Const *) node)->constvalue;
}

static Oid
read_relation(const GraphDefinition *definition, JsonbContainer *object, const char *key,
			  List *relations)
{
	int place = read_number(object, key);

	if (place < 0 || place >= list_length(relations))
		return InvalidOid;
	return DatumGetObjectId(read_constant(definition, list_nth(relations, place), REGCLASSOID));
}

static List *
read_names(const GraphDefinition *definition, JsonbContainer *object, const char *key)
{
	JsonbValue *array = field(object, key, jbvBinary);
	List *names = NIL;

	if (array && !JsonContainerIsArray(array->val.binary.data))
		report_malformed(definition);
	for (uint32 i = 0; array && i < JsonContainerSize(array->val.binary.data); i++)
	{
		JsonbValue *name = getIthJsonbValueFromContainer(array->val.binary.data, i);

		if (name->type != jbvString)
			report_malformed(definition);
		names = lappend(names, pnstrdup(name->val.string.val, name->val.string.len));
	}
	return names;
}

static void
read_json(GraphDefinition *definition, JsonbContainer *root, List *relations)
{
	JsonbValue *sources = field(root, "sources", jbvBinary);
	JsonbValue *options = field(root, "options", jbvBinary);
	const char *kind = read_text(root, "kind");

	definition->name = read_text(root, "name");
	definition->kind = 0;
	while (definition->kind < KIND_COUNT &&
		   !(kind && strcmp(kind, kind_names[definition->kind]) == 0))
		definition->kind++;
	definition->directed = read_flag(root, "directed");
	definition->indexed = read_flag(root, "indexed");
	definition->revision = read_number(root, "revision");
	definition->options = options ? JsonbValueToJsonb(options) : NULL;
	if (!definition->name || definition->kind == KIND_COUNT || !sources)
		report_malformed(definition);
	for (uint32 i = 0; i < JsonContainerSize(sources->val.binary.data); i++)
	{
		JsonbValue *item = getIthJsonbValueFromContainer(sources->val.binary.data, i);
		Source *source = palloc0(sizeof(Source));

		if (item->type != jbvBinary)
			report_malformed(definition);
		source->relation = read_relation(definition, item->val.binary.data, "relation", relations);
		source->source_table =
			read_relation(definition, item->val.binary.data, "source_table", relations);
		source->target_table =
			read_relation(definition, item->val.binary.data, "target_table", relations);
		source->label = read_text(item->val.binary.data, "label");
		source->edge_id = read_text(item->val.binary.data, "edge_id");
		source->properties = read_names(definition, item->val.binary.data, "properties");
		for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
			source->columns[role] = read_text(item->val.binary.data, column_role_names[role]);
		definition->sources = lappend(definition->sources, source);
	}
}

bool
definition_load(GraphDefinition *definition)
{
	HeapTuple rule = SearchSysCache2(RULERELNAME, ObjectIdGetDatum(definition->view),
									 PointerGetDatum(ViewSelectRuleName));
	bool is_null;

	if (!rule)
		return false;

	List *actions = stringToNode(TextDatumGetCString(
		SysCacheGetAttr(RULERELNAME, rule, Anum_pg_rewrite_ev_action, &is_null)));
	List *columns = linitial_node(Query, actions)->targetList;

	ReleaseSysCache(rule);
	if (list_length(columns) < 3)
		report_malformed(definition);

	int format = DatumGetInt32(
		read_constant(definition, (Node *) linitial_node(TargetEntry, columns)->expr, INT4OID));

	if (format < PLAIN_FORMAT || format > DEFINITION_FORMAT)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("definition of graph \"%s\" has unknown format version %d",
					   definition->suffix, format),
				errhint("Install the version of graphmatch that wrote it, or a later one."));

	Jsonb *json = DatumGetJsonbP(
		read_constant(definition, (Node *) lsecond_node(TargetEntry, columns)->expr, JSONBOID));
	Expr *array = lthird_node(TargetEntry, columns)->expr;

	read_json(definition, &json->root,
			  IsA(array, ArrayExpr) ? ((ArrayExpr *) array)->elements : NIL);
	definition->owner = relation_owner(definition->view);
	return true;
}
