/* From keys that a caller gives to vertex numbers. */
#include "request/bind.h"

#include "lib/stringinfo.h"
#include "utils/builtins.h"

#define BIND_HINT                                                                                  \
	"To choose vertices by another column, pass their keys: bind => jsonb_build_object('a', (SELECT jsonb_agg(id) FROM ... WHERE ...))."

/* The key was made for table 0; its tag is overwritten. */
static void
add_vertices(OpenGraph *open, GmBytes key, GmIdVector *vertices)
{
	GmEnv *env = open->graph.image.env;

	for (uint16 table = 0; key.data && (table == 0 || table < open->definition->vertex_table_count);
		 table++)
	{
		if (open->definition->keys.tagged)
			memcpy((char *) key.data + key.length - sizeof(table), &table, sizeof(table));

		uint32 vertex = gm_graph_find(&open->graph, GM_KEYS, key);

		if (vertex != GM_NONE)
			GM_PUSH(env, *vertices, vertex);
	}
	if (key.data)
		pfree((char *) key.data);
	gm_tick(env, 4);
}

static GmRestriction
restriction_to(OpenGraph *open, GmIdVector *vertices)
{
	gm_ids_normalise(open->graph.image.env, vertices);
	return (GmRestriction){true, gm_ids_of(vertices)};
}

GmRestriction
bind_values(OpenGraph *open, const Datum *values, int count, Oid type)
{
	GmIdVector vertices = {0};

	for (int i = 0; i < count; i++)
		add_vertices(open, key_from_datum(&open->definition->keys, 0, values[i], type), &vertices);
	return restriction_to(open, &vertices);
}

/* An error while a key is read means that it is of another type: a name, most likely. */
static void
add_bind_hint(void *unused)
{
	if (geterrcode() == ERRCODE_INVALID_TEXT_REPRESENTATION)
		errhint(BIND_HINT);
}

static void
add_json_key(OpenGraph *open, const JsonbValue *value, const char *name, GmIdVector *vertices)
{
	const KeyFormat *format = &open->definition->keys;

	gm_tick(open->graph.image.env, 1);
	if (value->type == jbvString)
		add_vertices(
			open, key_from_text(format, 0, (GmBytes){value->val.string.val, value->val.string.len}),
			vertices);
	else if (value->type == jbvNumeric)
	{
		char *digits =
			DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));

		add_vertices(open, key_from_text(format, 0, gm_bytes_of(digits)), vertices);
		pfree(digits);
	}
	else if (value->type != jbvNull)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("bind for vertex \"%s\" must be a key or an array of keys", name),
				errhint(BIND_HINT));
}

static GmRestriction
read_keys(OpenGraph *open, JsonbValue *value, const char *name)
{
	GmIdVector vertices = {0};
	ErrorContextCallback callback = {error_context_stack, add_bind_hint, NULL};

	error_context_stack = &callback;
	if (value->type == jbvBinary && JsonContainerIsArray(value->val.binary.data))
	{
		JsonbIterator *iterator = JsonbIteratorInit(value->val.binary.data);
		JsonbIteratorToken token;

		while ((token = JsonbIteratorNext(&iterator, value, true)) != WJB_DONE)
			if (token == WJB_ELEM)
				add_json_key(open, value, name, &vertices);
	}
	else
		add_json_key(open, value, name, &vertices);
	error_context_stack = callback.previous;
	return restriction_to(open, &vertices);
}

static void
report_unknown_vertex(const GmPattern *pattern, GmBytes name)
{
	StringInfo names = makeStringInfo();

	for (size_t i = 0; i < pattern->vertices.count; i++)
		if (pattern->vertices.items[i].name)
			appendStringInfo(names, "%s\"%s\"", names->len > 0 ? ", " : "",
							 pattern->vertices.items[i].name);
	ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			errmsg("bind names vertex \"%.*s\", which is not in the pattern", (int) name.length,
				   name.data),
			names->len > 0 ? errhint("The pattern's vertices are %s.", names->data)
						   : errhint("Name the vertex in the pattern, as in (a)."));
}

GmRestriction *
bind_restrictions(OpenGraph *open, const GmPattern *pattern, Jsonb *bind)
{
	JsonbValue value;

	if (!bind || (JsonbExtractScalar(&bind->root, &value) && value.type == jbvNull))
		return NULL;
	if (!JB_ROOT_IS_OBJECT(bind))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("bind must be a JSON object"),
				errhint("Write bind => '{\"a\": 7, \"b\": [1, 2, 3]}'."));

	GmRestriction *restrictions = NULL;
	JsonbIterator *iterator = JsonbIteratorInit(&bind->root);
	JsonbIteratorToken token;

	while ((token = JsonbIteratorNext(&iterator, &value, true)) != WJB_DONE)
	{
		if (token != WJB_KEY)
			continue;

		GmBytes name = {value.val.string.val, value.val.string.len};
		uint32 vertex = gm_pattern_find_vertex(pattern, name);

		JsonbIteratorNext(&iterator, &value, true);
		if (vertex == GM_NONE && name.length > 0 && name.data[0] == '$')
			continue;
		if (vertex == GM_NONE)
			report_unknown_vertex(pattern, name);
		if (!restrictions)
			restrictions =
				GM_NEW_ZERO(open->graph.image.env, GmRestriction, pattern->vertices.count);
		restrictions[vertex] = read_keys(open, &value, pattern->vertices.items[vertex].name);
	}
	return restrictions;
}
