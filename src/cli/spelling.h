/* What a value could be, going by how it is spelled. */
#ifndef GM_CLI_SPELLING_H
#define GM_CLI_SPELLING_H

#include "cli/read/record.h"

/* Bits, so that a column can collect those of its values. */
typedef enum Spelling
{
	SPELLED_INTEGER = 1 << 0,
	SPELLED_DECIMAL = 1 << 1,
	SPELLED_LONG_INTEGER = 1 << 2,   /* past bigint */
	SPELLED_COMMA = 1 << 3,          /* 1,5 */
	SPELLED_DOUBTFUL_COMMA = 1 << 4, /* 1,500, which may be a thousand and a half */
	SPELLED_NONFINITE = 1 << 5,      /* these two count as text unless numbers stand beside them */
	SPELLED_MISSING = 1 << 6,        /* NA, NULL */
	SPELLED_BOOLEAN = 1 << 7,
	SPELLED_LIST = 1 << 8,
	SPELLED_JSON = 1 << 9,
	SPELLED_TEXT = 1 << 10,
	SPELLED_NUMBER = SPELLED_INTEGER | SPELLED_DECIMAL | SPELLED_LONG_INTEGER | SPELLED_COMMA |
					 SPELLED_DOUBTFUL_COMMA
} Spelling;

extern Spelling spelling_of(const char *value, ValueForm form);

/* Accepts only what a bigint prints as, so that "007" and "7" stay two keys. */
extern bool parse_integer(const char *text, int64_t *value);

/* A whole number that is written with a point or a signed exponent, and that a double holds. */
extern bool parse_whole_float(const char *text, int64_t *value);

/* Like parse_integer, only what a uuid prints as. */
extern bool is_uuid(const char *text);

#endif
