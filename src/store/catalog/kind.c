/* The kinds of registered graph. */
#include "store/catalog/kind.h"

static const GraphKind *const kinds[] = {&large_graph_kind, &collection_kind};
static const GraphKind *const *installed;

void
kinds_install(const GraphKind *const *more)
{
	installed = more;
}

const GraphKind *
kind_named(const char *name)
{
	for (size_t i = 0; i < lengthof(kinds); i++)
		if (strcmp(kinds[i]->name, name) == 0)
			return kinds[i];
	for (const GraphKind *const *kind = installed; *kind; kind++)
		if (strcmp((*kind)->name, name) == 0)
			return *kind;
	return NULL;
}
