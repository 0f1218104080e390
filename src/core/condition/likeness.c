/*
 * A condition is spelled as its shape and its variables, and an edge as its class and its ends.  A
 * permutation passes if the spelling that it makes of each condition is that of some condition.
 */
#include "core/condition/likeness.h"

#include "core/hash.h"
#include "core/pattern/constraint.h"

/* NULL images are the identity.  These return false if an image is missing. */
static bool
spell_vertex(GmLikeness *likeness, uint32_t vertex, const uint32_t *images)
{
	GM_PUSH(likeness->env, likeness->spelling, images ? images[vertex] : vertex);
	return !images || images[vertex] != GM_NONE;
}

static bool
spell_edge(GmLikeness *likeness, uint32_t number, const uint32_t *images)
{
	const GmPatternEdge *edge = &likeness->pattern->edges.items[number];
	uint32_t lower =
		images ? images[edge->source] > images[edge->target] : edge->source > edge->target;

	GM_PUSH(likeness->env, likeness->spelling,
			gm_edge_class_from(likeness->edge_classes[number], lower));
	GM_PUSH(likeness->env, likeness->spelling, likeness->edge_ranks[number]);
	return spell_vertex(likeness, gm_pattern_edge_end(edge, lower), images) &&
		   spell_vertex(likeness, gm_pattern_edge_end(edge, !lower), images);
}

static bool
spell(GmLikeness *likeness, const GmCondition *condition, bool backwards, const uint32_t *images)
{
	size_t count = condition->variables.count;

	likeness->spelling.count = 0;
	GM_PUSH(likeness->env, likeness->spelling, condition->shape);
	for (size_t i = 0; i < count; i++, gm_tick(likeness->env, 1))
	{
		GmVariable variable = condition->variables.items[backwards ? count - 1 - i : i];

		if (!(variable.owner == GM_OF_VERTEX ? spell_vertex(likeness, variable.index, images)
											 : spell_edge(likeness, variable.index, images)))
			return false;
	}
	return true;
}

static GmBytes
spelled(const GmLikeness *likeness)
{
	return (GmBytes){(const char *) likeness->spelling.items,
					 likeness->spelling.count * sizeof(uint32_t)};
}

/* Whether its two variables can change places, as in a.country <> b.country. */
static bool
is_commutative(const GmCondition *condition)
{
	if (condition->form == GM_CONDITION_IDENTITY)
		return true;
	return condition->form == GM_CONDITION_LINEAR &&
		   (condition->comparison == GM_EQUAL || condition->comparison == GM_UNEQUAL) &&
		   condition->left.variable.owner == condition->right.variable.owner &&
		   condition->left.property == condition->right.property &&
		   condition->left_factor == condition->right_factor && condition->offset == 0;
}

/* Ranks start at 1.  An edge takes the first that makes its spelling new. */
static void
rank_edge(GmLikeness *likeness, GmDictionary *edges, uint32_t number)
{
	if (likeness->edge_ranks[number] != 0)
		return;
	for (uint32_t known = edges->count; edges->count == known; gm_tick(likeness->env, 1))
	{
		likeness->edge_ranks[number]++;
		likeness->spelling.count = 0;
		spell_edge(likeness, number, NULL);
		gm_dictionary_add(likeness->env, edges, spelled(likeness));
	}
}

static void
add_condition(GmLikeness *likeness, GmDictionary *edges, uint32_t number)
{
	const GmCondition *condition = &likeness->pattern->conditions->all.items[number];

	for (size_t i = 0; i < condition->variables.count; i++)
	{
		uint32_t index = condition->variables.items[i].index;

		if (condition->variables.items[i].owner == GM_OF_VERTEX)
		{
			GM_PUSH(likeness->env, likeness->conditions_at[index], number);
			continue;
		}

		const GmPatternEdge *edge = &likeness->pattern->edges.items[index];

		rank_edge(likeness, edges, index);
		GM_PUSH(likeness->env, likeness->conditions_at[edge->source], number);
		GM_PUSH(likeness->env, likeness->conditions_at[edge->target], number);
	}
	for (int backwards = 0; backwards <= is_commutative(condition); backwards++)
	{
		spell(likeness, condition, backwards, NULL);
		gm_dictionary_add(likeness->env, &likeness->spellings, spelled(likeness));
	}
}

void
gm_likeness_open(GmLikeness *likeness, GmEnv *env, const GmPattern *pattern,
				 const uint32_t *edge_classes)
{
	GmDictionary edges = {0};

	*likeness =
		(GmLikeness){.env = env,
					 .pattern = pattern,
					 .edge_classes = edge_classes,
					 .edge_ranks = GM_NEW_ZERO(env, uint32_t, pattern->edges.count),
					 .conditions_at = GM_NEW_ZERO(env, GmIdVector, pattern->vertices.count)};
	for (uint32_t i = 0; i < pattern->conditions->all.count; i++)
		if (pattern->conditions->all.items[i].variables.count > 1)
			add_condition(likeness, &edges, i);
}

uint32_t
gm_likeness_colour(const GmLikeness *likeness, uint32_t vertex)
{
	const GmIdVector *at = &likeness->conditions_at[vertex];
	uint64_t sum = 0;

	for (size_t i = 0; i < at->count; i++, gm_tick(likeness->env, 1))
		sum += gm_hash_combine(1, likeness->pattern->conditions->all.items[at->items[i]].shape);
	return (uint32_t) sum;
}

bool
gm_likeness_holds(GmLikeness *likeness, const uint32_t *images, uint32_t vertex)
{
	const GmIdVector *at = &likeness->conditions_at[vertex];

	for (size_t i = 0; i < at->count; i++)
		if (spell(likeness, &likeness->pattern->conditions->all.items[at->items[i]], false,
				  images) &&
			gm_dictionary_find(&likeness->spellings, spelled(likeness)) == GM_NONE)
			return false;
	return true;
}
