/* The binary input of the type graph: what is accepted is the one encoding of some graph. */
#include <string.h>

#include "core/small/builder.h"
#include "support/properties.h"

/* The server refuses these when it verifies a label's encoding. */
static bool
has_nul(const GmSmallLabels *labels)
{
	for (size_t i = 0; i < labels->count; i++)
		if (labels->items[i].text.data &&
			memchr(labels->items[i].text.data, '\0', labels->items[i].text.length))
			return true;
	return false;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	TestEnv test;
	GmSmallBuilder builder = {.env = test_env_open(&test)};
	GmBytes input = {(const char *) data, size};
	GmSmallGraph graph = {0};

	if (gm_small_validate(builder.env, &graph, input) == NULL)
	{
		CHECK(gm_bytes_compare(gm_small_copy(&builder, &graph, NULL), input) == 0);
		if (!has_nul(&graph.vertex_labels) && !has_nul(&graph.edge_labels))
			check_round_trip(builder.env, input, false);
	}
	test_env_close(&test);
	return 0;
}
