/* The columns that match_table can return for a pattern: what each name means, and its type. */
#ifndef GM_API_MATCH_COLUMNS_H
#define GM_API_MATCH_COLUMNS_H

#include "request/condition/reference.h"

#include "access/tupdesc.h"

typedef enum MatchColumnKind
{
	MATCH_VALUE, /* a key, an edge's id or a property */
	MATCH_LABEL,
	MATCH_TABLE,
	MATCH_INCLUSION,
	MATCH_SCORE,
	MATCH_WALK, /* an array, with an item for each vertex or each edge of a walk's witness */
	MATCH_LENGTH
} MatchColumnKind;

typedef struct MatchColumn
{
	MatchColumnKind kind;
	const char *property; /* as written; NULL for a bare variable */
	Reference reference;  /* for other kinds than MATCH_VALUE, just the variable and the type */

	/* For MATCH_WALK: what an item shows, of a vertex or an edge as its variable's owner says. */
	MatchColumnKind item_kind;
	Reference item;
} MatchColumn;

typedef struct ColumnScope
{
	const GraphDefinition *definition;
	const GmPattern *pattern;
	Oid role;
	bool is_for_view; /* hints show an array of names, and not a column list */
	List **tables;    /* of each vertex; starts NULL */
} ColumnScope;

/* Sets what the name alone tells: the kind, the variable and the property.  False if it is none. */
extern bool match_column_parse(const GmPattern *pattern, const char *name, MatchColumn *column);

/* Raises an error unless the name is a column.  Checks no rights. */
extern MatchColumn match_column_find(ColumnScope *scope, const char *name);

extern bool match_column_is_readable(const ColumnScope *scope, const MatchColumn *column);
extern void match_column_require_readable(const ColumnScope *scope, const MatchColumn *column);

/* Its entry in a column list, with the type and the collation of its values. */
extern char *match_column_declaration(ColumnScope *scope, const char *name,
									  const MatchColumn *column);

/* A name, or a part of one, needs no double quotes but may have them. */
extern char *column_name_unquoted(char *name);

/* The tables (of Source) that a vertex can come from, or any variable. */
extern List *scope_tables(ColumnScope *scope, uint32 vertex);
extern List *scope_sources(ColumnScope *scope, GmVariable variable);

/* The key type that those share, or else the graph's. */
extern Oid vertex_key_type(ColumnScope *scope, uint32 vertex);

/* Raises SQLSTATE 42804 unless the declared type can hold the column. */
extern void match_column_require_type(ColumnScope *scope, const MatchColumn *column,
									  Form_pg_attribute declared);

/* Casts a value of the reference's type to a type that can hold the column. */
extern Expr *match_column_cast(Expr *value, Oid type, int32 modifier);

/* A sentence with a list that works for the pattern. */
extern char *match_columns_hint(ColumnScope *scope);

static inline bool
match_column_is_key(const MatchColumn *column)
{
	return column->kind == MATCH_VALUE && column->reference.property == GM_KEY_PROPERTY;
}

/* Such a column depends on the two ends of its edge, and on no edge row. */
static inline bool
match_column_is_of_walk(const MatchColumn *column)
{
	return column->kind == MATCH_WALK || column->kind == MATCH_LENGTH;
}

#endif
