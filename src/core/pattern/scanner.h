/* The words and signs of a pattern's text, and the place of its first fault. */
#ifndef GM_CORE_PATTERN_SCANNER_H
#define GM_CORE_PATTERN_SCANNER_H

#include "core/dictionary.h"
#include "core/pattern/sql_text.h"

typedef struct GmScanner
{
	GmEnv *env;
	const char *text;
	const char *at; /* always at the start of a token */
	bool utf8;      /* otherwise every byte past ASCII is taken for part of a letter */
	char *spare;    /* room for the words: none is longer than its spelling and the next byte */
	GmParseError *error;
} GmScanner;

/* At the first token of NUL-terminated text. */
extern GmScanner gm_scanner_open(GmEnv *env, const char *text, bool utf8, GmParseError *error);

/* Moves on by so many bytes, and past any space after them. */
static inline void
gm_scan_skip(GmScanner *in, size_t bytes)
{
	in->at += bytes;
	while (*in->at == ' ' || (*in->at >= '\t' && *in->at <= '\r'))
		in->at++;
	gm_tick(in->env, 1);
}

/* These two move past what they are given, if it comes next.  A keyword is in lower case. */
static inline bool
gm_scan_sign(GmScanner *in, char sign)
{
	if (*in->at != sign)
		return false;
	gm_scan_skip(in, 1);
	return true;
}

extern bool gm_scan_keyword(GmScanner *in, const char *keyword);

extern bool gm_scan_at_keyword(GmScanner *in, const char *keyword);
extern bool gm_scan_at_word(const GmScanner *in);

/* Reads a bare or a quoted word, each at most once, or fails with the message `expected`. */
extern bool gm_scan_word(GmScanner *in, const char *expected, const char **word);

/* These describe a fault, by default at the next token, and return false. */
extern bool gm_scan_fail_at(GmScanner *in, const char *place, const char *message,
							const char *hint);
extern bool gm_scan_fail(GmScanner *in, const char *message, const char *hint);
extern bool gm_scan_refuse(GmScanner *in, const char *place, GmFaultKind kind, const char *message);

/* For text that is no part of the grammar, which may be a habit from another language. */
extern bool gm_scan_fail_unexpected(GmScanner *in, const char *message, const char *hint);

/* The same, where it may also be the rest of a word that lacks its quotes. */
extern bool gm_scan_fail_in_word(GmScanner *in, const char *message);

/* The word as the text form spells it: bare if it can be, else in double quotes. */
extern char *gm_quote_word(GmEnv *env, GmBytes word);

#endif
