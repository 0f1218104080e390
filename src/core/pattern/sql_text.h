/* As much of SQL's lexical rules as it takes to find the end of a condition and the names in it. */
#ifndef GM_CORE_PATTERN_SQL_TEXT_H
#define GM_CORE_PATTERN_SQL_TEXT_H

#include "core/env.h"

#define GM_MAX_CONDITION_DEPTH 100

typedef enum GmTokenKind
{
	GM_TOKEN_END,
	GM_TOKEN_SPACE, /* or a comment */
	GM_TOKEN_WORD,
	GM_TOKEN_QUOTED_NAME, /* in double quotes or backticks */
	GM_TOKEN_STRING,
	GM_TOKEN_NUMBER,
	GM_TOKEN_PARAMETER,
	GM_TOKEN_SIGN,    /* one byte of punctuation */
	GM_TOKEN_UNCLOSED /* a quote or a comment that runs to the end */
} GmTokenKind;

typedef struct GmToken
{
	GmTokenKind kind;
	const char *start;
	const char *end;
} GmToken;

typedef enum GmFaultKind
{
	GM_FAULT_SYNTAX,
	GM_FAULT_LIMIT, /* the text is too large, not malformed */
	GM_FAULT_VALUE  /* a number is out of its range */
} GmFaultKind;

typedef struct GmParseError
{
	GmFaultKind kind;
	size_t offset;       /* in bytes */
	const char *message; /* these two are constants */
	const char *hint;    /* may be NULL */
} GmParseError;

/* The token at the start of NUL-terminated text, and the first there that is not space. */
extern GmToken gm_sql_token(const char *text);
extern GmToken gm_sql_next_token(const char *text);

/* Whether the token is one of these keywords, which are in lower case with a space after each. */
extern bool gm_token_is_keyword(GmToken token, const char *keywords);

static inline bool
gm_token_is_sign(GmToken token, char sign)
{
	return token.kind == GM_TOKEN_SIGN && *token.start == sign;
}

/*
 * The length of the expression that the text starts with.  It ends with the text, at a bracket that
 * it did not open, or at a comma: any outside its brackets if it is `in_list`, else one before a
 * path.  Returns 0 and describes the fault if it is empty, malformed or longer than `most`.
 */
extern size_t gm_sql_extent(GmEnv *env, const char *text, bool in_list, size_t most,
							GmParseError *error);

#endif
