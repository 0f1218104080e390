/*
 * Exact graph edit distance.  Inserting, deleting or relabelling a vertex or an edge costs 1.  "No
 * label" is a label of its own, and an edge keeps its direction, or its lack of one: to change that
 * is to delete it and insert another.
 */
#ifndef GM_CORE_EDIT_H
#define GM_CORE_EDIT_H

#include "core/similarity/editor.h"

/* Past this, a pair that counting cannot settle fails with GM_FAILURE_LIMIT. */
#define GM_EDIT_MAX_VERTICES 4096

/* Sets the graph that stays.  The bytes must stay too. */
extern void gm_editor_open(GmEditor *editor, GmBytes first);

/*
 * The distance if it is at most `upper`.  Otherwise a lower bound on it that is above `upper`.
 */
extern uint32_t gm_edit_distance(GmEditor *editor, GmBytes second, uint32_t upper);

#endif
