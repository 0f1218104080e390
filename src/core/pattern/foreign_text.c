/* Tokens are SQL's, but // starts a comment, and -- may be an edge. */
#include "core/pattern/foreign_text.h"

#include <string.h>

#define MOST_DEPTH 20
#define SPARE_TOKENS 4

static GmToken
token_at(const char *at)
{
	if (at[0] == '/' && at[1] == '/')
		return (GmToken){GM_TOKEN_SPACE, at, at + strcspn(at, "\r\n")};
	if (at[0] == '-' && at[1] == '-')
	{
		const char *next = at + 2 + strspn(at + 2, " ");

		if (*next != '\0' && strchr(">({+*", *next))
			return (GmToken){GM_TOKEN_SIGN, at, at + 1};
	}
	return gm_sql_token(at);
}

bool
gm_phrase_of(GmEnv *env, const char *text, GmPhrase *phrase)
{
	static const char brackets[] = "()[]{}";
	GmForeignToken *next = GM_NEW_ZERO(env, GmForeignToken, strlen(text) + 1 + SPARE_TOKENS);
	GmForeignToken *open[MOST_DEPTH];
	size_t depth = 0;

	phrase->at = next;
	for (GmToken token = token_at(text); token.kind != GM_TOKEN_END; token = token_at(token.end))
	{
		const char *bracket = token.kind == GM_TOKEN_SIGN ? strchr(brackets, *token.start) : NULL;
		bool opens = bracket && (bracket - brackets) % 2 == 0;

		gm_tick(env, 1);
		if (token.kind == GM_TOKEN_UNCLOSED || (opens && depth == MOST_DEPTH) ||
			(bracket && !opens && (depth == 0 || *open[depth - 1]->token.start != bracket[-1])))
			return false;
		next->follows_space |= token.kind == GM_TOKEN_SPACE;
		if (token.kind == GM_TOKEN_SPACE)
			continue;
		next->token = token;
		next->closing = next;
		if (opens)
			open[depth++] = next;
		else if (bracket)
			open[--depth]->closing = next;
		next++;
	}
	phrase->end = next;
	return depth == 0;
}

bool
gm_phrase_at_sign(GmPhrase phrase, const char *signs)
{
	return !gm_phrase_is_empty(phrase) && phrase.at->token.kind == GM_TOKEN_SIGN &&
		   strchr(signs, *phrase.at->token.start);
}

bool
gm_phrase_at_keyword(GmPhrase phrase, const char *keywords)
{
	return !gm_phrase_is_empty(phrase) && gm_token_is_keyword(phrase.at->token, keywords);
}

bool
gm_phrase_at_name(GmPhrase phrase)
{
	return !gm_phrase_is_empty(phrase) && (phrase.at->token.kind == GM_TOKEN_WORD ||
										   phrase.at->token.kind == GM_TOKEN_QUOTED_NAME);
}

bool
gm_phrase_sign(GmPhrase *phrase, const char *signs)
{
	bool is_there = gm_phrase_at_sign(*phrase, signs);

	phrase->at += is_there;
	return is_there;
}

bool
gm_phrase_keyword(GmPhrase *phrase, const char *keywords)
{
	bool is_there = gm_phrase_at_keyword(*phrase, keywords);

	phrase->at += is_there;
	return is_there;
}

bool
gm_phrase_group(GmPhrase *phrase, const char *brackets, GmPhrase *inside)
{
	if (!gm_phrase_at_sign(*phrase, brackets))
		return false;

	const GmForeignToken *opening = phrase->at;

	phrase->at = opening->closing + 1;
	*inside = (GmPhrase){opening + 1, opening->closing};
	return true;
}

/* As in a.limit, order.total and STARTS WITH. */
static bool
is_no_clause(const GmForeignToken *token, bool is_first)
{
	return gm_token_is_sign(token[1].token, '.') ||
		   (!is_first && (gm_token_is_sign(token[-1].token, '.') ||
						  gm_token_is_keyword(token[-1].token, "starts ends timestamp time ")));
}

GmPhrase
gm_phrase_until(GmPhrase *phrase, const char *keywords)
{
	const GmForeignToken *first = phrase->at;

	while (!gm_phrase_is_empty(*phrase) && (!gm_phrase_at_keyword(*phrase, keywords) ||
											is_no_clause(phrase->at, phrase->at == first)))
		phrase->at = phrase->at->closing + 1;
	return (GmPhrase){first, phrase->at};
}

void
gm_text_add_bytes(GmEnv *env, GmText *text, GmBytes bytes)
{
	GM_RESERVE(env, *text, bytes.length + 1);
	if (bytes.length > 0)
		memcpy(text->items + text->count, bytes.data, bytes.length);
	text->count += bytes.length;
	text->items[text->count] = '\0';
	gm_tick(env, 1);
}

void
gm_text_add(GmEnv *env, GmText *text, const char *string)
{
	gm_text_add_bytes(env, text, gm_bytes_of(string ? string : ""));
}

void
gm_text_add_phrase(GmEnv *env, GmText *text, GmPhrase phrase)
{
	for (const GmForeignToken *token = phrase.at; token < phrase.end; token++)
	{
		gm_text_add(env, text, token > phrase.at && token->follows_space ? " " : "");
		gm_text_add_bytes(env, text, gm_foreign_bytes(token));
	}
}
