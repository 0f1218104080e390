/* What to type instead, for habits from Cypher and SQL that stop the parser. */
#include "core/pattern/advice.h"

#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define MAX_SIGNS 6

/* A sign is a keyword in lower case, or punctuation. */
static const struct
{
	const char *signs[MAX_SIGNS];
	const char *advice;
} habits[] = {
	{{"match"}, "Write the pattern alone, without MATCH, as in (a)-[:knows]->(b)."},
	{{"optional"},
	 "For an optional part, LEFT JOIN a second subgraph_match() on the shared vertex."},
	{{"where", "return", "with"},
	 "A pattern has no WHERE or RETURN. Filter and select in the SQL around it; for an absent edge write \", NOT (a)-(b)\"."},
	{{"limit", "order", "skip"}, "Write ORDER BY and LIMIT in the SQL around the pattern."},
	{{"create", "merge", "delete", "set", "detach"},
	 "A pattern only reads. Change the graph with INSERT, UPDATE and DELETE on its tables."},
	{{"shortestpath", "allshortestpaths"},
	 "Paths are not returned. (a)-[*1..3]->(b) matches where a walk of such a length exists."},
	{{"and", "not", "("},
	 "Put a comma between the parts of a pattern, as in (a)-(b), NOT (a)-(c)."},
	{{";"}, "Leave the semicolon out of the pattern."},
	{{"//", "/*"}, "A pattern has no comments. Write them in the SQL around it."},
	{{"=>", ">", "[", "\xE2\x86\x92"}, "An edge is written -, ->, <- or -[:label]->."},
	{{"&", "!"},
	 "List the labels to accept, as in :A|B. Put a word that holds punctuation in double quotes."},
	{{"$", "?", "%s"},
	 "A pattern holds no parameters. Pass keys in bind, or build the text with format() and quote_label()."},
	{{"'"}, "Put a word in double quotes, not single ones, as in {\"machine learning\"}."},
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
		if ((is_keyword ? *text | 0x20 : *text) != *sign)
			return false;
	return !is_keyword || *text == '\0' || strchr(" \t\r\n(", *text);
}

const char *
gm_advice_for(const char *rest)
{
	for (size_t i = 0; i < sizeof(habits) / sizeof(habits[0]); i++)
		for (size_t j = 0; j < MAX_SIGNS && habits[i].signs[j]; j++)
			if (starts_with_sign(rest, habits[i].signs[j]))
				return habits[i].advice;
	while (is_letter(*rest))
		rest++;
	rest += strspn(rest, " ");
	if (*rest == '=' && rest[1 + strspn(rest + 1, " ")] == '(')
		return "A path has no name. Leave out \"name =\"; a match is the array of its vertices.";
	return NULL;
}
