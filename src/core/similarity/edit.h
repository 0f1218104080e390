/*
 * Exact graph edit distance.  Inserting, deleting or relabelling a vertex or an edge costs 1.  "No
 * label" is a label of its own, and an edge keeps its direction, or its lack of one: to change that
 * is to delete it and insert another.
 */
#ifndef GM_CORE_EDIT_H
#define GM_CORE_EDIT_H

#include "core/small/adjacency.h"

/* Past this, a pair that counting cannot settle fails with GM_FAILURE_LIMIT. */
#define GM_EDIT_MAX_VERTICES 4096

/* A vertex's edges to vertices that are not mapped yet. */
typedef struct GmBranch
{
	uint64_t kinds; /* for each label and way, its count in unary in a field of its own */
	int32_t degree;
	int32_t overflow; /* edges that found no room in `kinds` */
} GmBranch;

typedef struct GmEditSide
{
	GmSmallGraph graph;
	GmSmallAdjacency adjacency; /* by vertex */
	GmIdVector vertex_labels;   /* for each of its labels, the first graph's number for it */
	GmIdVector edge_labels;
	GM_VECTOR(GmBranch) branches;
	GM_VECTOR(bool) mapped;
	bool has_loops;
} GmEditSide;

/* Start from all zeroes but for `env`. */
typedef struct GmEditor
{
	GmEnv *env;
	GmEditSide first;
	GmEditSide second;
	GmU64Vector fields; /* in `kinds`, by the first graph's edge label and way */
	bool first_prepared;
	GM_VECTOR(int32_t) state;
} GmEditor;

/* Sets the graph that stays.  The bytes must stay too. */
extern void gm_editor_open(GmEditor *editor, GmBytes first);

/*
 * The distance if it is at most `upper`.  Otherwise a lower bound on it that is above `upper`.
 */
extern uint32_t gm_edit_distance(GmEditor *editor, GmBytes second, uint32_t upper);

#endif
