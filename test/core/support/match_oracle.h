/* Random questions about a RowModel, and their answers by plain backtracking over the rows. */
#ifndef GM_TEST_MATCH_ORACLE_H
#define GM_TEST_MATCH_ORACLE_H

#include "core/match/match.h"
#include "support/row_model.h"

#define QUESTION_MAX_VERTICES 9

typedef struct Question
{
	RowModel *model;
	uint32_t size;
	GmPattern pattern;
	GmMatchSpec spec;
	double word_weights[MODEL_WORDS + 1];
	bool allowed[QUESTION_MAX_VERTICES][MODEL_MAX_VERTICES]; /* by the bindings */
} Question;

/* A match is its keys, seven bits each. */
typedef GM_VECTOR(uint64_t) Matches;

/* `plain` leaves out NOT, walks, elements and bindings. */
extern Question *question_random(GmEnv *env, RowModel *model, uint32_t size, bool plain);
extern double question_inclusion(const Question *question, uint32_t vertex, uint32_t key);

/* Every match, sorted, without regard to distinct_subgraphs.  False if there are more than `most`.
 */
extern bool question_answer(GmEnv *env, const Question *question, size_t most, Matches *matches);

/* Replaces each match by the least that a symmetry of the pattern makes of it. */
extern void question_canonicalise(GmEnv *env, const Question *question, Matches *matches);
extern void question_print(const Question *question);
extern void matches_sort(Matches *matches);

static inline uint32_t
match_key(uint64_t match, uint32_t vertex)
{
	return match >> 7 * GM_MIN(vertex, QUESTION_MAX_VERTICES) & 127;
}

#endif
