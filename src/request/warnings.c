/* Each kind of warning remembers only the last pattern and statement that it was given for. */
#include "request/warnings.h"

#include "access/parallel.h"
#include "access/xact.h"

#include "core/hash.h"

static bool
is_news(uint64 *last, const char *text)
{
	uint64 warning =
		gm_hash_combine(gm_hash_bytes(text, strlen(text)), GetCurrentStatementStartTimestamp());
	bool is_new = warning != *last;

	*last = warning;
	return is_new && !IsParallelWorker();
}

void
warn_of_lost_matches(const GmPattern *pattern, const char *text, const char *semantics)
{
	static uint64 last;
	bool has_empty_walk = false;

	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		const GmPatternEdge *edge = &pattern->edges.items[i];

		has_empty_walk |= edge->min_hops == 0 && !edge->negated && edge->source != edge->target;
	}
	if (has_empty_walk && is_news(&last, text))
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("a walk of *0.. hops cannot match zero hops under semantics \"%s\"", semantics),
			errdetail(
				"Its two ends would be one vertex, and this semantics keeps a pattern's vertices apart."),
			errhint(
				"Pass semantics => 'homomorphism' to get those matches too, or write *1.. to do without them."));
}

void
warn_of_missing_elements(GmPattern *pattern, const char *text, const GraphDefinition *definition)
{
	static uint64 last;
	const GmPattern *whole = gm_pattern_whole(pattern);
	const char *element = NULL;

	for (size_t i = 0; !element && i < whole->vertices.count; i++)
		if (whole->vertices.items[i].elements.count > 0)
			element = whole->vertices.items[i].elements.items[0];

	/* Only the shards know the tables of a distributed graph. */
	if (element && definition->kind == KIND_GRAPH && !graph_has_elements(definition) &&
		is_news(&last, text))
		ereport(
			WARNING, errcode(ERRCODE_WARNING),
			errmsg("the pattern lists element \"%s\", but graph \"%s\" has no elements", element,
				   definition->name),
			errhint(
				"Write a label as in (a:Person), and a property as in (a {name: 'Ada'}). Elements "
				"come from the argument elements => 'column', or from add_element_table()."));
}
