/* A written condition as the server's parser reads it, and errors that point into the pattern. */
#ifndef GM_REQUEST_CONDITION_RAW_H
#define GM_REQUEST_CONDITION_RAW_H

#include "request/condition/reference.h"

#include "lib/stringinfo.h"
#include "nodes/parsenodes.h"

/* A variable, a property or a parameter.  In the tree it is a ParamRef with its number. */
typedef struct Leaf
{
	int location;
	const char *parameter; /* with its "$"; NULL for the others */
	GmVariable variable;
	const char *column; /* NULL for a variable alone */
	bool is_quoted;     /* the column's name */
	bool is_list;       /* it follows IN, without parentheses */
} Leaf;

typedef struct RawCondition
{
	const GmPattern *pattern;
	const GmWrittenCondition *written;
	StringInfoData sql; /* what is parsed; a location is an offset in it */
	List *offsets;      /* for each byte of that and one more, where it came from */
	List *leaves;
	Node *tree;

	int location; /* of an error that gives none itself, or -1 */
	bool is_parsing;
	ErrorContextCallback callback;
} RawCondition;

/* Parses the condition.  Until it is closed, errors point at their place in the pattern. */
extern void raw_condition_open(RawCondition *raw, GmEnv *env, const GmPattern *pattern,
							   const GmWrittenCondition *written);
extern void raw_condition_close(RawCondition *raw);

/* NULL if the node is no leaf. */
extern const Leaf *raw_leaf(const RawCondition *raw, const Node *node);

/* The author's text from a location on. */
extern const char *raw_text_at(const RawCondition *raw, int location);

#endif
