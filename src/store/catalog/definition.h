/*
 * What a graph or collection is made of.
 *
 * The definition is a view of constants, _graphmatch."graph:NAME".  Being a schema object, it is
 * dumped with the schema, follows renames of its tables, depends on them, has an owner, and is
 * always read at its latest version, as an index's definition is.
 */
#ifndef GM_STORE_CATALOG_DEFINITION_H
#define GM_STORE_CATALOG_DEFINITION_H

#include "store/catalog/keys.h"

#include "nodes/pg_list.h"
#include "utils/jsonb.h"

#define PRIVATE_SCHEMA "_graphmatch"

typedef struct GraphKind GraphKind;

typedef enum ColumnRole
{
	COLUMN_GRAPH_ID,
	COLUMN_VERTEX_ID,
	COLUMN_SOURCE,
	COLUMN_TARGET,
	COLUMN_LABEL,
	COLUMN_ELEMENTS,
	COLUMN_ROLE_COUNT
} ColumnRole;

/* One relation in one capacity: it gives vertices if it has a COLUMN_VERTEX_ID, else edges. */
typedef struct Source
{
	Oid relation;
	const char *columns[COLUMN_ROLE_COUNT]; /* NULL where unused */
	const char *label;                      /* of every row, when there is no label column */
	Oid source_table; /* for edges: the vertex tables at their ends, if the graph has any */
	Oid target_table;

	/* Derived when the definition is read. */
	Oid types[COLUMN_ROLE_COUNT];     /* base types; for elements, of one element */
	uint16 tables[COLUMN_ROLE_COUNT]; /* for a key column, the number of its vertex table */
	List *members;                    /* OIDs of the relation and its descendants */
} Source;

/* A definition that was looked up stays in memory until the transaction ends. */
typedef struct GraphDefinition
{
	const char *name;
	const GraphKind *kind;
	bool directed;
	bool indexed;
	int revision; /* grows when tables are added or removed */
	List *sources;
	Jsonb *options; /* the kind's own, or NULL */

	/* Derived when the definition is read. */
	const char *stem; /* stands for the name in the names of relations and triggers */
	Oid view;
	Oid owner;
	Oid log; /* InvalidOid if there is none */
	int vertex_table_count;
	KeyFormat keys;
	KeyFormat graph_ids; /* of a collection */
	const char *fault;   /* why the columns no longer fit the definition, or NULL */
	int fault_code;
	const char *fault_hint;  /* or NULL */
	uint64 generation;       /* differs each time a definition is read */
	bool current;            /* false once DDL may have outdated it */
	bool verified;           /* access.c has checked its triggers and constraints */
	bool has_outside_parent; /* a source can be written through a table that is none */
	bool has_row_security;
	bool is_detaching; /* a partition is between the two transactions of DETACH CONCURRENTLY */
	bool knows_resets;
	List *resets; /* the transactions of committed resets that a snapshot of ours missed */
	MemoryContext context;
} GraphDefinition;

/* The names of the roles in the stored definition. */
extern const char *const column_role_names[COLUMN_ROLE_COUNT];

static inline bool
source_gives_vertices(const Source *source)
{
	return source->columns[COLUMN_VERTEX_ID] != NULL;
}

/* These take no lock, and return NULL if there is no such graph. */
extern GraphDefinition *definition_find(const char *name);
extern GraphDefinition *definition_find_stem(const char *stem);

/* The stem in the name of a relation "PART:STEM" of the private schema, or NULL. */
extern char *definition_stem_of_relation(Oid relation);
extern char *definition_stem_of_name(const char *name);

/* Of GraphDefinition: all of them, and those that name this relation as a source. */
extern List *definitions_all(void);
extern List *definitions_using(Oid relation);

/* Makes the next look-up read the catalogs again. */
extern void definition_forget(GraphDefinition *definition);

/* Fills in the fields that follow from the sources' catalogs. */
extern void definition_resolve(GraphDefinition *definition);

/* Creates or replaces the view, and returns the definition read back from it. */
extern GraphDefinition *definition_save(const GraphDefinition *definition, Oid owner);

/* Fills in the stored fields from a view; false if it is gone. */
extern bool definition_load(Oid view, GraphDefinition *definition);

#endif
