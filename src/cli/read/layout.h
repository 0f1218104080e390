/* Works out from its first lines how a vertex or edge list is laid out. */
#ifndef GM_CLI_READ_LAYOUT_H
#define GM_CLI_READ_LAYOUT_H

#include "cli/read/formats.h"

typedef struct Layout
{
	RecordKind kind;
	char delimiter;
	uint64_t first_line; /* of data */
	size_t width;        /* the most fields that a row may have */
	const char **names;  /* NULL for a column that has none */
	size_t keys[2];
	size_t graph_column;  /* SIZE_MAX if there is none */
	bool undirected;      /* a comment says so */
	bool keys_are_floats; /* whole numbers, written as in 7.0 */
	GmArena memory;
} Layout;

/* An edge list may turn out to be a vertex list.  Consumes no input. */
extern void layout_find(Layout *layout, Input *input, RecordKind kind, const ReadOptions *options);
extern void layout_free(Layout *layout);

/* "#a,#b" is two hashtags, not a comment: a comment's mark is followed by a space or no delimiter.
 */
extern bool line_is_comment(const char *line, size_t length, char delimiter);

#endif
