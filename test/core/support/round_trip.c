/* What the property tests and the fuzzers both ask of a graph value. */
#include "support/round_trip.h"

#include "core/pattern/parser.h"
#include "core/small/builder.h"
#include "core/small/text.h"
#include "support/harness.h"

void
check_round_trip(GmEnv *env, GmBytes value, bool is_utf8)
{
	GmParseOptions options = {
		.max_vertices = GM_SMALL_MAX_VERTICES, .utf8 = is_utf8, .plain = true};
	GmSmallGraph graph = {0};
	GmSmallBuilder builder = {.env = env};
	GmPattern pattern;
	GmParseError error;
	GmBytes again;

	CHECK(gm_small_validate(env, &graph, value) == NULL);
	CHECK(gm_parse_pattern(env, gm_small_to_text(env, &graph), &options, &pattern, &error));
	CHECK(gm_small_from_pattern(&builder, &pattern, &again));
	CHECK(gm_bytes_compare(value, again) == 0);
	CHECK(gm_small_validate(env, &graph, (GmBytes){value.data, value.length - 1}) != NULL);
}
