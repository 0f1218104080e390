/*
 * Reads GraphML with libxml2's event parser.  The handlers for entities and DTDs are left out, so
 * the parser has no way to open another file or address.  Nested graphs are flattened.
 */
#include "cli/read/formats.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>

#include "core/dictionary.h"

#define MAX_DEPTH 256

/* libxml2 gives five pointers for each attribute of an element. */
enum
{
	XML_NAME,
	XML_PREFIX,
	XML_URI,
	XML_VALUE,
	XML_VALUE_END,
	XML_POINTER_COUNT
};

typedef struct Element
{
	const char *name;
	int attribute_count;
	const char **attributes;
} Element;

/* The declaration of an attribute. */
typedef struct Key
{
	char *name;
	char *domain;
	char *fallback; /* or NULL */
	ValueForm form;
} Key;

typedef struct Frame
{
	bool has_record; /* the element is a node, an edge or an outermost graph */
	RecordDraft draft;
	GmIdVector given_keys;
	bool edges_directed;
} Frame;

typedef struct GraphmlReader
{
	Input *input;
	Sink *sink;
	const ReadOptions *options;
	xmlParserCtxtPtr parser;
	GmDictionary key_ids;
	GM_VECTOR(Key) keys;
	Frame frames[MAX_DEPTH]; /* the first stands for the document */
	int depth;
	Frame *graph; /* NULL between graphs */
	int64_t graph_count;
	bool has_edges;
	Text scratch;

	/* The <data> or <default> being read. */
	int value_depth; /* 0 outside one */
	bool is_default;
	uint32_t value_key;
	Text value;
	bool is_markup;  /* it has child elements, as editors' styles do */
	int label_depth; /* of such a child that holds the visible label, or 0 */
	Text label;
} GraphmlReader;

bool
looks_like_graphml(const char *head)
{
	head += strspn(head, " \t\n");
	return string_starts_with(head, "<?xml") || string_starts_with(head, "<!") ||
		   (*head == '<' && (strstr(head, "graphml") || strstr(head, "xmlns")));
}

static Place
here(const GraphmlReader *reader)
{
	return (Place){reader->input->name, xmlSAX2GetLineNumber(reader->parser)};
}

/* Valid until the next call. */
static const char *
attribute_or(GraphmlReader *reader, const Element *element, const char *name, const char *fallback)
{
	const char **at = element->attributes;

	for (int i = 0; i < element->attribute_count; i++, at += XML_POINTER_COUNT)
		if (!at[XML_PREFIX] && strcmp(at[XML_NAME], name) == 0)
		{
			reader->scratch.count = 0;
			text_add(&reader->scratch, at[XML_VALUE], at[XML_VALUE_END] - at[XML_VALUE]);
			return text_string(&reader->scratch);
		}
	return fallback;
}

static uint32_t
declare_key(GraphmlReader *reader, const char *id)
{
	uint32_t number = gm_dictionary_add(heap, &reader->key_ids, gm_bytes_of(id));

	if (number == reader->keys.count)
		GM_PUSH(heap, reader->keys, (Key){string_copy(id), string_copy("all"), NULL, FORM_BARE});
	return number;
}

static void
replace_string(char **string, const char *value)
{
	char *copy = string_copy(value);

	gm_free(heap, *string);
	*string = copy;
}

static void
begin_key(GraphmlReader *reader, const Element *element)
{
	reader->value_key = declare_key(reader, attribute_or(reader, element, "id", ""));

	Key *key = &reader->keys.items[reader->value_key];

	replace_string(&key->name, attribute_or(reader, element, "attr.name", key->name));
	replace_string(&key->domain, attribute_or(reader, element, "for", "all"));

	const char *type = attribute_or(reader, element, "attr.type", "");

	key->form = string_is_among(type, "string")    ? FORM_TEXT
				: string_is_among(type, "boolean") ? FORM_BOOLEAN
												   : FORM_BARE;
}

static void
begin_graph(GraphmlReader *reader, const Element *element, Frame *frame)
{
	frame->edges_directed =
		string_is_among(attribute_or(reader, element, "edgedefault", ""), "directed");
	if (reader->graph)
		return;
	reader->graph = frame;
	reader->has_edges = false;
	frame->has_record = true;
	draft_begin(&frame->draft, RECORD_GRAPH, here(reader), NUMBER_TEXT(++reader->graph_count));
	frame->draft.record.directed = frame->edges_directed;
	draft_add(&frame->draft, "name", attribute_or(reader, element, "id", NULL), FORM_TEXT);
}

static void
note_direction(GraphmlReader *reader, const Element *edge, const Frame *frame)
{
	const char *stated = attribute_or(reader, edge, "directed", NULL);
	bool directed = stated ? string_is_among(stated, "true 1") : frame->edges_directed;
	Record *graph = &reader->graph->draft.record;

	if (reader->has_edges && directed != graph->directed)
		require_chosen_direction(reader->options, here(reader));
	graph->directed = directed;
	reader->has_edges = true;
}

static void
begin_member(GraphmlReader *reader, const Element *element, Frame *frame, RecordKind kind)
{
	RecordDraft *draft = &frame->draft;

	if (!reader->graph)
		fail_at(here(reader), "<%s> stands outside any <graph>", element->name);
	frame->has_record = true;
	draft_begin(draft, kind, here(reader), reader->graph->draft.record.graph);
	for (int key = 0; key < record_key_count(kind); key++)
		draft->record.keys[key] =
			draft_copy(draft, attribute_or(reader, element, record_key_name(kind, key), NULL));
	if (kind == RECORD_EDGE)
		note_direction(reader, element, frame);
	if (kind == RECORD_EDGE && attribute_or(reader, element, "id", NULL))
		draft_add(draft, "id", reader->scratch.items, FORM_BARE);
}

static void
begin_value(GraphmlReader *reader, const Element *element)
{
	reader->is_default = strcmp(element->name, "default") == 0;
	if (!reader->is_default)
		reader->value_key = declare_key(reader, attribute_or(reader, element, "key", ""));
	reader->value_depth = reader->depth;
	reader->value.count = reader->label.count = 0;
	reader->is_markup = false;
}

static void
on_start(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
		 int namespace_count, const xmlChar **namespaces, int attribute_count, int defaulted_count,
		 const xmlChar **attributes)
{
	GraphmlReader *reader = context;
	Element element = {(const char *) name, attribute_count, (const char **) attributes};

	if (++reader->depth == MAX_DEPTH)
		fail_at(here(reader), "elements are nested %d deep", MAX_DEPTH);

	Frame *frame = &reader->frames[reader->depth];

	frame->has_record = false;
	frame->given_keys.count = 0;
	frame->edges_directed = frame[-1].edges_directed;
	if (reader->depth == 1 && strcmp(element.name, "graphml") != 0)
		fail_at(here(reader),
				"the document is <%s>, but the only XML that can be read is <graphml>",
				element.name);
	if (reader->value_depth > 0)
	{
		reader->is_markup = true;
		if (string_is_among(element.name, "NodeLabel EdgeLabel Label.Text") &&
			reader->label.count == 0)
			reader->label_depth = reader->depth;
	}
	else if (strcmp(element.name, "node") == 0)
		begin_member(reader, &element, frame, RECORD_VERTEX);
	else if (strcmp(element.name, "edge") == 0)
		begin_member(reader, &element, frame, RECORD_EDGE);
	else if (strcmp(element.name, "data") == 0 ||
			 (strcmp(element.name, "default") == 0 && reader->keys.count > 0))
		begin_value(reader, &element);
	else if (strcmp(element.name, "graph") == 0)
		begin_graph(reader, &element, frame);
	else if (strcmp(element.name, "key") == 0)
		begin_key(reader, &element);
	else if (strcmp(element.name, "hyperedge") == 0)
		fail_at(here(reader), "a hyperedge cannot be loaded: an edge joins two vertices");
}

static void
on_text(void *context, const xmlChar *text, int length)
{
	GraphmlReader *reader = context;
	Text *value = reader->depth == reader->label_depth ? &reader->label : &reader->value;

	if (reader->depth != reader->value_depth && reader->depth != reader->label_depth)
		return;
	text_add(value, (const char *) text, length);
	input_check_length(here(reader), value->count);
}

static void
end_value(GraphmlReader *reader, Frame *owner)
{
	Key *key = &reader->keys.items[reader->value_key];
	char *value = text_string(&reader->value);
	const char *label = string_trim(text_string(&reader->label));

	reader->value_depth = 0;
	if (key->form != FORM_TEXT)
		value = string_trim(value);
	if (reader->is_default && !reader->is_markup)
		replace_string(&key->fallback, value);
	if (reader->is_default || !owner->has_record)
		return;
	GM_PUSH(heap, owner->given_keys, reader->value_key);
	if (!reader->is_markup)
		draft_add(&owner->draft, key->name, *value || key->form == FORM_TEXT ? value : NULL,
				  key->form);
	else if (*label)
		draft_add(&owner->draft, "label", label, FORM_TEXT);
}

static void
add_defaults(const GraphmlReader *reader, Frame *frame, const char *domain)
{
	for (uint32_t number = 0; number < reader->keys.count; number++)
	{
		const Key *key = &reader->keys.items[number];
		bool applies =
			key->fallback && (strcmp(key->domain, domain) == 0 || strcmp(key->domain, "all") == 0);

		for (size_t i = 0; applies && i < frame->given_keys.count; i++)
			applies = frame->given_keys.items[i] != number;
		if (applies)
			draft_add(&frame->draft, key->name, key->fallback, key->form);
	}
}

static void
on_end(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
	GraphmlReader *reader = context;
	Frame *frame = &reader->frames[reader->depth];

	if (reader->depth == reader->label_depth)
		reader->label_depth = 0;
	if (reader->depth == reader->value_depth)
		end_value(reader, frame - 1);
	if (frame->has_record)
	{
		add_defaults(reader, frame, (const char *) name);
		draft_send(&frame->draft, reader->sink);
	}
	if (frame == reader->graph)
		reader->graph = NULL;
	reader->depth--;
}

static void
on_entity_declaration(void *context, const xmlChar *name, int type, const xmlChar *public_id,
					  const xmlChar *system_id, xmlChar *content)
{
	fail_at(here(context), "the document declares the entity \"%.40s\", and entities are not read",
			(const char *) name);
}

static void
on_error(GraphmlReader *reader, const xmlError *error)
{
	/* Prefixes count for nothing here, so an undeclared one does no harm. */
	if (error->level >= XML_ERR_ERROR && error->domain != XML_FROM_NAMESPACE)
		fail_at((Place){reader->input->name, error->line}, "malformed XML: %.*s",
				(int) strcspn(error->message, "\n"), error->message);
}

static int
read_text(void *input, char *buffer, int size)
{
	int count = 0;

	for (size_t step; count < size && (step = input_read(input, buffer + count, size - count)) > 0;)
		count += (int) step;
	return count;
}

static void
free_reader(GraphmlReader *reader)
{
	for (size_t i = 0; i < reader->keys.count; i++)
	{
		gm_free(heap, reader->keys.items[i].name);
		gm_free(heap, reader->keys.items[i].domain);
		gm_free(heap, reader->keys.items[i].fallback);
	}
	for (int depth = 0; depth < MAX_DEPTH; depth++)
	{
		draft_free(&reader->frames[depth].draft);
		gm_free(heap, reader->frames[depth].given_keys.items);
	}
	gm_free(heap, reader->keys.items);
	gm_dictionary_free(heap, &reader->key_ids);
	text_free(&reader->scratch);
	text_free(&reader->value);
	text_free(&reader->label);
	xmlFreeParserCtxt(reader->parser);
}

void
read_graphml(Input *input, const ReadOptions *options, Sink *sink)
{
	GraphmlReader reader = {.input = input, .sink = sink, .options = options};
	xmlSAXHandler handlers = {.initialized = XML_SAX2_MAGIC,
							  .startElementNs = on_start,
							  .endElementNs = on_end,
							  .characters = on_text,
							  .ignorableWhitespace = on_text,
							  .cdataBlock = on_text,
							  .entityDecl = on_entity_declaration,
							  /* Its error is const only from libxml2 2.12 on. */
							  .serror = (xmlStructuredErrorFunc) on_error};

	reader.parser =
		xmlCreateIOParserCtxt(&handlers, &reader, read_text, NULL, input, XML_CHAR_ENCODING_NONE);
	if (!reader.parser)
		fail("out of memory");
	/* NOENT turns &amp; into &.  The text is UTF-8 by now, whatever it declares. */
	xmlCtxtUseOptions(reader.parser, XML_PARSE_NONET | XML_PARSE_NOENT | XML_PARSE_IGNORE_ENC);
	if (xmlParseDocument(reader.parser) != 0)
		fail_at(here(&reader), "malformed XML");
	free_reader(&reader);
}
