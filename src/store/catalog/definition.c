/* The vocabulary of definitions. */
#include "store/catalog/definition.h"

const char *const kind_names[KIND_COUNT] = {"graph", "collection", "distributed graph",
											"distributed collection"};

const char *const owner_names[2] = {"vertex", "edge"};

const char *const column_role_names[COLUMN_ROLE_COUNT] = {"graph_id", "vertex_id",    "source",
														  "target",   "label_column", "elements"};

List *
source_column_names(Source *source)
{
	List *names = source->edge_id ? list_make1(&source->edge_id) : NIL;
	ListCell *cell;

	for (int role = 0; role < COLUMN_ROLE_COUNT; role++)
		if (source->columns[role])
			names = lappend(names, &source->columns[role]);
	foreach (cell, source->properties)
		names = lappend(names, &lfirst(cell));
	return names;
}

void
graph_require_kind(const GraphDefinition *definition, GraphKind kind)
{
	if (definition->kind != kind)
		ereport(
			ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
			errmsg("\"%s\" is a %s, not a %s", definition->name, kind_names[definition->kind],
				   kind_names[kind]),
			errhint(
				"subgraph_match() and its kin take a graph; containment_search() and similarity_search() take a collection."));
}

void
fault_raise(Fault fault)
{
	if (fault.message)
		ereport(ERROR, errcode(fault.code), errmsg("%s", fault.message),
				fault.hint ? errhint("%s", fault.hint) : 0);
}
