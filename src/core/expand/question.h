/*
 * A pattern as expansion sees it.  Each vertex and each edge has a "slot", which a match fills with
 * a data vertex or a row; the vertices' come first.  A "term" is a property of one slot that a
 * simple condition reads, and a "test" is anything that is asked of several slots together.
 */
#ifndef GM_CORE_EXPAND_QUESTION_H
#define GM_CORE_EXPAND_QUESTION_H

#include "core/expand/spec.h"

#define GM_MAX_SLOTS 64
#define GM_MAX_TERMS 64

/* Sets, with a bit for each member. */
typedef uint64_t GmSlots;
typedef uint64_t GmTerms;

#define GM_EACH_MEMBER(member, set)                                                                \
	for (uint64_t member##_rest = (set), member;                                                   \
		 member##_rest && (member = (uint64_t) __builtin_ctzll(member##_rest), true);              \
		 member##_rest &= member##_rest - 1)

/* No match has a NULL here. */
typedef struct GmTerm
{
	uint32_t slot;
	GmProperty property;
	bool has_nulls;
	GmCodeRange known;   /* holds the graph's values */
	GmCodeRange stated;  /* the part that the slot's own conditions allow */
	GmCodeRange implied; /* the part of that which the other terms allow */
} GmTerm;

typedef struct GmSlot
{
	GmLabelSet labels;
	GmTerms terms;
	GmFilter *filter; /* NULL if the terms' ranges say all that its own conditions do */

	/* Of a vertex. */
	GmRestriction allowed;
	bool is_checked;

	/* Of an edge. */
	uint32_t ends[2];
	GmWay way;
	bool has_rows; /* it matters which of several parallel rows is taken */
} GmSlot;

typedef enum GmTestKind
{
	/* Of the numbers in two slots. */
	GM_TEST_SAME,
	GM_TEST_BELOW,
	GM_TEST_AT_MOST,
	GM_TEST_DIFFERENT,

	GM_TEST_COMPARISON, /* a LINEAR or REAL condition on two terms */
	GM_TEST_CHECK,      /* the caller's, on two vertices */
	GM_TEST_GENERAL
} GmTestKind;

typedef struct GmTest
{
	GmTestKind kind;
	GmSlots slots;
	uint32_t left; /* a slot, or for a comparison a term */
	uint32_t right;
	uint32_t condition; /* or GM_NONE */
} GmTest;

typedef struct GmQuestion
{
	GmEnv *env;
	GmGraph *graph;
	GmExpansionSpec spec;
	uint32_t vertex_count;
	uint32_t slot_count;
	GmSlot *slots;
	GmSlots vertices;
	GmSlots arcs;           /* the edges that expansion follows */
	GmSlots numbered;       /* the vertices, and the edges that have rows */
	GmSlots returned;       /* those of them that tell two results apart */
	bool has_parallel_rows; /* the graph may have several from one vertex to another */
	GmLabelSet any_vertex;
	uint32_t term_count;
	GmTerm *terms;
	GM_VECTOR(GmTest) tests; /* in the order in which to try them */
	bool is_empty;           /* it is known to have no match */
} GmQuestion;

/* Whether the pattern's slots and terms are few enough. */
extern bool gm_question_fits(const GmPattern *pattern);

/* Allocates in the graph's environment. */
extern void gm_question_compile(GmQuestion *question, GmGraph *graph, const GmExpansionSpec *spec);

/* The codes of a property, or of the keys.  `nulls` may be NULL. */
extern void gm_question_read(const GmQuestion *question, GmProperty property, GmIds elements,
							 int64_t *codes, bool *nulls);

/* The slot's term for this property, or GM_NONE. */
extern uint32_t gm_question_term(const GmQuestion *question, uint32_t slot, uint32_t property);

static inline uint64_t
gm_bit(uint64_t member)
{
	return UINT64_C(1) << member;
}

static inline const GmCondition *
gm_question_condition(const GmQuestion *question, uint32_t number)
{
	return &question->spec.pattern->conditions->all.items[number];
}

static inline uint32_t
gm_question_slot(const GmQuestion *question, GmVariable variable)
{
	return variable.index + (variable.owner == GM_OF_EDGE ? question->vertex_count : 0);
}

static inline bool
gm_range_holds(GmCodeRange outer, GmCodeRange inner)
{
	return outer.least <= inner.least && inner.greatest <= outer.greatest;
}

#endif
