/* Random questions about a RowModel, and their answers by plain backtracking over the rows. */
#ifndef GM_TEST_MATCH_ORACLE_H
#define GM_TEST_MATCH_ORACLE_H

#include "core/hash.h"
#include "core/match/match.h"
#include "support/condition_model.h"

#define QUESTION_MAX_VERTICES 140

/* The matches of a pattern with no more vertices than this can be read back. */
#define PACKED_MAX_VERTICES 9

#define ANY_WORD ((1U << MODEL_WORDS) - 1)

typedef bool Relation[MODEL_MAX_VERTICES][MODEL_MAX_VERTICES];

typedef struct Question
{
	RowModel *model;
	uint32_t size;
	GmPattern pattern;
	GmMatchSpec spec;
	bool lets_plan_choose;             /* the method */
	const ModelConditions *conditions; /* may be NULL */
	double word_weights[MODEL_WORDS + 1];
	bool allowed[QUESTION_MAX_VERTICES][MODEL_MAX_VERTICES]; /* by the bindings */

	/* A further test of a match's keys, and of the rows of the edges in this set; may be NULL. */
	bool (*admits)(const struct Question *question, const uint32_t *keys, const uint32_t *rows);
	uint64_t admitted_edges;
} Question;

/* A match is its keys, seven bits each, or a hash of them if they are too many. */
typedef GM_VECTOR(uint64_t) Matches;

/* Bit n for word n of the model. */
extern uint32_t word_set(const GmWords *words);

/* `plain` leaves out NOT, walks, elements and bindings. */
extern Question *question_random(GmEnv *env, RowModel *model, uint32_t size, bool plain);

/* So many equal parts of `size` vertices, all joined alike to some others. */
extern Question *question_of_copies(GmEnv *env, RowModel *model, uint32_t size, uint32_t copies,
									uint32_t hubs);

/*
 * For a pattern of 64 vertices or more, which would have no match if it were drawn blindly.  It is
 * copied from the graph, and all but a few vertices are bound to one key so that the oracle
 * finishes.
 */
extern Question *question_planted(GmEnv *env, RowModel *model, uint32_t size,
								  GmSemantics semantics);

/* For a model with properties: draws conditions, names of edges, and perhaps by_edge_rows. */
extern void question_add_conditions(Question *question, bool joint);

/* Tells the choices of rows of a match apart, as far as their values do. */
extern uint64_t question_hash_rows(Question *question, const uint32_t *edge_rows);

/* The sum of that over all the choices for a mapping of keys. */
extern uint64_t question_sum_choices(const Question *question, const uint32_t *keys);

/* Whether a row is one step of a pattern edge from one key to another. */
extern bool question_is_step(const Question *question, uint32_t number, uint32_t row, uint32_t from,
							 uint32_t to);

/* Notes the pairs of keys that a pattern edge joins, before any negation. */
extern void question_relate(const Question *question, uint32_t number, Relation holds);

/* Whether the key exists, and passes the tests that concern the vertex alone. */
extern bool question_vertex_fits(const Question *question, uint32_t vertex, uint32_t key);

extern double question_inclusion(const Question *question, uint32_t vertex, uint32_t key);

/*
 * Every match, sorted, without regard to distinct_subgraphs; with by_edge_rows, once for each
 * choice of rows.  False if there are more than `most`.
 */
extern bool question_answer(GmEnv *env, const Question *question, size_t most, Matches *matches);

/* Replaces each match by the least that a symmetry of the pattern makes of it. */
extern void question_canonicalise(GmEnv *env, const Question *question, Matches *matches);
extern void question_print(const Question *question);
extern void matches_sort(Matches *matches);

/* Keys are added in the order of the vertices, starting from 0. */
static inline uint64_t
match_add_key(uint64_t match, uint32_t vertex, uint32_t key)
{
	return vertex < PACKED_MAX_VERTICES ? match | (uint64_t) key << 7 * vertex
										: gm_hash_combine(match, key);
}

static inline uint32_t
match_key(uint64_t match, uint32_t vertex)
{
	return match >> 7 * GM_MIN(vertex, PACKED_MAX_VERTICES) & 127;
}

#endif
