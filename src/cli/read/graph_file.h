/* A file of graphs in any format, read as a stream of records as often as the caller needs. */
#ifndef GM_CLI_READ_GRAPH_FILE_H
#define GM_CLI_READ_GRAPH_FILE_H

#include "cli/read/read_options.h"
#include "cli/read/record.h"

typedef struct GraphFile GraphFile;

extern GraphFile *graph_file_open(const char *path, const ReadOptions *options);

/* Sends every record to the sink, in bounded memory for every format but DOT. */
extern void graph_file_read(GraphFile *file, Sink *sink);

extern const char *graph_file_name(const GraphFile *file);

/* Whether the edges may name vertices that have no record, as those of an edge list do. */
extern bool graph_file_implies_vertices(const GraphFile *file);

#endif
