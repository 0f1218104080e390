/* What a conjunct is about: the match, one walk or NOT edge, or an absent part. */
#ifndef GM_REQUEST_CONDITION_SUBJECT_H
#define GM_REQUEST_CONDITION_SUBJECT_H

#include "request/condition/analysis.h"

typedef struct Subject
{
	uint32 part;            /* the absent part that it stands in or names; else 0 */
	const GmVariable *edge; /* the walk or NOT edge that it stands in or names; else NULL */
	bool is_absent;         /* it describes what must not be there */
	bool is_compared;       /* it names more than its NOT edge */
} Subject;

/* Raises SQLSTATE 0A000 if it is about two parts, or about a walk and something else. */
extern Subject subject_of(const RawCondition *raw, const Conjunct *conjunct);

/* The same for a conjunct that could not be analysed. */
extern Subject subject_of_raw(RawCondition *raw, Node *node);

#endif
