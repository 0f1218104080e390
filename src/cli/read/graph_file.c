/* Tells a file's format from its content, and runs that format's reader. */
#include "cli/read/graph_file.h"

#include <strings.h>

#include "cli/key_set.h"
#include "cli/read/formats.h"

typedef struct Format
{
	const char *names;
	bool (*looks_like)(const char *head);
	Reader *read;
} Format;

/* A molecule's title may be anything, so that test comes first.  The last format takes the rest. */
static const Format formats[] = {
	{"sdf mol", looks_like_molecules, read_molecules},
	{"graphml", looks_like_graphml, read_graphml},
	{"node-link json", looks_like_node_link, read_node_link},
	{"dot", looks_like_dot, read_dot},
	{"gml", looks_like_gml, read_gml},
	{"tve gspan", looks_like_tve, read_tve},
	{"edgelist csv tsv snap", NULL, read_edge_list},
};

/* These would pass for edge lists, and give a wrong graph. */
static const struct
{
	const char *start;
	const char *name;
} unread_formats[] = {
	{"%%MatrixMarket", "Matrix Market"},
	{"*Vertices", "Pajek"},
	{"*Network", "Pajek"},
	{"nodedef>", "GDF"},
	{"dl n=", "UCINET DL"},
};

struct GraphFile
{
	Sink sink; /* passes records on to `destination` */
	Sink *destination;
	ReadOptions options;
	const Format *format;
	Input *input;
	Input *vertex_list; /* or NULL */
	bool read_before;
	bool has_member;
	KeySet scattered_graphs; /* the ids in a list's graph_id column */
	bool has_graph;
	bool directed; /* as every graph of the file is */
};

static const Format *
format_named(const char *name)
{
	for (size_t i = 0; i < LENGTH_OF(formats); i++)
		if (string_is_among(name, formats[i].names))
			return &formats[i];
	fail_usage("format \"%s\" is unknown\n"
			   "The formats are csv, tsv, edgelist, graphml, gml, json, dot, sdf, gspan and tve.",
			   name);
}

static const Format *
format_of_content(Input *input)
{
	const char *head = input_look_ahead(input, HEAD_BYTES);
	const Format *format = formats;

	for (size_t i = 0; i < LENGTH_OF(unread_formats); i++)
		if (strncasecmp(head, unread_formats[i].start, strlen(unread_formats[i].start)) == 0)
			fail_at(input_place(input),
					"the %s format cannot be read\nConvert the file to GraphML or an edge list.",
					unread_formats[i].name);
	while (format->looks_like && !format->looks_like(head))
		format++;
	return format;
}

/* An edge list ends with one record, which stands for all the graphs that its rows named. */
static void
pass_on_graph(GraphFile *file, Record graph)
{
	Text id = {0};

	if (file->options.directed || file->options.undirected)
		graph.directed = file->options.directed;
	if (file->has_graph && graph.directed != file->directed)
		require_chosen_direction(&file->options, graph.place);
	file->has_graph = true;
	file->directed = graph.directed;
	if (file->scattered_graphs.count == 0)
		file->destination->take(file->destination, &graph);
	for (uint64_t cursor = 0; (graph.graph = key_set_next(&file->scattered_graphs, &cursor, &id));)
		file->destination->take(file->destination, &graph);
	text_free(&id);
}

static void
pass_on(Sink *sink, const Record *record)
{
	GraphFile *file = (GraphFile *) sink;

	if (record->kind == RECORD_GRAPH)
	{
		pass_on_graph(file, *record);
		return;
	}
	if (file->has_member && record->is_scattered != (file->scattered_graphs.count > 0))
		fail_at(record->place,
				"only one of the vertex list and the edge list has a column graph_id");
	file->has_member = true;
	if (record->is_scattered)
		key_set_add(&file->scattered_graphs, record->graph);
	file->destination->take(file->destination, record);
}

GraphFile *
graph_file_open(const char *path, const ReadOptions *options)
{
	GraphFile *file = GM_NEW_ZERO(heap, GraphFile, 1);

	if (options->directed && options->undirected)
		fail_usage("--directed and --undirected exclude each other");
	if (options->header && options->no_header)
		fail_usage("--header and --no-header exclude each other");
	file->sink.take = pass_on;
	file->options = *options;
	file->input = input_open(path, options->encoding);
	file->format = options->format ? format_named(options->format) : format_of_content(file->input);
	if (options->vertices && !graph_file_implies_vertices(file))
		fail_usage("--vertices goes with an edge list, but %s lists its own vertices",
				   file->input->name);
	if (options->vertices)
		file->vertex_list = input_open(options->vertices, options->encoding);
	return file;
}

static void
read_input(GraphFile *file, Input *input, Reader *read)
{
	if (file->read_before)
		input_rewind(input);
	read(input, &file->options, &file->sink);
}

void
graph_file_read(GraphFile *file, Sink *sink)
{
	file->destination = sink;
	warnings_mute(file->read_before);
	if (file->vertex_list)
		read_input(file, file->vertex_list, read_vertex_list);
	read_input(file, file->input, file->format->read);
	warnings_mute(false);
	if (!file->has_graph)
		fail_at((Place){file->input->name, 0}, "the file holds no graph");
	file->read_before = true;
}

bool
graph_file_implies_vertices(const GraphFile *file)
{
	return file->format->read == read_edge_list;
}

const char *
graph_file_name(const GraphFile *file)
{
	return file->input->name;
}
