/* The kinds of registered graph. */
#include "store/kind.h"

static const GraphKind *const kinds[] = {&large_graph_kind, &collection_kind};

const GraphKind *
kind_named(const char *name)
{
	for (size_t i = 0; i < lengthof(kinds); i++)
		if (strcmp(kinds[i]->name, name) == 0)
			return kinds[i];
	return NULL;
}
