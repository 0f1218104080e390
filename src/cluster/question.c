/* A question travels as its author wrote it, and each shard looks its words up for itself. */
#include "cluster/question.h"

#include "utils/builtins.h"

#include "request/weights.h"

static void
write_json(Writer *writer, Jsonb *json)
{
	char *string = json ? JsonbToCString(NULL, &json->root, (int) VARSIZE(json)) : NULL;

	wire_put_string(writer, string);
	if (string)
		pfree(string);
}

static Jsonb *
read_json(Reader *reader)
{
	char *string = wire_string(reader);

	return string ? DatumGetJsonbP(DirectFunctionCall1(jsonb_in, CStringGetDatum(string))) : NULL;
}

void
question_write(Writer *writer, const MatchRequest *request, Goal goal, bool with_bind)
{
	wire_put_string(writer, request->pattern);
	wire_put_number(writer, request->semantics);
	wire_put_real(writer, request->threshold);
	write_json(writer, request->weights);
	write_json(writer, with_bind ? request->bind : NULL);
	wire_put_number(writer, goal);
}

Goal
question_read(Reader *reader, MatchRequest *request)
{
	*request = (MatchRequest){.pattern = wire_string(reader)};
	if (!request->pattern)
		wire_malformed();
	request->semantics = wire_below(reader, GM_HOMOMORPHISM + 1);
	request->threshold = threshold_checked(wire_real(reader));
	request->weights = weights_checked(read_json(reader));
	request->bind = read_json(reader);
	return wire_below(reader, GOAL_COUNT);
}

GmDictionary
listed_elements(GmEnv *env, const GmPattern *pattern)
{
	GmDictionary words = {0};

	for (size_t i = 0; i < pattern->vertices.count; i++)
		for (size_t j = 0; j < pattern->vertices.items[i].elements.count; j++, gm_tick(env, 1))
			gm_dictionary_add(env, &words,
							  gm_bytes_of(pattern->vertices.items[i].elements.items[j]));
	return words;
}
