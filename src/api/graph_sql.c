/*
 * graph_sql: the statements that register a graph as it stands.  As in pg_get_viewdef, a name has
 * its schema only if the search path would not find it.
 */
#include "compat.h"

#include "catalog/namespace.h"
#include "catalog/pg_authid.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "api/view/stored.h"
#include "runtime/arguments.h"
#include "store/catalog/locks.h"
#include "store/catalog/relations.h"
#include "store/catalog/row_filter.h"
#include "store/ddl/attempt.h"
#include "store/image/signature_store.h"
#include "store/image/summary_stored.h"

typedef struct Script
{
	StringInfo sql;
	const GraphDefinition *definition;
	const char *prefix; /* of the extension's functions */
} Script;

/* Whether create_pattern_view would make this view again. */
typedef struct Trial
{
	const GraphDefinition *definition;
	const PatternView *view;
	bool is_same;
} Trial;

static void
begin_call(Script *script, const char *function, const char *first)
{
	appendStringInfo(script->sql, "SELECT %s%s(%s", script->prefix, function,
					 quote_literal_cstr(first));
}

static void
end_call(Script *script)
{
	appendStringInfoString(script->sql, ");\n");
}

/* Here and below, what is absent is left out. */
static void
put_text(Script *script, const char *argument, const char *value)
{
	if (value)
		appendStringInfo(script->sql, ", %s => %s", argument, quote_literal_cstr(value));
}

static void
put_table(Script *script, const char *argument, Oid table)
{
	if (OidIsValid(table))
		put_text(script, argument,
				 DatumGetCString(DirectFunctionCall1(regclassout, ObjectIdGetDatum(table))));
}

static void
put_flag(Script *script, const char *argument, bool value, bool by_default)
{
	if (value != by_default)
		appendStringInfo(script->sql, ", %s => %s", argument, value ? "true" : "false");
}

/* An entry may be NULL. */
static void
put_list(Script *script, const char *argument, List *entries)
{
	ListCell *cell;

	if (entries == NIL)
		return;
	appendStringInfo(script->sql, ", %s => ARRAY[", argument);
	foreach (cell, entries)
		appendStringInfo(script->sql, "%s%s", foreach_current_index(cell) > 0 ? ", " : "",
						 lfirst(cell) ? quote_literal_cstr(lfirst(cell)) : "NULL");
	appendStringInfoChar(script->sql, ']');
}

static void
put_columns(Script *script, const Source *source)
{
	for (int role = COLUMN_VERTEX_ID; role < COLUMN_FILTER; role++)
		if (source_kind(source) == SOURCE_ELEMENTS ? role == COLUMN_SOURCE
												   : !source_column(source, role))
			put_list(script, source_argument(source, role), source->columns[role]);
		else
			put_text(script, source_argument(source, role), source_column(source, role));
	put_text(script, "edge_id", source->edge_id);
}

/* Only create_graph makes a source with no label at all, and it has neither filters nor lists. */
static bool
fits_creation(const Source *source, SourceKind kind, Oid vertices)
{
	for (int role = 0; role < KEY_ROLE_COUNT; role++)
		if (list_length(source->columns[role]) > 1)
			return false;
	return source_kind(source) == kind && !source->label && !source->filter &&
		   (!OidIsValid(vertices) ||
			(source->source_table == vertices && source->target_table == vertices));
}

/* Returns how many of the sources it has written. */
static int
write_creation(Script *script)
{
	const GraphDefinition *definition = script->definition;
	bool is_collection = definition->kind == KIND_COLLECTION;
	Oid vertices = InvalidOid;
	int count = 0;

	begin_call(script, is_collection ? "create_graph_collection" : "create_graph",
			   definition->name);
	for (GmOwner owner = GM_OF_VERTEX;
		 owner <= GM_OF_EDGE && count < list_length(definition->sources); owner++)
	{
		const Source *source = list_nth(definition->sources, count);

		if (!fits_creation(source, owner == GM_OF_VERTEX ? SOURCE_VERTICES : SOURCE_EDGES,
						   vertices))
			continue;
		put_table(script, owner == GM_OF_VERTEX ? "vertices" : "edges", source->relation);
		if (count++ == 0)
			put_text(script, "graph_id", source_column(source, COLUMN_GRAPH_ID));
		put_columns(script, source);
		put_list(script, psprintf("%s_properties", owner_names[owner]), source->properties);
		vertices = source->relation;
	}
	put_flag(script, "directed", definition->directed, !is_collection);
	put_flag(script, "indexed", definition->indexed, true);
	end_call(script);
	return count;
}

/* Edges that come before any vertex table are led to the first when that is added. */
static void
write_source(Script *script, const Source *source, bool has_vertices)
{
	static const char *const relation_arguments[SOURCE_KIND_COUNT] = {
		[SOURCE_VERTICES] = "vertices", [SOURCE_ELEMENTS] = "relation", [SOURCE_EDGES] = "edges"};
	SourceKind kind = source_kind(source);

	begin_call(script, psprintf("add_%s_table", source_kind_names[kind]), script->definition->name);
	put_table(script, relation_arguments[kind], source->relation);
	put_text(script, "label", source->label);
	put_columns(script, source);
	if (has_vertices)
	{
		put_table(script, kind == SOURCE_ELEMENTS ? "vertex_table" : "source_table",
				  source->source_table);
		put_table(script, "target_table", source->target_table);
	}
	put_list(script, "properties", source->properties);
	put_text(script, "row_filter", row_filter_text(source));
	end_call(script);
}

static void
write_graph(Script *script)
{
	List *sources = script->definition->sources;
	List *labels = summary_chosen_labels(script->definition);
	int created = write_creation(script);
	bool has_vertices = false;

	for (int i = 0; i < list_length(sources); i++)
	{
		if (i >= created)
			write_source(script, list_nth(sources, i), has_vertices);
		has_vertices |= source_gives_vertices(list_nth(sources, i));
	}
	if (labels == NIL)
		return;
	begin_call(script, "refresh_graph", script->definition->name);
	put_list(script, "summary_labels", labels);
	end_call(script);
}

static void
try_making_again(void *argument)
{
	Trial *trial = argument;
	PatternView stored = *trial->view;
	PatternView again = stored;

	if (view_is_of_vertices(&again))
		again.columns = NIL;
	trial->is_same = strcmp(view_query(&stored, trial->definition, BOOTSTRAP_SUPERUSERID),
							view_query(&again, trial->definition, BOOTSTRAP_SUPERUSERID)) == 0;
}

/* Without its schema if CREATE VIEW would choose that one. */
static const char *
name_for_creating(Oid view)
{
	List *path = fetch_search_path(false);

	return path != NIL && linitial_oid(path) == get_rel_namespace(view)
			   ? quote_identifier(get_rel_name(view))
			   : relation_qualified_name(view);
}

/* A view outlives its graph, so it may be there already. */
static void
write_view(Script *script, const PatternView *view)
{
	Trial trial = {script->definition, view, false};
	const char *name = name_for_creating(view->relation);
	List *entries = NIL;
	ListCell *cell;

	/* Its columns may have been renamed, or the graph changed under it. */
	attempt(try_making_again, &trial, view_error_is_misfit);
	if (!trial.is_same)
	{
		appendStringInfo(script->sql, "CREATE OR REPLACE VIEW %s AS\n%s\n", name,
						 TextDatumGetCString(DirectFunctionCall1(
							 pg_get_viewdef, ObjectIdGetDatum(view->relation))));
		return;
	}
	foreach (cell, view_is_of_vertices(view) ? NIL : view->columns)
		entries = lappend(entries, unconstify(char *, view_column_entry(lfirst(cell))));
	begin_call(script, "create_pattern_view", name);
	put_text(script, "graph", view->graph);
	put_text(script, "pattern", view->pattern);
	put_text(script, "semantics",
			 strcmp(view->semantics, "monomorphism") != 0 ? view->semantics : NULL);
	put_flag(script, "distinct_subgraphs", view->distinct_subgraphs, false);
	view_append_weighting(script->sql, view);
	put_list(script, "columns", entries);
	put_flag(script, "replace", true, false);
	end_call(script);
}

/* So that equal schemas give equal text, in whatever order they were made. */
static int
compare_names(const ListCell *a, const ListCell *b)
{
	return strcmp(relation_qualified_name(((PatternView *) lfirst(a))->relation),
				  relation_qualified_name(((PatternView *) lfirst(b))->relation));
}

PG_FUNCTION_INFO_V1(graphmatch_graph_sql);

Datum
graphmatch_graph_sql(PG_FUNCTION_ARGS)
{
	Oid function = fcinfo->flinfo->fn_oid;
	const GraphDefinition *definition =
		graph_lock(optional_text(fcinfo, 0), AccessShareLock, false);
	Script script = {
		makeStringInfo(), definition,
		FunctionIsVisible(function)
			? ""
			: psprintf("%s.", quote_identifier(get_namespace_name(get_func_namespace(function))))};
	ListCell *cell;

	if ((definition->kind != KIND_GRAPH && definition->kind != KIND_COLLECTION) ||
		graph_is_part(definition))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("\"%s\" was made by graphmatch distribute, and not by SQL", definition->name),
			errhint("Back it up with pg_dump."));
	fault_raise(definition->column_fault);
	write_graph(&script);

	List *views = definition->kind == KIND_GRAPH ? views_of_graph(definition->name) : NIL;

	list_sort(views, compare_names);
	foreach (cell, views)
		if (!relation_is_temporary(((PatternView *) lfirst(cell))->relation))
			write_view(&script, lfirst(cell));
	PG_RETURN_TEXT_P(cstring_to_text(script.sql->data));
}
