/*
 * Works out from its first lines how a vertex or edge list is laid out.
 *
 * Those lines are split with each possible delimiter, and the one that gives the most regular table
 * wins.  The header is the first row that names the key columns, and what is above it is a title.
 * Without such names, the first row is a header if it is text above numbers, and data if it
 * resembles the rows below it.  Where neither holds, the user must say.
 */
#include "cli/read/layout.h"

#include <ctype.h>
#include <stdlib.h>
#include <strings.h>

#include "cli/read/row.h"
#include "cli/spelling.h"

#define MAX_SAMPLE_ROWS 200
#define MAX_TITLE_ROWS 20
#define NAME_BYTES 64
#define NOT_FOUND SIZE_MAX

/* Names of key columns, likeliest first, in lower case and without punctuation. */
static const char *const endpoint_names[][2] = {
	{"source", "target"},
	{"from", "to"},
	{"src", "dst"},
	{"src", "dest"},
	{"src", "tgt"},
	{"src", "trg"},
	{"source", "destination"},
	{"source", "dest"},
	{"sourceid", "targetid"},
	{"fromid", "toid"},
	{"srcid", "dstid"},
	{"fromnodeid", "tonodeid"},
	{"fromnode", "tonode"},
	{"sourcenode", "targetnode"},
	{"startid", "endid"},
	{"node1", "node2"},
	{"id1", "id2"},
	{"origin", "destination"},
	{"subject", "object"},
	{"head", "tail"},
	{"parent", "child"},
	{"u", "v"},
};
static const char *const id_names[] = {"id", "nodeid", "vertexid", "node", "vertex", "key", "name"};

/* In a file given as an edge list, only these first few mean that it is a vertex list instead. */
#define SURE_ID_NAMES 3

typedef struct SampleRow
{
	uint64_t line;
	uint64_t next_line;
	bool is_comment; /* its fields are those after the mark */
	size_t count;
	size_t width;
	const char **fields;
} SampleRow;

typedef struct Sample
{
	char delimiter;
	SampleRow rows[MAX_SAMPLE_ROWS];
	size_t count;
	size_t plain_count; /* of rows that are no comments */
	size_t usual_width;
	size_t usual_count; /* of rows with that width */
} Sample;

typedef struct Search
{
	Layout *layout;
	const char *file;
	const char *chosen[2]; /* key columns as the user named them */
	const Sample *sample;
} Search;

bool
line_is_comment(const char *line, size_t length, char delimiter)
{
	/* The fence of a table that was copied from a Markdown page. */
	if (string_starts_with(line, "```"))
		return true;
	if (length == 0 || (*line != '#' && *line != '%' && !string_starts_with(line, "//")))
		return false;

	size_t mark = strspn(line, "#%/");

	return delimiter == BLANKS || mark >= length || line[mark] == ' ' || line[mark] == '\t' ||
		   !memchr(line, delimiter, length);
}

static const char *
cell(const SampleRow *row, size_t column)
{
	return column < row->count ? row->fields[column] : "";
}

static void
keep_row(GmEnv *memory, Sample *sample, const Row *row, SampleRow kept)
{
	kept.count = row->fields.count;
	kept.width = row->width;
	kept.fields = GM_NEW(memory, const char *, kept.count);
	for (size_t i = 0; i < kept.count; i++)
		kept.fields[i] = gm_copy(memory, row_field(row, i), strlen(row_field(row, i)) + 1, 1);
	sample->rows[sample->count++] = kept;
	sample->plain_count += !kept.is_comment;
}

static void
find_usual_width(Sample *sample)
{
	for (const SampleRow *row = sample->rows; row < sample->rows + sample->count; row++)
	{
		size_t alike = 0;

		for (size_t i = 0; i < sample->count; i++)
			alike += !sample->rows[i].is_comment && sample->rows[i].width == row->width;
		if (alike > 0 && row->width > 1 && alike >= sample->usual_count)
		{
			sample->usual_count = alike;
			sample->usual_width = row->width;
		}
	}
}

static const Sample *
take_sample(GmEnv *memory, const char *head, char delimiter)
{
	Sample *sample = GM_NEW_ZERO(memory, Sample, 1);
	Row row = {.delimiter = delimiter};
	SampleRow next = {0};

	sample->delimiter = delimiter;
	for (uint64_t line = 1; *head && sample->count < MAX_SAMPLE_ROWS; line++)
	{
		size_t length = strcspn(head, "\n");

		if (!row.in_quotes)
			next =
				(SampleRow){.line = line, .is_comment = line_is_comment(head, length, delimiter)};

		size_t mark = next.is_comment ? strspn(head, "#%/") : 0;
		bool is_declaration = line == 1 && strncasecmp(head, "sep=", 4) == 0;

		next.next_line = line + 1;
		if (!is_declaration && row_feed(&row, head + mark, length - mark) && row.fields.count > 0)
		{
			/* Of the comments, only the last above the table matters: it may be the header. */
			if (next.is_comment && sample->plain_count == 0)
				sample->count = 0;
			if (!next.is_comment || sample->plain_count == 0)
				keep_row(memory, sample, &row, next);
		}
		row.in_quotes &= !next.is_comment;
		head += length + (head[length] == '\n');
	}
	row_free(&row);
	find_usual_width(sample);
	return sample;
}

/* Letters, digits and all of other scripts, in lower case. */
static const char *
simplify(const char *name, char *simple)
{
	size_t length = 0;

	for (; *name && length < NAME_BYTES - 1; name++)
		if (isalnum((unsigned char) *name) || (unsigned char) *name >= 0x80)
			simple[length++] = (char) tolower((unsigned char) *name);
	simple[length] = '\0';
	return simple;
}

static size_t
column_named(const SampleRow *row, const char *name)
{
	char wanted[NAME_BYTES];
	char found[NAME_BYTES];

	simplify(name, wanted);
	for (size_t column = 0; column < row->count; column++)
		if (*wanted && strcmp(simplify(row->fields[column], found), wanted) == 0)
			return column;
	return NOT_FOUND;
}

static bool
is_column_number(const char *name)
{
	return name && spelling_of(name, FORM_BARE) == SPELLED_INTEGER && *name != '0' && *name != '-';
}

/* Whether the row has these key names, or those that the user gave in their place. */
static bool
has_names(const Search *search, const SampleRow *row, const char *const *names, size_t *keys)
{
	for (int key = 0; key < record_key_count(search->layout->kind); key++)
	{
		const char *chosen = search->chosen[key];

		keys[key] = column_named(row, chosen && !is_column_number(chosen) ? chosen : names[key]);
		if (keys[key] == NOT_FOUND)
			return false;
	}
	return true;
}

/* The row that names the key columns, or NULL. */
static const SampleRow *
find_named_header(const Search *search, size_t id_name_count)
{
	const Sample *sample = search->sample;
	bool of_edges = search->layout->kind == RECORD_EDGE;
	size_t full_rows = 0;

	for (size_t i = 0; i < GM_MIN(sample->count, MAX_TITLE_ROWS) && full_rows < 2; i++)
	{
		const SampleRow *row = &sample->rows[i];

		if (row->is_comment && row->width != sample->usual_width)
			continue;
		for (size_t n = 0; n < (of_edges ? LENGTH_OF(endpoint_names) : id_name_count); n++)
		{
			/* Below a full row, a short name is more likely a vertex than a header. */
			if (full_rows > 0 && (n > 2 || row->width != sample->usual_width))
				break;
			if (has_names(search, row, of_edges ? endpoint_names[n] : &id_names[n],
						  search->layout->keys))
				return row;
		}
		full_rows += !row->is_comment && row->width == sample->usual_width && *cell(row, 0) &&
					 *cell(row, 1) && (row->count == row->width || row->width > 2);
	}
	return NULL;
}

static char
stated_delimiter(const char *head, const char *option)
{
	if (!option)
		return strncasecmp(head, "sep=", 4) == 0 && head[4] != '\n' ? head[4] : '\0';
	if (string_is_among(option, "tab \\t"))
		return '\t';
	if (string_is_among(option, "space"))
		return BLANKS;
	if (strlen(option) != 1 || *option == '"')
		fail_usage("--delimiter takes one character, \"tab\" or \"space\"");
	return *option;
}

static const Sample *
best_sample(Search *search, const char *head)
{
	GmEnv *memory = &search->layout->memory.env;
	const Sample *best = NULL;

	for (const char *delimiter = "\t;,|"; *delimiter; delimiter++)
	{
		const Sample *sample = take_sample(memory, head, *delimiter);

		search->sample = sample;
		if (sample->usual_count > 0 && find_named_header(search, SURE_ID_NAMES))
			return sample;
		if (!best || sample->usual_count > best->usual_count ||
			(sample->usual_count == best->usual_count && sample->usual_width > best->usual_width))
			best = sample;
	}

	const Sample *blanks = take_sample(memory, head, BLANKS);
	bool has_braces = blanks->count > 0 && *cell(&blanks->rows[blanks->count - 1], 2) == '{' &&
					  !strchr(cell(&blanks->rows[blanks->count - 1], 0), best->delimiter);

	if (best->usual_count * 2 > best->plain_count && !has_braces)
		return best;
	/* A vertex list may be one column of names with spaces in them. */
	return search->layout->kind == RECORD_EDGE || blanks->usual_count == blanks->plain_count
			   ? blanks
			   : best;
}

static bool
is_number(const char *value)
{
	return spelling_of(value, FORM_DECIMAL_COMMA) & SPELLED_NUMBER;
}

/* Whether the column has values below this row, and most of them are numbers. */
static bool
numbers_below(const Sample *sample, const SampleRow *row, size_t column)
{
	int balance = 0;

	while (++row < sample->rows + sample->count)
		if (*cell(row, column))
			balance += is_number(cell(row, column)) ? 1 : -1;
	return balance > 0;
}

static bool
recurs_below(const Sample *sample, const SampleRow *row, const char *value)
{
	while (*value && ++row < sample->rows + sample->count)
		for (size_t column = 0; column < row->count; column++)
			if (strcmp(row->fields[column], value) == 0)
				return true;
	return false;
}

static bool
resembles_data(const Sample *sample, const SampleRow *row)
{
	return (is_number(cell(row, 0)) && (row->count < 2 || is_number(cell(row, 1)))) ||
		   recurs_below(sample, row, cell(row, 0)) || recurs_below(sample, row, cell(row, 1));
}

static bool
is_title(const Search *search, const SampleRow *row)
{
	const Sample *sample = search->sample;

	return row->count < (size_t) record_key_count(search->layout->kind) ||
		   (sample->usual_count * 2 > sample->plain_count && row->width != sample->usual_width &&
			!resembles_data(sample, row));
}

/* For a first row without known names. */
static bool
is_header(const Search *search, const SampleRow *row)
{
	const Sample *sample = search->sample;
	bool has_number = false;
	bool text_above_numbers = false;

	for (size_t column = 0; column < row->count; column++)
	{
		Spelling spelling = spelling_of(cell(row, column), FORM_DECIMAL_COMMA);

		has_number |= (spelling & SPELLED_NUMBER) != 0;
		text_above_numbers |=
			spelling == SPELLED_TEXT && *cell(row, column) && numbers_below(sample, row, column);
	}
	if (text_above_numbers && !has_number)
		return true;
	if (!has_number && !resembles_data(sample, row) && sample->delimiter != BLANKS &&
		!is_uuid(cell(row, 0)))
		fail_at((Place){search->file, row->line},
				"cannot tell whether this line is a header or data\nSay so with --header or "
				"--no-header, or name the key columns with %s.",
				search->layout->kind == RECORD_EDGE ? "--source and --target" : "--id");
	return false;
}

static const char *
list_names(const SampleRow *row)
{
	Text names = {0};

	for (size_t column = 0; column < row->count; column++)
	{
		text_add_string(&names, column > 0 ? ", " : "");
		text_add_string(&names, row->fields[column]);
	}
	return text_string(&names);
}

/* Chooses the key columns where no known names did. */
static void
guess_keys(const Search *search, const SampleRow *first, bool has_header)
{
	Layout *layout = search->layout;
	Place place = {search->file, first->line};
	bool is_open = has_header && first->count > 2 && layout->kind == RECORD_EDGE;

	for (int key = 0; key < record_key_count(layout->kind); key++)
	{
		const char *chosen = search->chosen[key];

		layout->keys[key] = key;
		if (chosen && !is_column_number(chosen) &&
			(layout->keys[key] = column_named(first, chosen)) == NOT_FOUND)
			fail_at(place, "there is no column \"%s\"\nThis line has: %s.", chosen,
					list_names(first));
		is_open &= !chosen;
	}
	if (is_open && !*cell(first, 0))
		fail_at(place, "cannot tell which columns hold an edge's ends\n"
					   "Name them with --source and --target.");
	if (is_open)
		warn_at(place,
				"taking \"%s\" and \"%s\" for the ends of an edge\n"
				"To choose others, use --source and --target.",
				cell(first, 0), cell(first, 1));
}

/* Returns the header, or NULL, and sets where the data starts and which columns are keys. */
static const SampleRow *
find_header(Search *search, const ReadOptions *options)
{
	Layout *layout = search->layout;
	const Sample *sample = search->sample;
	const SampleRow *end = sample->rows + sample->count;
	const SampleRow *first = sample->rows + sample->rows[0].is_comment;
	const SampleRow *header =
		options->no_header ? NULL : find_named_header(search, LENGTH_OF(id_names));
	bool has_header = options->header;

	if (!header && !options->no_header && !search->chosen[0] && layout->kind == RECORD_EDGE)
	{
		layout->kind = RECORD_VERTEX;
		if ((header = find_named_header(search, SURE_ID_NAMES)))
			warn_at((Place){search->file, header->line},
					"no columns name the ends of an edge, so this is read as a list of vertices\n"
					"If it lists edges, name those columns with --source and --target.");
		else
			layout->kind = RECORD_EDGE;
	}
	if (header)
	{
		layout->first_line = header->next_line;
		return header;
	}
	while (first < end && first < sample->rows + MAX_TITLE_ROWS && is_title(search, first))
		first++;
	if (first == end || is_title(search, first))
		fail_at((Place){search->file, sample->rows[sample->rows[0].is_comment].line},
				"expected an edge list, with two columns or more, or another known format\n"
				"Name the delimiter with --delimiter, or the format with --format.");
	if (first > sample->rows && !first[-1].is_comment)
		warn_at((Place){search->file, first[-1].line}, "skipping this line as a title");
	for (int key = 0; key < 2; key++)
		has_header |= search->chosen[key] && !is_column_number(search->chosen[key]);
	has_header = !options->no_header && (has_header || is_header(search, first));
	guess_keys(search, first, has_header);
	layout->first_line = has_header ? first->next_line : first->line;
	return has_header ? first : NULL;
}

/* SNAP writes "# Undirected graph", and KONECT "% sym". */
static bool
says_undirected(const char *head)
{
	for (; *head == '#' || *head == '%'; head = strchrnul(head, '\n'), head += *head == '\n')
	{
		const char *remark = head + strspn(head, "#% \t");

		if (strncasecmp(remark, "undirected", 10) == 0 || string_starts_with(remark, "sym "))
			return true;
	}
	return false;
}

/* pandas and NumPy write integers so, when they share a table with fractions or gaps. */
static bool
keys_are_floats(const Search *search)
{
	const Layout *layout = search->layout;
	const Sample *sample = search->sample;
	const SampleRow *example = NULL;
	int64_t number;

	for (const SampleRow *row = sample->rows; row < sample->rows + sample->count; row++)
		for (int key = 0; key < record_key_count(layout->kind); key++)
		{
			const char *value = cell(row, layout->keys[key]);

			if (row->line < layout->first_line || !*value || parse_integer(value, &number))
				continue;
			if (!parse_whole_float(value, &number))
				return false;
			example = example ? example : row;
		}
	if (example)
		warn_at((Place){search->file, example->line}, "keys such as 7.0 are read as whole numbers");
	return example != NULL;
}

void
layout_find(Layout *layout, Input *input, RecordKind kind, const ReadOptions *options)
{
	const char *head = input_look_ahead(input, HEAD_BYTES);
	char delimiter = stated_delimiter(head, options->delimiter);
	Search search = {.layout = layout,
					 .file = input->name,
					 .chosen = {kind == RECORD_EDGE ? options->source : options->id,
								kind == RECORD_EDGE ? options->target : NULL}};

	*layout = (Layout){.kind = kind, .undirected = says_undirected(head)};

	GmEnv *memory = gm_arena_open(&layout->memory, heap);

	search.sample = delimiter ? take_sample(memory, head, delimiter) : best_sample(&search, head);
	if (search.sample->plain_count == 0)
		fail_at((Place){input->name, 0}, "%s",
				strchr(head, '"') ? "the first row has a quote that is never closed"
								  : "the file holds no data");

	const SampleRow *header = find_header(&search, options);

	layout->delimiter = search.sample->delimiter;
	/* Without a header, some rows may have one more field than the rest, such as a weight. */
	layout->width = header ? header->width : GM_MAX(search.sample->usual_width, 1) + 1;
	layout->names = GM_NEW_ZERO(memory, const char *, layout->width);
	for (size_t column = 0; header && column < header->count; column++)
		layout->names[column] = *cell(header, column) ? cell(header, column) : NULL;
	for (int key = 0; key < record_key_count(layout->kind); key++)
		if (is_column_number(search.chosen[key]))
			layout->keys[key] = strtoull(search.chosen[key], NULL, 10) - 1;
	layout->graph_column = header ? column_named(header, "graph_id") : NOT_FOUND;
	for (int key = 0; key < record_key_count(layout->kind); key++)
		if (layout->graph_column == layout->keys[key])
			layout->graph_column = NOT_FOUND;
	layout->keys_are_floats = keys_are_floats(&search);
}

void
layout_free(Layout *layout)
{
	gm_arena_clear(&layout->memory);
}
