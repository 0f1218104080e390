/*
 * Compiles conditions for a small graph, inside a single-user server.  No input may raise an
 * internal error, and each simple form must agree with the server's evaluator on every assignment.
 */
#include "request/condition/conditions.h"

#include "access/xact.h"
#include "catalog/pg_type.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "pgtime.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/resowner.h"

#include "core/graph/builder.h"
#include "core/graph/memory_image.h"
#include "request/pattern_input.h"
#include "store/source/property_values.h"
#include "support/properties.h"

/* Of vertices and of edges.  The last of each has only NULLs. */
#define ELEMENTS 5

#define PATHS "(a)-[x]->(b)-[y]->(c), (a)-[w*1..2]->(end) WHERE "
#define BIND "{\"$n\": 2.5, \"$s\": \"1\", \"$l\": [1, null, 3], \"$o\": {\"a\": 1}, \"$z\": null}"

static const struct
{
	const char *name;
	Oid type;
	PropertyCoding coding;
	const char *values[ELEMENTS - 1];
} columns[] = {
	{"i", INT4OID, CODING_INTEGER, {"-1", "0", "1", "3"}},
	{"k", INT8OID, CODING_INTEGER, {"-9223372036854775808", "0", "2", "9223372036854775807"}},
	{"n", NUMERICOID, CODING_DECIMAL, {"-0.01", "0.8", "1", "2.5"}},
	{"f", FLOAT8OID, CODING_FLOAT, {"-0", "0.1", "1", "1.1"}},
	{"r", FLOAT4OID, CODING_FLOAT, {"0", "0.1", "Infinity", "NaN"}},
	{"d", DATEOID, CODING_INTEGER, {"2024-01-31", "2024-02-29", "2024-03-30", "2024-03-31"}},
	{"z",
	 TIMESTAMPTZOID,
	 CODING_INTEGER,
	 {"2024-02-29 12:00Z", "2024-03-30 12:00Z", "2024-03-31 11:00Z", "2024-03-31 12:00Z"}},
	{"b", BOOLOID, CODING_INTEGER, {"f", "t", "f", "t"}},
	{"t", TEXTOID, CODING_BYTES, {"", "1", "a", "a"}},
	{"j", JSONBOID, CODING_BYTES, {"1", "[1]", "{\"a\": 1}", "null"}},
	{"l", INT4ARRAYOID, CODING_BYTES, {"{}", "{1}", "{1,NULL}", "{{1},{2}}"}},
};

static Property properties[lengthof(columns)];
static GraphDefinition definition = {.name = "g",
									 .directed = true,
									 .keys = {KEY_INTEGER, INT8OID, false},
									 .properties = {properties, properties},
									 .property_counts = {lengthof(columns), lengthof(columns)},
									 .edge_id = -1};
static GmMemoryImage image;
static GmImageHeader header;

static GmField
field_of(size_t column, int element)
{
	Oid input;
	Oid argument;

	if (element == ELEMENTS - 1)
		return (GmField){.is_null = true};
	getTypeInputInfo(columns[column].type, &input, &argument);
	return property_field(
		&properties[column],
		OidInputFunctionCall(input, (char *) columns[column].values[element], argument, -1));
}

/* A ring, in which vertices and edges have the same properties. */
static void
build_graph(void)
{
	static TestEnv test;
	static GmEncoding encodings[lengthof(columns)];
	GmEnv *env = test_env_open(&test);
	GmField fields[ELEMENTS][lengthof(columns)];
	int64 keys[ELEMENTS];

	for (size_t i = 0; i < lengthof(columns); i++)
	{
		Oid type = columns[i].type;

		properties[i] = (Property){columns[i].name,
								   type,
								   -1,
								   get_typcollation(type),
								   columns[i].coding,
								   type == NUMERICOID ? 2 : 0,
								   get_typlen(type),
								   get_typbyval(type)};
		encodings[i] = columns[i].coding == CODING_BYTES ? GM_ENCODING_BYTES : GM_ENCODING_INTEGER;
		for (int element = 0; element < ELEMENTS; element++)
			fields[element][i] = field_of(i, element);
	}

	GmBuilder *builder = gm_builder_open(
		env, &(GmBuildOptions){.directed = true,
							   .key_width = sizeof(int64),
							   .sink = gm_memory_image_open(&image, env),
							   .properties = {.counts = {lengthof(columns), lengthof(columns)},
											  .encodings = {encodings, encodings}}});

	for (int i = 0; i < ELEMENTS; i++)
	{
		keys[i] = i;
		gm_builder_add_vertex(builder, &(GmVertexRow){.key = {(char *) &keys[i], sizeof(int64)},
													  .properties = fields[i]});
	}
	gm_builder_end_vertices(builder);
	for (int i = 0; i < ELEMENTS; i++)
		gm_builder_add_edge(
			builder, &(GmEdgeRow){.source = {(char *) &keys[i], sizeof(int64)},
								  .target = {(char *) &keys[(i + 1) % ELEMENTS], sizeof(int64)},
								  .properties = fields[i]});
	gm_builder_finish(builder, &header);
	session_timezone = pg_tzset("Europe/Amsterdam");
}

static GmValue
value_of(GmGraph *graph, GmOperand operand, const GmAssignment *assignment)
{
	uint32 element = assignment->elements[operand.variable.owner][operand.variable.index];
	GmValue value = {false, element};

	if (operand.property == GM_KEY_PROPERTY)
		memcpy(&value.code, gm_graph_entry(graph, GM_KEYS, element).data, sizeof(int64));
	else if (operand.property != IDENTITY_PROPERTY)
		value =
			gm_graph_value(graph, (GmProperty){operand.variable.owner, operand.property}, element);
	return value;
}

/* The meaning of each form, as core/pattern/condition.h gives it. */
static bool
form_holds(GmGraph *graph, const GmCondition *condition, const GmAssignment *assignment)
{
	GmValue left = value_of(graph, condition->left, assignment);

	if (condition->form == GM_CONDITION_RANGES)
	{
		bool holds = false;

		for (size_t i = 0; i < condition->ranges.count; i++)
		{
			const GmCodeRange *range = &condition->ranges.items[i];

			CHECK(range->least <= range->greatest && (i == 0 || range[-1].greatest < range->least));
			holds |= range->least <= left.code && left.code <= range->greatest;
		}
		return left.is_null ? condition->accepts_null : holds;
	}

	GmValue right = value_of(graph, condition->right, assignment);
	int order;

	if (left.is_null || right.is_null)
		return false;
	if (condition->form == GM_CONDITION_LINEAR)
		CHECK(!__builtin_mul_overflow(left.code, condition->left_factor, &left.code) &&
			  !__builtin_mul_overflow(right.code, condition->right_factor, &right.code) &&
			  !__builtin_add_overflow(right.code, condition->offset, &right.code));
	order = (left.code > right.code) - (left.code < right.code);
	if (condition->form == GM_CONDITION_REAL)
	{
		double alone = gm_float_of_code(left.code);
		double line = gm_float_of_code(right.code) * condition->real_factor;

		line += condition->real_offset;
		order = ((alone > line) - (alone < line)) * (condition->is_reversed ? -1 : 1);
	}
	return condition->comparison == GM_LESS ? order < 0
		   : condition->comparison == GM_AT_MOST
			   ? order <= 0
			   : (order == 0) == (condition->comparison == GM_EQUAL);
}

/* The conditions from `first` to `last` come from one conjunct.  *may_fail is for the caller. */
static void
check_conjunct(OpenGraph *open, const GmPattern *pattern, uint32 first, uint32 last,
			   volatile bool *may_fail)
{
	const GmConditions *conditions = pattern->conditions;
	const GmCondition *all = conditions->all.items;
	bool is_exact =
		all[last].form != GM_CONDITION_GENERAL && all[last].form != GM_CONDITION_BY_VALUE;
	uint32 *elements[] = {palloc0(pattern->vertices.count * sizeof(uint32)),
						  palloc0(pattern->edges.count * sizeof(uint32))};
	GmAssignment assignment = {{elements[0], elements[1]}};

	CHECK(*condition_text(pattern, last) != '\0');
	*may_fail = !is_exact;
	for (uint32 choice = 0; choice < ELEMENTS * ELEMENTS; choice++)
	{
		bool passes = true;

		for (size_t i = 0; i < all[last].variables.count; i++)
			elements[all[last].variables.items[i].owner][all[last].variables.items[i].index] =
				i % 2 == 0 ? choice % ELEMENTS : choice / ELEMENTS;
		for (uint32 i = first; i < last + is_exact; i++)
			passes &= form_holds(&open->graph, &all[i], &assignment);
		CHECK(conditions->evaluate(conditions, last, &assignment) ? passes : !passes || !is_exact);
	}
	*may_fail = true;
}

static void
check_conjuncts(OpenGraph *open, const GmPattern *pattern, volatile bool *may_fail)
{
	for (uint32 first = 0, last = 0; pattern->conditions && last < pattern->conditions->all.count;
		 last++)
		if (!condition_is_implied(pattern, last))
		{
			check_conjunct(open, pattern, first, last, may_fail);
			first = last + 1;
		}
}

static void
compile_and_check(GmEnv *env, const char *text, volatile bool *may_fail)
{
	OpenGraph open = {.definition = &definition};
	GmPattern pattern;

	gm_memory_image_graph(&image, &header, &open.graph);
	open.graph.image.env = env;
	pattern_from_text(env, text, PATTERN_FOR_DIRECTED_GRAPH, &pattern);
	conditions_compile(&open, &pattern, GetUserId(),
					   DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(BIND))),
					   CONDITIONS_FOR_SEARCH);
	check_conjuncts(&open, &pattern, may_fail);
	if (pattern.absence)
		check_conjuncts(&open, &pattern.absence->whole, may_fail);
}

/* An input is a condition, or after a "#" a whole pattern. */
int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!pg_verifymbstr((const char *) data, (int) size, true))
		return 0;
	if (!properties[0].name)
		build_graph();

	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	TestEnv test;
	GmEnv *env = test_env_open(&test);
	const char *text = input_as_text(env, data, size);
	volatile bool may_fail = true;

	BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		compile_and_check(env, *text == '#' ? text + 1 : psprintf(PATHS "%s", text), &may_fail);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		CHECK(may_fail && geterrcode() != ERRCODE_INTERNAL_ERROR);
		FlushErrorState();
	}
	PG_END_TRY();
	RollbackAndReleaseCurrentSubTransaction();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	test_env_close(&test);
	MemoryContextReset(caller);
	return 0;
}
