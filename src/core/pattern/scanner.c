/* Words are read in any script, and copied without their quotes. */
#include "core/pattern/scanner.h"

#include <string.h>

#include "core/pattern/advice.h"

#define QUOTING_HINT "Put a word that holds spaces or punctuation in double quotes."

GmScanner
gm_scanner_open(GmEnv *env, const char *text, bool utf8, GmParseError *error)
{
	GmScanner in = {env, text, text, utf8, GM_NEW(env, char, strlen(text) + 1), error};

	gm_scan_skip(&in, 0);
	return in;
}

bool
gm_scan_fail_at(GmScanner *in, const char *place, const char *message, const char *hint)
{
	*in->error = (GmParseError){GM_FAULT_SYNTAX, (size_t) (place - in->text), message, hint};
	return false;
}

bool
gm_scan_fail(GmScanner *in, const char *message, const char *hint)
{
	return gm_scan_fail_at(in, in->at, message, hint);
}

bool
gm_scan_fail_unexpected(GmScanner *in, const char *message, const char *hint)
{
	const char *advice = gm_advice_for(in->at);

	return gm_scan_fail(in, message, advice ? advice : hint);
}

bool
gm_scan_fail_in_word(GmScanner *in, const char *message)
{
	/* As in (a.age > 30), and not (:example.org). */
	GmToken first = gm_sql_token(in->at);
	GmToken dot = first.kind == GM_TOKEN_WORD ? gm_sql_token(first.end) : first;

	if (gm_token_is_sign(dot, '.') && strcspn(dot.end, "<=>") < strcspn(dot.end, ")]}-"))
		return gm_scan_fail(in, message, gm_advice_for("="));

	/* No keyword or bracket is likelier a habit than part of a word. */
	if (*in->at != '\0' && !strchr("&!$?%'=", *in->at))
		return gm_scan_fail(in, message, QUOTING_HINT);
	return gm_scan_fail_unexpected(in, message, *in->at ? QUOTING_HINT : NULL);
}

bool
gm_scan_refuse(GmScanner *in, const char *place, GmFaultKind kind, const char *message)
{
	*in->error = (GmParseError){kind, (size_t) (place - in->text), message, NULL};
	return false;
}

static bool
is_ascii_word_byte(char c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

/*
 * The blocks of spaces, punctuation and symbols.  Pasted curly quotes, arrows and no-break spaces
 * must be errors: as letters they would make a label that silently matches nothing.
 */
static bool
is_symbol(uint32_t code)
{
	static const uint32_t ranges[][2] = {
		{0x80, 0xa9},     {0xab, 0xb4},     {0xb6, 0xb9},      {0xbb, 0xbf},     {0xd7, 0xd7},
		{0xf7, 0xf7},     {0x2000, 0x200b}, {0x200e, 0x206f},  {0x20a0, 0x20cf}, {0x2190, 0x2bff},
		{0x2e00, 0x2e7f}, {0x3000, 0x3004}, {0x3008, 0x3020},  {0xfeff, 0xfeff}, {0xff00, 0xff0f},
		{0xff1a, 0xff20}, {0xff5b, 0xff65}, {0x1f000, 0x1faff}};

	for (size_t i = 0; i < sizeof(ranges) / sizeof(ranges[0]); i++)
		if (code >= ranges[i][0] && code <= ranges[i][1])
			return true;
	return false;
}

/* The length in bytes of the letter, digit or underscore at `at`, or 0. */
static size_t
letter_length(const GmScanner *in, const char *at)
{
	unsigned char first = (unsigned char) *at;

	if (first < 0x80)
		return is_ascii_word_byte(*at);
	if (!in->utf8)
		return 1;

	size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
	uint32_t code = first & (0x7fU >> length);

	for (size_t i = 1; i < length; i++)
	{
		if (((unsigned char) at[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | ((unsigned char) at[i] & 0x3f);
	}
	return is_symbol(code) ? 0 : length;
}

bool
gm_scan_at_word(const GmScanner *in)
{
	return *in->at == '"' || *in->at == '`' || letter_length(in, in->at) > 0;
}

bool
gm_scan_keyword(GmScanner *in, const char *keyword)
{
	size_t length = 0;

	for (; keyword[length] != '\0'; length++)
		if ((in->at[length] | 0x20) != keyword[length])
			return false;
	if (letter_length(in, in->at + length) > 0)
		return false;
	gm_scan_skip(in, length);
	return true;
}

bool
gm_scan_word(GmScanner *in, const char *expected, const char **word)
{
	const char *at = in->at;
	char quote = *at;
	char *out = in->spare;

	if (!gm_scan_at_word(in))
		return gm_scan_fail_in_word(in, expected);
	if (quote == '"' || quote == '`')
	{
		for (at++; *at != quote || at[1] == quote; at++)
		{
			if (*at == '\0')
				return gm_scan_fail(in, "expected a closing quote for this word", NULL);
			at += *at == quote;
			*out++ = *at;
			gm_tick(in->env, 1);
		}
		at++;
	}
	else
		for (size_t length; (length = letter_length(in, at)) > 0; gm_tick(in->env, 1))
			while (length-- > 0)
				*out++ = *at++;
	*out++ = '\0';
	*word = in->spare;
	in->spare = out;
	gm_scan_skip(in, (size_t) (at - in->at));
	return true;
}

bool
gm_scan_at_keyword(GmScanner *in, const char *keyword)
{
	const char *start = in->at;
	bool found = gm_scan_keyword(in, keyword);

	in->at = start;
	return found;
}

char *
gm_quote_word(GmEnv *env, GmBytes word)
{
	char *quoted = GM_NEW(env, char, 2 * word.length + 3);
	char *out = quoted;
	bool bare = word.length > 0;

	for (size_t i = 0; i < word.length; i++)
		bare &= is_ascii_word_byte(word.data[i]);
	if (word.length == 2 && (word.data[0] | 0x20) == 'i' && (word.data[1] | 0x20) == 's')
		bare = false;
	if (!bare)
		*out++ = '"';
	for (size_t i = 0; i < word.length; i++)
	{
		if (word.data[i] == '"')
			*out++ = '"';
		*out++ = word.data[i];
	}
	if (!bare)
		*out++ = '"';
	*out = '\0';
	return quoted;
}
