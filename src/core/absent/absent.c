/*
 * Keeping a match from extending to any of its pattern's absent parts.
 *
 * To the engines a part is a condition that only the host can evaluate, and this module is that
 * host.  So a part at one vertex filters its candidates, one between several is tested once they
 * are assigned, and twins, symmetries and remembered counts tell apart what the parts touch.
 *
 * part.c looks a part's words up, forest.c orders its vertices, and finder.c looks for it.  Parts
 * that are written alike share a finder, and with it all that has been worked out.
 */
#include "core/absent/absent.h"

typedef struct Host
{
	GmConditions conditions; /* first, so that a pointer to it is one to this */
	GmPattern pattern;
	const GmConditions *own; /* the pattern's; may be NULL */
	uint32_t own_count;
	GmFinder **finders; /* per part */
} Host;

static bool
evaluate(const GmConditions *conditions, uint32_t number, const GmAssignment *assignment)
{
	const Host *host = (const Host *) conditions;

	if (number < host->own_count)
		return host->own->evaluate(host->own, number, assignment);
	return !gm_finder_finds(host->finders[number - host->own_count],
							conditions->all.items[number].variables.items, assignment);
}

static bool
is_less(const GmConditions *conditions, uint32_t number, int64_t left, int64_t right)
{
	const GmConditions *own = ((const Host *) conditions)->own;

	return own->is_less(own, number, left, right);
}

const GmPattern *
gm_absent_as_conditions(GmGraph *graph, const GmPattern *pattern, GmPartOptions options,
						GmFinderStats *stats)
{
	GmEnv *env = graph->image.env;
	uint32_t count = pattern->absence->part_count;
	GmPart *parts = gm_parts_compile(graph, pattern->absence, options);
	GmFinder **by_spelling = GM_NEW_ZERO(env, GmFinder *, count);
	GmDictionary spellings = {0};
	uint32_t first_shape = 0;
	Host *host = GM_NEW(env, Host, 1);

	*host = (Host){{.evaluate = evaluate, .is_less = is_less},
				   *pattern,
				   pattern->conditions,
				   pattern->conditions ? (uint32_t) pattern->conditions->all.count : 0,
				   GM_NEW(env, GmFinder *, count)};
	host->pattern.conditions = &host->conditions;
	host->pattern.absence = NULL;
	for (uint32_t i = 0; i < host->own_count; i++, gm_tick(env, 1))
	{
		GM_PUSH(env, host->conditions.all, host->own->all.items[i]);
		first_shape = GM_MAX(first_shape, host->own->all.items[i].shape + 1);
	}
	for (uint32_t i = 0; i < count; i++, gm_tick(env, 1))
	{
		GmPart *part = &parts[i];
		uint32_t spelling = gm_dictionary_add(env, &spellings,
											  (GmBytes){(const char *) part->spelling.items,
														part->spelling.count * sizeof(uint32_t)});

		if (!by_spelling[spelling])
			by_spelling[spelling] = gm_finder_open(part, stats);
		host->finders[i] = by_spelling[spelling];
		GM_PUSH(
			env, host->conditions.all,
			(GmCondition){.form = GM_CONDITION_GENERAL,
						  .variables = {part->ports.items, part->ports.count, part->ports.count},
						  .shape = first_shape + spelling});
	}
	gm_dictionary_free(env, &spellings);
	return &host->pattern;
}
