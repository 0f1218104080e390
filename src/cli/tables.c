/* The tables that hold the records of a surveyed file, and COPY into them. */
#include "cli/tables.h"

#define SEND_BYTES 65536

static void
add_definition(Text *definitions, const char *name, ColumnType type, const char *constraint)
{
	text_add_string(definitions, string_format("%s%s %s%s", definitions->count > 0 ? ", " : "",
											   name, column_type_names[type], constraint));
}

void
table_create(Table *table)
{
	const Survey *survey = table->survey;
	const Columns *columns = &survey->columns[table->kind];
	Text definitions = {0};

	if (table->has_graph_id)
		add_definition(&definitions, "graph_id", survey->graph_id_type, " NOT NULL");
	for (int key = 0; key < record_key_count(table->kind); key++)
		add_definition(&definitions, record_key_name(table->kind, key), survey->key_type,
					   " NOT NULL");
	for (size_t i = 0; i < columns->list.count; i++)
		add_definition(&definitions, quote_name(table->connection, columns->list.items[i].name),
					   columns->list.items[i].type, "");
	connection_run(table->connection, "CREATE TABLE %s (%s)", table->name,
				   text_string(&definitions));
	text_free(&definitions);
}

/* Each field is followed by a tab, the last of which becomes the end of the row. */
static void
add_field(Text *rows, const char *value, bool has_decimal_comma)
{
	if (!value)
	{
		text_add_string(rows, "\\N\t");
		return;
	}
	GM_RESERVE(heap, *rows, 2 * strlen(value) + 1);

	char *to = rows->items + rows->count;

	for (; *value; value++)
		if (*value == '\\' || *value == '\t' || *value == '\n' || *value == '\r')
		{
			*to++ = '\\';
			*to++ = *value == '\t' ? 't' : *value == '\n' ? 'n' : *value == '\r' ? 'r' : '\\';
		}
		else
			*to++ = has_decimal_comma && *value == ',' ? '.' : *value;
	*to++ = '\t';
	rows->count = to - rows->items;
}

/* A cell of elements is an array literal, or words between commas, semicolons or bars. */
static const char *
as_list(Text *list, const char *value)
{
	size_t length = strlen(value);

	if (value[0] == '{' && value[length - 1] == '}')
		return value;

	char *copy = string_copy(value);
	char *rest = copy;

	list->count = 0;
	for (char *word; (word = strsep(&rest, ",;|"));)
		if (*(word = string_trim(word)))
			text_add_element(list, word);
	gm_free(heap, copy);
	return list->count > 0 ? text_string(list) : "{}";
}

const char *
cell_value(const Column *column, const Attribute *cell, Text *list)
{
	if (!cell || !cell->value ||
		(column->type != TYPE_TEXT && (column->spellings & SPELLED_MISSING) &&
		 spelling_of(cell->value, cell->form) == SPELLED_MISSING))
		return NULL;
	return column->type == TYPE_LIST ? as_list(list, cell->value) : cell->value;
}

static void
add_cell(Table *table, const Column *column, const Attribute *cell)
{
	add_field(&table->rows, cell_value(column, cell, &table->list),
			  column->type == TYPE_DOUBLE || column->type == TYPE_NUMERIC);
}

static void
send_rows(Table *table)
{
	if (table->rows.count > 0 &&
		PQputCopyData(table->connection, table->rows.items, (int) table->rows.count) != 1)
		connection_check(table->connection, PQgetResult(table->connection));
	table->rows.count = 0;
}

static void
end_row(Table *table)
{
	table->rows.items[table->rows.count - 1] = '\n';
	if (table->rows.count >= SEND_BYTES)
		send_rows(table);
}

void
table_begin_rows(Table *table)
{
	connection_run(table->connection, "COPY %s FROM STDIN (FREEZE)", table->name);
}

void
table_add_row(Table *table, const char *const *values, size_t count)
{
	for (size_t i = 0; i < count; i++)
		add_field(&table->rows, values[i], false);
	end_row(table);
}

static void
take_row(Sink *sink, const Record *record)
{
	Table *table = (Table *) sink;
	Columns *columns = &table->survey->columns[table->kind];

	if (table->has_graph_id)
		add_field(&table->rows, record->graph, false);
	for (int key = 0; key < record_key_count(table->kind); key++)
		add_field(&table->rows, record->keys[key], false);
	columns_place(columns, record);
	if (columns->list.count != table->cell_count)
		fail_at(record->place, "the file changed while it was being read");
	for (size_t i = 0; i < record->attribute_count; i++)
		table->cells[columns->placed.items[i]] = &record->attributes[i];
	for (size_t i = 0; i < table->cell_count; i++)
	{
		add_cell(table, &columns->list.items[i], table->cells[i]);
		table->cells[i] = NULL;
	}
	end_row(table);
}

void
table_begin_copy(Table *table)
{
	table->sink.take = take_row;
	table->cell_count = table->survey->columns[table->kind].list.count;
	table->cells = GM_NEW_ZERO(heap, const Attribute *, table->cell_count);
	table_begin_rows(table);
}

void
table_end_copy(Table *table)
{
	send_rows(table);
	PQputCopyEnd(table->connection, NULL);
	connection_finish(table->connection);
	gm_free(heap, table->cells);
	text_free(&table->rows);
	text_free(&table->list);
}

void
table_add_primary_key(Table *table)
{
	connection_run(table->connection, "ALTER TABLE %s ADD PRIMARY KEY (%s)", table->name,
				   table->kind == RECORD_GRAPH ? "graph_id"
				   : table->has_graph_id       ? "graph_id, id"
											   : "id");
}
