/*
 * Looks up variables and their columns, and reads their values.
 *
 * Names in a pattern keep their case, while SQL lowers that of unquoted ones.  So a name that is
 * not found as it is written stands for the only one that differs from it in case alone.
 */
#include "request/condition/reference.h"

#include "catalog/pg_collation.h"
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"

#include "store/catalog/properties.h"
#include "store/catalog/vertex_tables.h"
#include "store/source/property_values.h"

/* The names that were offered for one that is sought. */
typedef struct NameSearch
{
	const char *sought;
	bool has_exact;
	const char *similar;
	bool has_several_similar;
} NameSearch;

static void
offer_name(NameSearch *search, const char *name)
{
	if (!name || pg_strcasecmp(name, search->sought) != 0)
		return;
	search->has_exact |= strcmp(name, search->sought) == 0;
	search->has_several_similar |= search->similar && strcmp(name, search->similar) != 0;
	search->similar = name;
}

static const char *
name_found(const NameSearch *search)
{
	return search->has_exact             ? search->sought
		   : search->has_several_similar ? NULL
										 : search->similar;
}

/* In place of a part's number: what any absent part has of its own. */
#define ANY_PART GM_NONE

/* The variable's name if it is in the part. */
static const char *
name_in(const GmPattern *whole, uint32 part, GmVariable variable)
{
	uint32 own = gm_pattern_part_of(whole, variable);
	bool is_in =
		part != ANY_PART ? own == part : own != 0 && !variable_is_stand_in(whole, variable);

	return is_in ? variable_name(whole, variable) : NULL;
}

static uint32
variable_count(const GmPattern *pattern, GmOwner owner)
{
	return (uint32) (owner == GM_OF_VERTEX ? pattern->vertices.count : pattern->edges.count);
}

static bool
find_exactly(const GmPattern *whole, uint32 part, const char *name, GmVariable *variable)
{
	bool is_found = false;

	for (GmVariable at = {GM_OF_VERTEX, 0}; at.owner <= GM_OF_EDGE; at.owner++)
		for (at.index = 0; at.index < variable_count(whole, at.owner); at.index++)
		{
			const char *own = name_in(whole, part, at);

			if (!own || strcmp(own, name) != 0)
				continue;
			if (is_found)
				ereport(
					ERROR, errcode(ERRCODE_AMBIGUOUS_COLUMN),
					errmsg("name \"%s\" is ambiguous in the pattern", name),
					errhint(
						"%s",
						part == ANY_PART
							? "Several absent parts have it. Write the condition inside the one that is meant."
							: "Give each edge a name that no vertex or other edge has."));
			*variable = at;
			is_found = true;
		}
	return is_found;
}

bool
variable_find_from(const GmPattern *whole, uint32 part, const char *name, GmVariable *variable)
{
	NameSearch search = {.sought = name};

	for (GmVariable at = {GM_OF_VERTEX, 0}; at.owner <= GM_OF_EDGE; at.owner++)
		for (at.index = 0; at.index < variable_count(whole, at.owner); at.index++)
			offer_name(&search, variable_name(whole, at));
	name = name_found(&search);
	return name && ((part != 0 && find_exactly(whole, part, name, variable)) ||
					find_exactly(whole, 0, name, variable) ||
					find_exactly(whole, ANY_PART, name, variable));
}

bool
absent_part_has(const GmPattern *pattern, const char *name)
{
	for (GmVariable at = {GM_OF_VERTEX, 0}; pattern->absence && at.owner <= GM_OF_EDGE; at.owner++)
		for (at.index = 0; at.index < variable_count(&pattern->absence->whole, at.owner);
			 at.index++)
		{
			const char *own = name_in(&pattern->absence->whole, ANY_PART, at);

			if (own && strcmp(own, name) == 0)
				return true;
		}
	return false;
}

/* The name as it is declared, or NULL. */
static const char *
reference_column(const GraphDefinition *definition, GmOwner owner, const char *column)
{
	NameSearch search = {.sought = column};
	ListCell *cell;

	if (property_find(definition, owner, column) >= 0)
		return column;
	for (int i = 0; i < definition->property_counts[owner]; i++)
		offer_name(&search, definition->properties[owner][i].name);
	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		List *names = owner == GM_OF_VERTEX ? source->columns[COLUMN_VERTEX_ID]
											: column_list(source->edge_id);

		for (int i = 0; i < list_length(names); i++)
			offer_name(&search, list_nth(names, i));
	}
	return name_found(&search);
}

bool
reference_exists(const GraphDefinition *definition, GmOwner owner, const char *column)
{
	return column ? reference_column(definition, owner, column) != NULL
				  : owner == GM_OF_VERTEX || definition->edge_id >= 0;
}

/* That of the key columns, or InvalidOid if they disagree, as SQL has it for a UNION ALL. */
static Oid
key_collation(const GraphDefinition *definition, const char *column)
{
	Oid common = DEFAULT_COLLATION_OID;
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);
		ColumnRole role = definition->vertex_table_count > 0 ? COLUMN_VERTEX_ID : COLUMN_SOURCE;
		const char *key = column ? column : source_column(source, role);
		Oid type;
		int32 modifier;
		Oid collation;

		if (!key || column_place(source->columns[role], key) < 0)
			continue;
		if (!OidIsValid(source->relation))
			return source->key_collation;
		get_atttypetypmodcoll(source->relation, get_attnum(source->relation, key), &type, &modifier,
							  &collation);
		if (collation == DEFAULT_COLLATION_OID)
			continue;
		if (common != DEFAULT_COLLATION_OID && common != collation)
			return InvalidOid;
		common = collation;
	}
	return common;
}

/* The definition's own copy of the name, or NULL if no vertex table has such a key column. */
static const char *
key_column_named(const GraphDefinition *definition, const char *column)
{
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		List *names = ((Source *) lfirst(cell))->columns[COLUMN_VERTEX_ID];

		if (column_place(names, column) >= 0)
			return list_nth(names, column_place(names, column));
	}
	return NULL;
}

/* False if no vertex table has a key column of this name. */
static bool
refer_to_key(const GraphDefinition *definition, const char *column, Reference *reference)
{
	KeyFormat format = column ? key_column_format(definition, column) : definition->keys;

	reference->key_column = column ? key_column_named(definition, column) : NULL;
	reference->property = GM_KEY_PROPERTY;
	reference->type = format.type;
	if (format.key_class == KEY_TEXT)
		reference->collation = key_collation(definition, column);
	return !column || reference->key_column;
}

Reference
reference_to_exactly(const GraphDefinition *definition, GmVariable variable, const char *column,
					 Oid role)
{
	GmOwner owner = variable.owner;
	Reference reference = {variable, .modifier = -1};
	int number = column                ? property_find(definition, owner, column)
				 : owner == GM_OF_EDGE ? definition->edge_id
									   : -1;

	if (number >= 0)
	{
		const Property *property = &definition->properties[owner][number];

		if (OidIsValid(role))
			property_require_readable(definition, (GmProperty){owner, number}, role);
		return (Reference){variable,           number, NULL, property->type, property->modifier,
						   property->collation};
	}
	if (owner == GM_OF_VERTEX && refer_to_key(definition, column, &reference))
		return reference;
	if (!column)
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
				errmsg("the edges of graph \"%s\" have no id", definition->name),
				OidIsValid(role) ? errhint("%s", edge_id_hint(definition)) : 0);
	ereport(ERROR, errcode(ERRCODE_UNDEFINED_COLUMN),
			errmsg("graph \"%s\" has no %s property \"%s\"", definition->name,
				   owner == GM_OF_VERTEX ? "vertex" : "edge", column),
			OidIsValid(role) ? errhint("%s", property_hint(definition, owner, column, role)) : 0);
}

Reference
reference_to(const GraphDefinition *definition, GmVariable variable, const char *column, Oid role)
{
	const char *declared = column ? reference_column(definition, variable.owner, column) : NULL;

	return reference_to_exactly(definition, variable, declared ? declared : column, role);
}

char *
token_name(GmToken token)
{
	if (token.kind != GM_TOKEN_QUOTED_NAME)
		return pnstrdup(token.start, token.end - token.start);

	char *name = palloc(token.end - token.start);
	char *out = name;

	for (const char *at = token.start + 1; at < token.end - 1; at += *at == *token.start ? 2 : 1)
		*out++ = *at;
	*out = '\0';
	return name;
}

const Property *
reference_property(const GraphDefinition *definition, const Reference *reference)
{
	if (reference->property == GM_KEY_PROPERTY || reference->property == IDENTITY_PROPERTY)
		return NULL;
	return &definition->properties[reference->variable.owner][reference->property];
}

bool
reference_shows_key(const GraphDefinition *definition, const Reference *reference,
					const char **column)
{
	const Property *property = reference_property(definition, reference);

	*column = property && reference->variable.owner == GM_OF_VERTEX
				  ? key_column_named(definition, property->name)
				  : reference->key_column;
	return *column || reference->property == GM_KEY_PROPERTY;
}

/* Where keys are composite, or tables have keys of several classes, all are stored as text. */
static Datum
key_value(const GraphDefinition *definition, const Reference *reference, GmBytes key, bool *is_null)
{
	const KeyFormat *stored = &definition->keys;
	KeyFormat own = {key_class_of(reference->type), reference->type, false};
	List *names = reference->key_column && stored->tagged
					  ? vertex_table_of_key(definition, key)->columns[COLUMN_VERTEX_ID]
					  : NIL;
	int place = names ? column_place(names, reference->key_column) : 0;
	GmBytes parts[MAX_KEY_COLUMNS];

	*is_null = place < 0;
	if (*is_null)
		return 0;
	if (own.key_class == stored->key_class && list_length(names) <= 1)
		return key_to_datum(stored, key, own.type);
	key_split(gm_bytes_of(key_to_cstring(stored, key)), parts, Max(list_length(names), 1));
	return key_to_datum(&own, key_from_text(&own, 0, parts[place]), own.type);
}

Datum
reference_read(OpenGraph *open, const Reference *reference, uint32 element, bool *is_null)
{
	const GraphDefinition *definition = open->definition;

	*is_null = false;
	if (reference->property == IDENTITY_PROPERTY)
		return Int64GetDatum(element);
	if (reference->property == GM_KEY_PROPERTY)
		return key_value(definition, reference, gm_graph_entry(&open->graph, GM_KEYS, element),
						 is_null);

	GmProperty property = {reference->variable.owner, reference->property};
	GmValue value = gm_graph_value(&open->graph, property, element);

	*is_null = value.is_null;
	return *is_null ? (Datum) 0 : property_datum(definition, &open->graph, property, value.code);
}
