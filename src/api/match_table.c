/*
 * match_table: the matches of a pattern, with the columns that the caller lists.
 *
 * Opening a call reads the pattern, and finds what each listed name means in it.  What the query
 * says about those columns then joins the search: an equality on a key as a binding, and any other
 * clause as one more condition, in which each column is replaced by the property that it shows,
 * cast as the column is.  Each match then becomes a row, of just the columns that are read.
 */
#include "api/match_table.h"

#include "access/htup_details.h"
#include "funcapi.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "utils/lsyscache.h"

#include "api/column_reader.h"
#include "api/match_figures.h"
#include "api/match_planning.h"
#include "runtime/arguments.h"
#include "store/catalog/definition_cache.h"

typedef struct TableRows
{
	MatchCall *call;
	int column_count;
	ColumnReader *readers;
	double *inclusion; /* NULL unless a column shows it */
} TableRows;

static const MatchSignature signature = {.semantics = 2,
										 .distinct_subgraphs = 3,
										 .bind = 4,
										 .max_matches = 5,
										 .threshold = 6,
										 .weights = 7,
										 .top_k = 8,
										 .by_edge_rows = true};

PG_FUNCTION_INFO_V1(graphmatch_match_table);

static bool
shows_inclusion(const MatchColumn *column)
{
	return column->kind == MATCH_INCLUSION || column->kind == MATCH_SCORE;
}

static ColumnScope
scope_of(const MatchCall *call)
{
	return (ColumnScope){
		.definition = call->open->definition, .pattern = &call->pattern, .role = call->role};
}

static TableRows *
find_columns(MatchCall *call, TupleDesc listed)
{
	TableRows *rows = palloc(sizeof(TableRows));
	ColumnScope scope = scope_of(call);

	if (!listed)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("match_table must be called in FROM, with a column list"),
				errhint("%s", match_columns_hint(&scope)));
	*rows = (TableRows){call, listed->natts, palloc0(listed->natts * sizeof(ColumnReader)), NULL};
	for (int i = 0; i < listed->natts; i++)
	{
		ColumnReader *reader = &rows->readers[i];

		reader->declared = TupleDescAttr(listed, i);
		reader->column = match_column_find(&scope, NameStr(reader->declared->attname));
		match_column_require_type(&scope, &reader->column, reader->declared);
		if (shows_inclusion(&reader->column) && !rows->inclusion)
			rows->inclusion = palloc(call->pattern.vertices.count * sizeof(double));
	}
	return rows;
}

/* The planner may have had to guess which columns are keys. */
static void
add_filters(const TableRows *rows, const StreamStart *start)
{
	MatchCall *call = rows->call;

	for (StreamFilter *filter = start->filters; filter < start->filters + start->filter_count;
		 filter++)
	{
		const MatchColumn *column = &rows->readers[filter->position].column;

		if (match_column_is_key(column) &&
			!(column->property && call->open->definition->has_composite_keys))
			match_call_filter(call, column->reference.variable.index, column->reference.key_column,
							  filter);
	}
	for (uint32 i = 0; start->clause_count > 0 && i < call->pattern.vertices.count; i++)
		match_call_confine(call, i, conditions_advised_keys(&call->pattern, i));
}

/* A group has one value of each column that its vertices alone decide. */
static void
ask_for_groups(const TableRows *rows, const StreamStart *start)
{
	Bitmapset *read = stream_columns_read(start);
	Bitmapset *vertices = NULL;
	bool just_keys = true;

	for (int i = -1; (i = bms_next_member(read, i)) >= 0 && i < rows->column_count;)
	{
		const MatchColumn *column = &rows->readers[i].column;

		if (column->reference.variable.owner != GM_OF_VERTEX || shows_inclusion(column))
			return;
		vertices = bms_add_member(vertices, (int) column->reference.variable.index);
		just_keys &= match_column_is_key(column);
	}
	match_call_group(rows->call, start->goal, vertices, just_keys);
}

typedef struct Substitution
{
	const TableRows *rows;
	bool has_failed;
} Substitution;

/*
 * A domain's checks are left out: they change no value, and are made on the rows returned.  The
 * column's collation needs no cast, since the operators above it have theirs already.
 */
static Node *
in_terms_of_references(Node *node, void *context)
{
	if (!node || !IsA(node, Var))
		return expression_tree_mutator(node, in_terms_of_references, context);

	Substitution *substitution = context;
	const Var *listed = (Var *) node;
	const MatchColumn *column = &substitution->rows->readers[listed->varattno - 1].column;
	const Reference *reference = &column->reference;
	int32 modifier = listed->vartypmod;
	Oid type = getBaseTypeAndTypmod(listed->vartype, &modifier);
	Var *value =
		makeVar(1, listed->varattno, reference->type, reference->modifier, reference->collation, 0);

	substitution->has_failed |= column->kind != MATCH_VALUE;
	if (type == reference->type && modifier < 0)
		return (Node *) value;
	return (Node *) match_column_cast((Expr *) value, type, modifier);
}

static void
add_clauses(const TableRows *rows, const StreamStart *start)
{
	MatchCall *call = rows->call;
	Reference *references = palloc(rows->column_count * sizeof(Reference));

	for (int i = 0; i < rows->column_count; i++)
		references[i] = rows->readers[i].column.reference;
	for (int i = 0; i < start->clause_count; i++)
	{
		Substitution substitution = {rows, false};
		Node *test = in_terms_of_references((Node *) start->clauses[i].expression, &substitution);

		if (!substitution.has_failed && condition_is_listed(test))
			start->clauses[i].test.is_enforced =
				conditions_add(call->open, &call->pattern, (Expr *) test, references);
	}
}

static TableRows *
open_rows(const StreamStart *start, GraphMemo *memo)
{
	MatchRequest request;

	if (!match_request_decode(start->call, &signature, &request))
		return NULL;

	MatchCall *call = match_call_prepare(&request, start, memo);

	if (!call)
		return NULL;

	TableRows *rows = find_columns(call, start->columns);
	ColumnScope scope = scope_of(call);

	for (int i = 0; i < rows->column_count; i++)
		match_column_require_readable(&scope, &rows->readers[i].column);
	do
	{
		if (start->clause_count > 0)
			add_clauses(rows, start);
		add_filters(rows, start);
	} while (match_call_gather(call));
	ask_for_groups(rows, start);
	match_call_start(call, start->expected_rows);
	return rows;
}

static void *
open_stream(const StreamStart *start)
{
	return open_rows(start, match_call_memo(start->call->flinfo));
}

static bool
next_row(void *stream, const StreamRow *row)
{
	TableRows *rows = stream;
	bool lacks_inclusion = rows->inclusion != NULL;

	if (!match_call_next(rows->call))
		return false;
	if (row->count)
		*row->count = Int64GetDatum(match_count_checked(rows->call->count));
	for (int i = 0; i < row->wanted_count; i++)
	{
		int number = row->wanted[i];
		ColumnReader *reader = &rows->readers[number];

		if (lacks_inclusion && shows_inclusion(&reader->column))
		{
			match_call_inclusion(rows->call, rows->inclusion);
			lacks_inclusion = false;
		}

		NullableDatum value = column_read(reader, rows->call, rows->inclusion);

		row->values[number] = value.value;
		row->nulls[number] = value.isnull;
	}
	return true;
}

/* Where the pattern is not a constant. */
static MatchColumn
guess_column(const char *name)
{
	return (MatchColumn){.kind = strchr(name, '(') ? MATCH_LABEL : MATCH_VALUE,
						 .property = strchr(name, '.')};
}

/* The columns of a composite key reach the search as clauses, which are then looked up together. */
static bool
names_key(const GraphDefinition *definition, const MatchColumn *column)
{
	GmVariable variable = column->reference.variable;

	if (column->kind != MATCH_VALUE || variable.owner != GM_OF_VERTEX)
		return false;
	return !column->property ||
		   (definition && !definition->has_composite_keys &&
			reference_exists(definition, GM_OF_VERTEX, column->property) &&
			reference_to(definition, variable, column->property, InvalidOid).property ==
				GM_KEY_PROPERTY);
}

/* The most columns that a key has of which this is one, or 0. */
static int
width_of_key_with(const GraphDefinition *definition, const MatchColumn *column)
{
	int width = 0;
	ListCell *cell;

	if (!definition || !definition->has_composite_keys || !column->property ||
		column->reference.variable.owner != GM_OF_VERTEX)
		return 0;
	foreach (cell, definition->sources)
	{
		List *names = ((Source *) lfirst(cell))->columns[COLUMN_VERTEX_ID];

		if (column_place(names, column->property) >= 0)
			width = Max(width, list_length(names));
	}
	return width;
}

static void
choose_inlets(const StreamStart *start, StreamInlets *inlets)
{
	FunctionCallInfo fcinfo = start->call;
	const char *text = optional_text(fcinfo, 1);
	const GraphDefinition *definition =
		PG_ARGISNULL(0) || !text ? NULL : definition_find(optional_text(fcinfo, 0));

	/* A clause would have the search return another of a subgraph's mappings, and not drop it. */
	bool takes_clauses = !PG_ARGISNULL(signature.distinct_subgraphs) &&
						 !PG_GETARG_BOOL(signature.distinct_subgraphs);

	if (definition && definition->column_fault.message)
		definition = NULL;

	GmPattern pattern = text ? pattern_for_planning(definition, text) : (GmPattern){0};

	inlets->key_vertices = palloc0(start->columns->natts * sizeof(int));
	inlets->key_widths = palloc0(start->columns->natts * sizeof(int));
	for (int i = 0; i < start->columns->natts; i++)
	{
		Form_pg_attribute declared = TupleDescAttr(start->columns, i);
		MatchColumn column = guess_column(NameStr(declared->attname));

		if (text && !match_column_parse(&pattern, NameStr(declared->attname), &column))
			continue;
		if (takes_clauses && column.kind == MATCH_VALUE)
			inlets->testable_columns = bms_add_member(inlets->testable_columns, i);
		if (names_key(definition, &column) &&
			key_class_of(getBaseType(declared->atttypid)) != KEY_UNSUPPORTED)
			inlets->key_columns = bms_add_member(inlets->key_columns, i);
		inlets->key_vertices[i] = (int) column.reference.variable.index;
		inlets->key_widths[i] = width_of_key_with(definition, &column);
		if (inlets->key_widths[i] > 0)
			inlets->key_parts = bms_add_member(inlets->key_parts, i);
	}
}

/* An estimate tells of the values of the properties, so it needs the right to read them. */
static void
amend_estimate(MatchCall *call, const StreamStart *start)
{
	TableRows *rows = find_columns(call, start->columns);
	ColumnScope scope = scope_of(call);

	for (int i = 0; i < rows->column_count; i++)
		if (!match_column_is_readable(&scope, &rows->readers[i].column))
			return;
	add_clauses(rows, start);
	ask_for_groups(rows, start);
}

static void
estimate_stream(const StreamStart *start, const bool *known, StreamEstimate *estimate)
{
	match_estimate(start, &signature, known, amend_estimate, estimate);
}

static void
gather_figures(void *stream, void **figures)
{
	match_gather_figures(((TableRows *) stream)->call, figures);
}

/* For a call that the custom scan does not run, as one of several in ROWS FROM. */
typedef struct FunctionRows
{
	TableRows *rows;
	StreamRow row;
} FunctionRows;

static FunctionRows *
open_function_rows(FunctionCallInfo fcinfo, FuncCallContext *context)
{
	FunctionRows *all = palloc0(sizeof(FunctionRows));

	if (get_call_result_type(fcinfo, NULL, &context->tuple_desc) == TYPEFUNC_COMPOSITE)
		BlessTupleDesc(context->tuple_desc);
	all->rows = open_rows(&(StreamStart){.call = fcinfo, .columns = context->tuple_desc}, NULL);

	int count = all->rows ? all->rows->column_count : 0;
	int *wanted = palloc(count * sizeof(int));

	for (int i = 0; i < count; i++)
		wanted[i] = i;
	all->row = (StreamRow){palloc(count * sizeof(Datum)), palloc(count), wanted, count, NULL};
	return all;
}

Datum
graphmatch_match_table(PG_FUNCTION_ARGS)
{
	if (SRF_IS_FIRSTCALL())
	{
		FuncCallContext *first = SRF_FIRSTCALL_INIT();
		MemoryContext caller = MemoryContextSwitchTo(first->multi_call_memory_ctx);

		first->user_fctx = open_function_rows(fcinfo, first);
		MemoryContextSwitchTo(caller);
	}

	FuncCallContext *context = SRF_PERCALL_SETUP();
	FunctionRows *all = context->user_fctx;

	if (!all->rows || !next_row(all->rows, &all->row))
		SRF_RETURN_DONE(context);
	SRF_RETURN_NEXT(context, HeapTupleGetDatum(heap_form_tuple(context->tuple_desc, all->row.values,
															   all->row.nulls)));
}

const StreamRoutine match_table_routine = {.function = graphmatch_match_table,
										   .finds_matches = true,
										   .choose_inlets = choose_inlets,
										   .estimate = estimate_stream,
										   .is_never_null = match_is_never_null,
										   .open = open_stream,
										   .next = next_row,
										   .gather = gather_figures,
										   .describe = match_describe_figures,
										   .prepare_share = match_prepare_share};
