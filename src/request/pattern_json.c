/* The JSON form of patterns.  An error names the place as a path, such as edges[2].source. */
#include "request/pattern_json.h"

#include "utils/builtins.h"

#include "core/pattern/draft.h"
#include "request/weights.h"

typedef struct JsonReader
{
	GmEnv *env;
	GmPattern *pattern;
	GmDraft draft;
	GmParseOptions options;
	bool directed;    /* of an edge that does not say */
	const char *path; /* of the object that is being read; empty at the top */
	size_t condition_bytes;
} JsonReader;

/* Of a key of that object, or for NULL of the object. */
static const char *
path_of(const JsonReader *reader, const char *key)
{
	if (*reader->path == '\0')
		return key ? key : "the top level";
	return key ? psprintf("%s.%s", reader->path, key) : reader->path;
}

static void
reject(const JsonReader *reader, const char *key, const char *message, const char *hint)
{
	ereport(ERROR, errcode(ERRCODE_SYNTAX_ERROR),
			errmsg("syntax error in JSON %s at %s: %s", reader->options.plain ? "graph" : "pattern",
				   path_of(reader, key), message),
			hint ? errhint("%s", hint) : 0);
}

/* JSON null counts as absent. */
static bool
field(JsonbContainer *object, const char *key, JsonbValue *value)
{
	return getKeyJsonValueFromContainer(object, key, (int) strlen(key), value) &&
		   value->type != jbvNull;
}

/* A misspelt key would silently widen the pattern, so every key must be one of `keys`. */
static JsonbContainer *
require_object(const JsonReader *reader, const JsonbValue *value, const char *const *keys)
{
	if (value->type != jbvBinary || !JsonContainerIsObject(value->val.binary.data))
		reject(reader, NULL, "expected an object", NULL);

	JsonbIterator *iterator = JsonbIteratorInit(value->val.binary.data);
	JsonbIteratorToken token;
	JsonbValue key;

	while ((token = JsonbIteratorNext(&iterator, &key, true)) != WJB_DONE)
	{
		bool known = token != WJB_KEY;

		for (int i = 0; !known && keys[i]; i++)
			known = gm_bytes_compare(gm_bytes_of(keys[i]),
									 (GmBytes){key.val.string.val, key.val.string.len}) == 0;
		if (!known)
		{
			char *hint = psprintf("The keys here are \"%s\"", keys[0]);

			for (int i = 1; keys[i]; i++)
				hint = psprintf("%s, \"%s\"", hint, keys[i]);
			reject(reader, pnstrdup(key.val.string.val, key.val.string.len), "unknown key",
				   psprintf("%s.", hint));
		}
	}
	return value->val.binary.data;
}

static const char *
read_word(const JsonReader *reader, const char *key, const JsonbValue *value)
{
	const char *scalar = NULL;
	GmBytes word = {NULL, 0};

	if (value->type == jbvString)
		word = (GmBytes){value->val.string.val, value->val.string.len};
	else if (value->type == jbvNumeric)
		scalar =
			DatumGetCString(DirectFunctionCall1(numeric_out, NumericGetDatum(value->val.numeric)));
	else if (value->type == jbvBool)
		scalar = value->val.boolean ? "true" : "false";
	else
		reject(reader, key, "expected a string or a number", NULL);
	if (scalar)
		word = gm_bytes_of(scalar);

	char *copy = GM_NEW(reader->env, char, word.length + 1);

	if (word.length > 0)
		memcpy(copy, word.data, word.length);
	copy[word.length] = '\0';
	return copy;
}

/* One word, or an array of them. */
static void
read_words(const JsonReader *reader, JsonbContainer *object, const char *key, GmWords *words)
{
	JsonbValue value;

	if (!field(object, key, &value))
		return;
	if (!json_is_array(&value))
	{
		GM_PUSH(reader->env, *words, read_word(reader, key, &value));
		return;
	}
	if (JsonContainerSize(value.val.binary.data) > GM_MAX_WORDS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a list holds at most %d words", GM_MAX_WORDS));
	for (uint32 i = 0; i < JsonContainerSize(value.val.binary.data); i++)
		GM_PUSH(reader->env, *words,
				read_word(reader, key, getIthJsonbValueFromContainer(value.val.binary.data, i)));
	gm_words_normalise(reader->env, words);
}

static void
read_labels(const JsonReader *reader, JsonbContainer *object, GmWords *labels)
{
	JsonbValue value;

	read_words(reader, object, "label", labels);
	if (labels->count == 0 && field(object, "label", &value))
		reject(reader, "label", "expected at least one label", "Leave the label out to allow any.");
	if (labels->count > 1 && reader->options.plain)
		reject(reader, "label", "expected one label", NULL);
}

static bool
read_flag(const JsonReader *reader, JsonbContainer *object, const char *key, bool absent)
{
	JsonbValue value;

	if (!field(object, key, &value))
		return absent;
	if (value.type != jbvBool)
		reject(reader, key, "expected true or false", NULL);
	return value.val.boolean;
}

static bool
read_directed(const JsonReader *reader, JsonbContainer *object)
{
	bool directed = read_flag(reader, object, "directed", reader->directed);

	if (directed && reader->options.undirected)
		reject(reader, "directed", "expected false, as the graph is undirected",
			   "Leave \"directed\" out, or create the graph with directed => true.");
	return directed;
}

static uint32
read_hops(const JsonReader *reader, JsonbContainer *object, const char *key, uint32 absent)
{
	JsonbValue value;

	if (!field(object, key, &value))
		return absent;

	const char *digits = read_word(reader, key, &value);

	if (value.type != jbvNumeric || digits[strspn(digits, "0123456789")] != '\0')
		reject(reader, key, "expected a whole number", NULL);
	if (strtod(digits, NULL) > GM_MAX_HOPS)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a bound on a walk's length is at most %d", GM_MAX_HOPS));
	return (uint32) strtoul(digits, NULL, 10);
}

static void
read_where(JsonReader *reader, JsonbContainer *object, GmVariable place)
{
	JsonbValue value;
	GmParseError error;

	if (!field(object, "where", &value))
		return;
	if (value.type != jbvString)
		reject(reader, "where", "expected a string", "Write \"where\": \"a.age > 30\".");

	const char *text = read_word(reader, "where", &value);
	size_t length = gm_sql_extent(reader->env, text, false,
								  GM_MAX_CONDITION_BYTES - reader->condition_bytes, &error);

	if (length == 0 && error.kind == GM_FAULT_LIMIT)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg("%s", error.message));
	if (length == 0)
		reject(reader, "where", error.message, error.hint);
	if (text[length] != '\0')
		reject(reader, "where", psprintf("unexpected \"%c\"", text[length]), NULL);
	reader->condition_bytes += length;
	GM_PUSH(
		reader->env, reader->pattern->written,
		(GmWrittenCondition){.place = place,
							 .text = text,
							 .part = reader->draft.part,
							 .json_path = *reader->path ? path_of(reader, "where") : "\"where\""});
}

static void
read_threshold(const JsonReader *reader, JsonbContainer *object, GmPatternVertex *vertex)
{
	JsonbValue value;

	if (!field(object, "threshold", &value))
		return;
	if (value.type != jbvNumeric)
		reject(reader, "threshold", "expected a number", NULL);
	if (vertex->elements.count == 0)
		reject(reader, "threshold", "expected elements for this threshold", NULL);
	vertex->has_threshold = true;
	vertex->threshold = threshold_checked(json_number(&value));
}

static void
read_vertex(JsonReader *reader, const JsonbValue *item)
{
	static const char *const plain_keys[] = {"name", "label", NULL};
	static const char *const keys[] = {"name", "label", "elements", "threshold", "where", NULL};
	JsonbContainer *object =
		require_object(reader, item, reader->options.plain ? plain_keys : keys);
	JsonbValue value;
	const char *name = field(object, "name", &value) ? read_word(reader, "name", &value) : NULL;
	uint32 number = (uint32) reader->pattern->vertices.count;

	if (gm_draft_vertex_count(&reader->draft) >= reader->options.max_vertices)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("a %s has at most %u vertices", reader->options.plain ? "graph" : "pattern",
					   reader->options.max_vertices));
	if (gm_draft_add_vertex(&reader->draft, name) != number)
		reject(reader, "name", "expected a name that no earlier vertex has", NULL);

	GmPatternVertex *vertex = &reader->pattern->vertices.items[number];

	read_labels(reader, object, &vertex->labels);
	read_words(reader, object, "elements", &vertex->elements);
	read_threshold(reader, object, vertex);
	read_where(reader, object, (GmVariable){GM_OF_VERTEX, number});
}

/* An absent part need not list the pattern's vertices again. */
static uint32
read_endpoint(JsonReader *reader, JsonbContainer *object, const char *key)
{
	JsonbValue value;
	const char *name = field(object, key, &value) ? read_word(reader, key, &value) : NULL;
	size_t listed = reader->pattern->vertices.count;
	uint32 vertex = name ? gm_draft_add_vertex(&reader->draft, name) : GM_NONE;

	if (!name || (vertex == listed &&
				  (reader->draft.part == 0 ||
				   gm_pattern_find_vertex(reader->pattern, gm_bytes_of(name)) == GM_NONE)))
		reject(reader, key, "expected the name of a listed vertex", NULL);
	return vertex;
}

static void
read_edge(JsonReader *reader, const JsonbValue *item)
{
	static const char *const plain_keys[] = {"source", "target", "label", "directed", NULL};
	static const char *const keys[] = {"source",   "target",   "label", "directed", "negated",
									   "min_hops", "max_hops", "name",  "where",    NULL};
	JsonbContainer *object =
		require_object(reader, item, reader->options.plain ? plain_keys : keys);
	JsonbValue value;
	GmPatternEdge edge = {.part = reader->draft.part};

	edge.source = read_endpoint(reader, object, "source");
	edge.target = read_endpoint(reader, object, "target");
	edge.directed = read_directed(reader, object);
	edge.negated = read_flag(reader, object, "negated", false);
	if (edge.negated && edge.part != 0)
		reject(reader, "negated", "expected false", "An absent part cannot hold another.");
	edge.min_hops = read_hops(reader, object, "min_hops", 1);
	edge.max_hops =
		read_hops(reader, object, "max_hops", field(object, "min_hops", &value) ? GM_UNBOUNDED : 1);
	edge.has_length = field(object, "min_hops", &value) || field(object, "max_hops", &value);
	if (edge.min_hops > edge.max_hops)
		reject(reader, "max_hops", "expected at least min_hops", NULL);
	read_labels(reader, object, &edge.labels);
	edge.name = field(object, "name", &value) ? read_word(reader, "name", &value) : NULL;
	read_where(reader, object, (GmVariable){GM_OF_EDGE, (uint32) reader->pattern->edges.count});
	GM_PUSH(reader->env, reader->pattern->edges, edge);
}

static void
read_list(JsonReader *reader, JsonbContainer *top, const char *key,
		  void (*read_item)(JsonReader *, const JsonbValue *))
{
	JsonbValue list;

	if (!field(top, key, &list))
		return;
	if (!json_is_array(&list))
		reject(reader, key, "expected an array", NULL);
	for (uint32 i = 0; i < JsonContainerSize(list.val.binary.data); i++)
	{
		const char *outside = reader->path;
		char path[64];

		gm_tick(reader->env, 16);
		snprintf(path, sizeof(path), "%s[%u]", path_of(reader, key), i);
		reader->path = path;
		read_item(reader, getIthJsonbValueFromContainer(list.val.binary.data, i));
		reader->path = outside;
	}
}

static void
read_absent_part(JsonReader *reader, const JsonbValue *item)
{
	static const char *const keys[] = {"vertices", "edges", "where", NULL};
	JsonbContainer *object = require_object(reader, item, keys);

	gm_draft_open_part(&reader->draft);
	read_list(reader, object, "vertices", read_vertex);
	read_list(reader, object, "edges", read_edge);
	if (gm_draft_vertex_count(&reader->draft) == 0)
		reject(reader, NULL, "expected at least one vertex or edge", NULL);
	read_where(reader, object, (GmVariable){GM_OF_VERTEX, GM_NONE});
	reader->draft.part = 0;
}

void
pattern_from_jsonb(GmEnv *env, Jsonb *json, PatternUse use, GmPattern *pattern)
{
	static const char *const plain_keys[] = {"vertices", "edges", "directed", NULL};
	static const char *const keys[] = {"vertices", "edges", "absent", "directed", "where", NULL};
	JsonReader reader = {.env = env,
						 .pattern = pattern,
						 .draft = {.env = env, .pattern = pattern},
						 .options = pattern_parse_options(use),
						 .directed = use == PATTERN_FOR_DIRECTED_GRAPH,
						 .path = ""};
	JsonbValue root;

	memset(pattern, 0, sizeof(*pattern));
	JsonbToJsonbValue(json, &root);

	JsonbContainer *top = require_object(&reader, &root, reader.options.plain ? plain_keys : keys);

	reader.directed = read_directed(&reader, top);
	read_list(&reader, top, "vertices", read_vertex);
	if (pattern->vertices.count == 0 && !reader.options.plain)
		reject(&reader, "vertices", "expected at least one vertex", NULL);
	read_list(&reader, top, "edges", read_edge);
	read_list(&reader, top, "absent", read_absent_part);
	read_where(&reader, top, (GmVariable){GM_OF_VERTEX, GM_NONE});
	if (!gm_draft_finish(&reader.draft))
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED), errmsg(GM_ABSENT_LIMIT_MESSAGE));
}
