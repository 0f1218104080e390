/*
 * Splits SQL text into tokens, and finds where an expression ends.
 *
 * Nothing here decides what a condition may do.  If the server should split some text in another
 * way, it is the server's tree that gets checked.
 */
#include "core/pattern/sql_text.h"

#include <string.h>

static bool
is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static bool
is_letter(char c)
{
	return ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '_' || (unsigned char) c >= 0x80;
}

static bool
is_space(char c)
{
	return c == ' ' || (c >= '\t' && c <= '\r');
}

/* Past letters, digits and `also`, which is not NUL. */
static const char *
word_end(const char *at, char also)
{
	while (is_letter(*at) || is_digit(*at) || *at == also)
		at++;
	return at;
}

/* These three return NULL if the text ends first. */
static const char *
quote_end(const char *opening, bool has_escapes)
{
	for (const char *at = opening + 1; *at != '\0'; at++)
	{
		if (*at == *opening && at[1] != *opening)
			return at + 1;
		if (*at == *opening || (has_escapes && *at == '\\' && at[1] != '\0'))
			at++;
	}
	return NULL;
}

static const char *
dollar_quote_end(const char *tag, size_t length)
{
	for (const char *at = tag + length; (at = strchr(at, '$')) != NULL; at++)
		if (strncmp(at, tag, length) == 0)
			return at + length;
	return NULL;
}

static const char *
comment_end(const char *at)
{
	size_t depth = 0;

	while (*at != '\0')
	{
		bool opens = at[0] == '/' && at[1] == '*';
		bool closes = at[0] == '*' && at[1] == '/';

		at += opens || closes ? 2 : 1;
		depth += opens;
		if (closes && --depth == 0)
			return at;
	}
	return NULL;
}

static GmToken
token_to(GmTokenKind kind, const char *start, const char *end)
{
	return end ? (GmToken){kind, start, end}
			   : (GmToken){GM_TOKEN_UNCLOSED, start, start + strlen(start)};
}

GmToken
gm_sql_token(const char *text)
{
	const char *end = text;

	if (*text == '\0')
		return token_to(GM_TOKEN_END, text, text);
	while (is_space(*end))
		end++;
	if (end > text)
		return token_to(GM_TOKEN_SPACE, text, end);
	if (text[0] == '-' && text[1] == '-')
		return token_to(GM_TOKEN_SPACE, text, text + strcspn(text, "\r\n"));
	if (text[0] == '/' && text[1] == '*')
		return token_to(GM_TOKEN_SPACE, text, comment_end(text));
	if (*text == '\'')
		return token_to(GM_TOKEN_STRING, text, quote_end(text, false));
	if (*text == '"' || *text == '`')
		return token_to(GM_TOKEN_QUOTED_NAME, text, quote_end(text, false));
	if (text[1] == '\'' && strchr("bBeEnNxX", *text))
		return token_to(GM_TOKEN_STRING, text, quote_end(text + 1, (*text | 0x20) == 'e'));
	if (is_letter(*text))
		return token_to(GM_TOKEN_WORD, text, word_end(text, '$'));
	if (is_digit(*text))
		return token_to(GM_TOKEN_NUMBER, text, word_end(text, '.'));
	if (*text == '$')
	{
		end = word_end(text + 1, '_');
		if (*end == '$' && !is_digit(text[1]))
			return token_to(GM_TOKEN_STRING, text,
							dollar_quote_end(text, (size_t) (end + 1 - text)));
		if (end > text + 1)
			return token_to(GM_TOKEN_PARAMETER, text, end);
	}
	return token_to(GM_TOKEN_SIGN, text, text + 1);
}

GmToken
gm_sql_next_token(const char *text)
{
	GmToken token = gm_sql_token(text);

	while (token.kind == GM_TOKEN_SPACE)
		token = gm_sql_token(token.end);
	return token;
}

bool
gm_token_is_keyword(GmToken token, const char *keywords)
{
	for (; token.kind == GM_TOKEN_WORD && *keywords != '\0'; keywords = strchr(keywords, ' ') + 1)
	{
		size_t same = 0;

		while (token.start + same < token.end &&
			   (token.start[same] == '_' ? '_' : token.start[same] | 0x20) == keywords[same])
			same++;
		if (token.start + same == token.end && keywords[same] == ' ')
			return true;
	}
	return false;
}

/*
 * Whether a parenthesis opens something like (a)-->(b).  SQL would read that as a comment, and
 * (a)<-(b) as arithmetic on two keys.
 */
static bool
opens_path(GmToken before, GmToken parenthesis)
{
	if (before.kind == GM_TOKEN_WORD && !gm_token_is_keyword(before, "and or not exists "))
		return false;

	GmToken name = gm_sql_next_token(parenthesis.end);
	GmToken closing = gm_sql_next_token(name.end);

	if ((name.kind != GM_TOKEN_WORD && name.kind != GM_TOKEN_QUOTED_NAME) ||
		!gm_token_is_sign(closing, ')'))
		return false;

	const char *edge = closing.end + strspn(closing.end, " \t\r\n");

	edge += *edge == '<';
	if (*edge != '-')
		return false;
	edge += strspn(edge, "->");
	edge += strspn(edge, " ");
	return *edge == '(' || *edge == '[' || *edge == '{';
}

static bool
ends_expression(GmToken token, bool in_list)
{
	if (!gm_token_is_sign(token, ','))
		return token.kind == GM_TOKEN_END ||
			   (token.kind == GM_TOKEN_SIGN && strchr(")]}", *token.start));

	GmToken next = gm_sql_next_token(token.end);

	return in_list || gm_token_is_sign(next, '(') || gm_token_is_keyword(next, "not ");
}

static size_t
fail(GmParseError *error, size_t offset, const char *message, const char *hint)
{
	*error = (GmParseError){GM_FAULT_SYNTAX, offset, message, hint};
	return 0;
}

static size_t
fail_limit(GmParseError *error, size_t offset, const char *message)
{
	*error = (GmParseError){GM_FAULT_LIMIT, offset, message, NULL};
	return 0;
}

size_t
gm_sql_extent(GmEnv *env, const char *text, bool in_list, size_t most, GmParseError *error)
{
	static const char brackets[] = "()[]{}";
	static const char *const expected[] = {"expected \")\"", "expected \"]\"", "expected \"}\""};
	uint8_t open[GM_MAX_CONDITION_DEPTH]; /* the numbers of their pairs in `brackets` */
	size_t depth = 0;

	for (GmToken before = {GM_TOKEN_END, text, text}, token;; before = token)
	{
		token = gm_sql_next_token(before.end);

		size_t offset = (size_t) (token.start - text);
		const char *bracket = token.kind == GM_TOKEN_SIGN ? strchr(brackets, *token.start) : NULL;

		gm_tick(env, 1);
		if (token.kind == GM_TOKEN_UNCLOSED)
			return fail(error, offset, "expected the end of this quote or comment",
						*token.start == '\'' ? "Double a quote in a string, as in 'O''Neil'."
											 : NULL);
		if (offset > most)
			return fail_limit(error, (size_t) (before.start - text),
							  "conditions take at most 262144 bytes in all");
		if (depth == 0 && ends_expression(token, in_list))
			return before.kind != GM_TOKEN_END
					   ? offset
					   : fail(error, offset, in_list ? "expected a value" : "expected a condition",
							  NULL);
		if (gm_token_is_sign(token, '(') && opens_path(before, token))
			return fail(
				error, offset, "expected a condition, not a path",
				"Paths come before WHERE, also absent ones: (a)->(b), NOT (b)->(a) WHERE a.age > 30.");
		if (bracket && (bracket - brackets) % 2 == 0)
		{
			if (depth == GM_MAX_CONDITION_DEPTH)
				return fail_limit(error, offset, "a condition nests at most 100 deep");
			open[depth++] = (uint8_t) ((bracket - brackets) / 2);
		}
		else if (depth > 0 && (bracket || token.kind == GM_TOKEN_END))
		{
			depth--;
			if (!bracket || (bracket - brackets) / 2 != open[depth])
				return fail(error, offset, expected[open[depth]], NULL);
		}
	}
}
