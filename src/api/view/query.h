/* What a pattern view is made from, and the query that follows from that. */
#ifndef GM_API_VIEW_QUERY_H
#define GM_API_VIEW_QUERY_H

#include "api/view/columns.h"

#include "lib/stringinfo.h"

typedef struct PatternView
{
	Oid relation; /* InvalidOid until it is created */
	Oid schema;   /* of the extension */
	const char *graph;
	const char *pattern;
	const char *semantics;
	bool distinct_subgraphs;
	bool has_threshold;
	double threshold;
	Jsonb *weights; /* or NULL */
	List *columns;  /* of ViewColumn */
} PatternView;

/*
 * The view's SELECT, for the graph as it is now.  Raises an error unless the pattern and the
 * columns fit the graph and the role may read them.  A view without columns is given those of a
 * view of vertices.
 */
extern const char *view_query(PatternView *view, const GraphDefinition *definition, Oid role);

/* Appends those of the arguments threshold and weights that the view has, each after a comma. */
extern void view_append_weighting(StringInfo sql, const PatternView *view);

/* Whether an SQLSTATE from view_query tells of the view, and not of the server's state. */
extern bool view_error_is_misfit(int code);

/* If not, it calls match_table. */
static inline bool
view_is_of_vertices(const PatternView *view)
{
	return view->columns == NIL || !((const ViewColumn *) linitial(view->columns))->name;
}

#endif
