/* The order in which a search assigns the slots, chosen by estimated cost. */
#ifndef GM_CORE_EXPAND_ORDER_H
#define GM_CORE_EXPAND_ORDER_H

#include "core/expand/branch.h"

typedef enum GmMoveKind
{
	GM_MOVE_ROOT,   /* the first vertex, `to` */
	GM_MOVE_JUMP,   /* to a vertex that no edge leads to yet */
	GM_MOVE_EXTEND, /* along an edge to a new vertex */
	GM_MOVE_CLOSE,  /* along an edge to an assigned vertex */
	GM_MOVE_TWIN,   /* instead of the root: the branch's matches, as those of its twin */
	GM_MOVE_JOIN    /* the branch's matches that have the same two ends */
} GmMoveKind;

typedef struct GmMove
{
	GmMoveKind kind;
	uint32_t edge;
	uint32_t from;
	uint32_t to;
	GmSlots assigns;
	uint32_t window;     /* the term by which lists are searched, or GM_NONE */
	uint32_t least_arcs; /* see GmStop */

	/* Estimates. */
	double visited; /* different vertices whose lists it reads */
	double read;    /* rows in the lists that it looks up, before any sieve */
	double matches; /* partial ones, after it */
} GmMove;

typedef struct GmMoves
{
	GmMove *items;
	uint32_t count;
} GmMoves;

typedef struct GmOrder
{
	uint32_t root;
	GmMoves moves;

	/* If it has a branch, that is matched first, for a few roots at a time. */
	GmPath branch; /* of length 0 if not */
	GmPath twin;   /* likewise */
	GmMoves branch_moves;
	GmMoves plain_moves; /* for a root whose branch has too many matches to keep */
} GmOrder;

/* For a narrow question.  Samples the facts unless the search promises to be short. */
extern GmOrder gm_order_choose(GmFacts *facts);

#endif
