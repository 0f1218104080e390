/* What to type instead, for habits from Cypher and SQL that stop the parser. */
#include "core/pattern/advice.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "core/pattern/sql_text.h"

#define MAX_SIGNS 6

/* A sign is a keyword in lower case, or punctuation. */
typedef struct Habit
{
	const char *signs[MAX_SIGNS];
	const char *advice;
} Habit;

/* Each list ends with an entry that has no advice. */
static const Habit clause_habits[] = {
	{{"match"}, "Write MATCH once, with commas between the paths and one WHERE after the last."},
	{{"optional"},
	 "For an optional part, LEFT JOIN a second subgraph_match() on the shared vertex."},
	{{"where", "filter"}, "Write one WHERE, after the last path or inside a vertex or an edge."},
	{{"return", "with", "columns"},
	 "A pattern has no RETURN. Choose columns in the SQL around it: match_table(...) AS m(a bigint, \"a.name\" text)."},
	{{"limit", "order", "skip"}, "Write ORDER BY and LIMIT in the SQL around the pattern."},
	{{"create", "merge", "delete", "set", "detach"},
	 "A pattern only reads. Change the graph with INSERT, UPDATE and DELETE on its tables."},
	{{";"}, "Leave the semicolon out of the pattern."},
	{{NULL}, NULL},
};

static const Habit path_habits[] = {
	{{"shortestpath", "allshortestpaths", "any", "all", "shortest"},
	 "A named walk, as in -[w*]->, is one shortest walk for each pair of ends. match_table() returns it as w, \"edges(w)\" and \"length(w)\"."},
	{{"trail", "simple", "acyclic"},
	 "A walk has no mode, and may pass a vertex twice. A shortest one does so only to reach its least length."},
	{{"exists"},
	 "A path that must exist is one more path of the pattern. Its vertices are part of each match, so select the others with DISTINCT."},
	{{"(("}, "A group of edges cannot repeat. One edge can: -[e WHERE e.amount > 0]->{1,3}."},
	{{"and", "not", "("},
	 "Put a comma between the parts of a pattern, as in (a)-(b), NOT (a)-(c)."},
	{{"//", "/*"}, "A path has no comments. Write them in the SQL around it."},
	{{"=>", ">", "[", "\xE2\x86\x92"}, "An edge is written -, ->, <- or -[:label]->."},
	{{"="}, "A test follows WHERE, as in (a WHERE a.age = 36)."},
	{{"&"},
	 "A vertex or edge has one label, and :A|B accepts either. Keep a vertex's further labels as its elements, as in :A {B}."},
	{{"!"}, "List the labels to accept, as in :A|B, or rule one out with NOT (a:A)."},
	{{"$", "?", "%s"},
	 "A parameter is a value in a condition, as in (a {name: $name}). For a label or an element, build the text with format() and quote_label()."},
	{{"'"}, "Put a word in double quotes, not single ones, as in {\"machine learning\"}."},
	{{NULL}, NULL},
};

static const Habit condition_habits[] = {
	{{"starts", "ends", "contains", "=~", "~", "similar"},
	 "Match text with LIKE or ILIKE, as in a.name LIKE 'A%'."},
	{{"=="}, "Write = for equality."},
	{{"!=-"}, "Put a space before the minus sign."},
	{{"&&", "||", "!", "xor"}, "Join conditions with AND, OR and NOT. Text cannot be joined."},
	{{"::", "cast"},
	 "Only a literal or a parameter can be cast. Compare a part of a jsonb as jsonb, as in a.data->'age' > '30'."},
	{{":", "labels", "type", "label", "labeled"},
	 "A label stands in the path, as in (a:Person), and a parameter is written $name."},
	{{"?", "%s", "%(", "@", "${"},
	 "Write a parameter as $name, and pass bind => jsonb_build_object('$name', ...)."},
	{{"id", "elementid", "element_id"}, "A vertex alone stands for its key, as in a = 7."},
	{{"same", "all_different"}, "Compare vertices or edges with = and <>, as in a <> b."},
	{{"tolower", "toupper", "size", "char_length"}, "Write lower(), upper() or length()."},
	{{"exists", "property_exists"},
	 "Test a property with IS NOT NULL. Paths come before WHERE, also those after NOT."},
	{{"date", "datetime", "localdatetime", "duration", "interval"},
	 "Write a typed literal, such as date '2025-01-31' or interval '7 days'."},
	{{"now", "current_date", "current_timestamp", "localtimestamp"},
	 "Write timestamptz 'now' or date 'today', or pass the time as a parameter."},
	{{"all", "none"},
	 "A condition in a walk's brackets holds for each edge: -[w*1..3 WHERE w.amount > 0]->."},
	{{"increasing", "decreasing"},
	 "Join it to the walk's other conditions with AND: -[w* WHERE w.amount > 0 AND increasing(w.paid)]->."},
	{{"range"}, "Write a.age BETWEEN 18 AND 65."},
	{{"{"}, "Write a jsonb in single quotes. A property map comes before WHERE."},
	{{"//"}, "A comment in a condition starts with --."},
	{{NULL}, NULL},
};

static bool
is_letter(char c)
{
	return (c | 0x20) >= 'a' && (c | 0x20) <= 'z';
}

static bool
starts_with_sign(const char *text, const char *sign)
{
	bool is_keyword = is_letter(*sign);

	for (; *sign; sign++, text++)
		if ((is_letter(*text) ? *text | 0x20 : *text) != *sign)
			return false;
	return !is_keyword || *text == '\0' || strchr(" \t\r\n()]}", *text);
}

static const char *
advice_among(const Habit *habits, const char *rest)
{
	for (; habits->advice; habits++)
		for (size_t i = 0; i < MAX_SIGNS && habits->signs[i]; i++)
			if (starts_with_sign(rest, habits->signs[i]))
				return habits->advice;
	return NULL;
}

const char *
gm_advice_in_condition(const char *rest)
{
	const char *advice = advice_among(clause_habits, rest);

	return advice ? advice : advice_among(condition_habits, rest);
}

const char *
gm_advice_before(const char *condition, const char *place)
{
	const char *advice = NULL;

	for (GmToken token = gm_sql_next_token(condition); token.start < place;
		 token = gm_sql_next_token(token.end))
	{
		bool is_call = token.kind == GM_TOKEN_WORD &&
					   (*token.end == '(' || gm_token_is_sign(gm_sql_next_token(token.end), '{'));
		bool is_doubled = token.kind == GM_TOKEN_SIGN && strchr("&|", *token.start);
		const char *own =
			is_call || is_doubled ? advice_among(condition_habits, token.start) : NULL;

		advice = own ? own : advice;
	}
	return advice;
}

const char *
gm_advice_for(const char *rest)
{
	const char *advice = advice_among(clause_habits, rest);

	if (advice || (advice = advice_among(path_habits, rest)) != NULL)
		return advice;
	while (is_letter(*rest))
		rest++;
	rest += strspn(rest, " ");
	if (*rest == '=' && rest[1 + strspn(rest + 1, " ")] == '(')
		return "Only a walk has a name. Leave out \"name =\"; a match is the array of its vertices.";
	return NULL;
}
