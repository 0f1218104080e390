/* Finds branches by depth-first search, and compares two place by place. */
#include "core/expand/branch.h"

#define MOST_BRANCHES 32
#define MOST_PATHS_TRIED 256

static bool
has_way_round(const GmQuestion *question, const GmPath *path)
{
	GmSlots inside = gm_path_inside(path);
	GmSlots reached = gm_bit(path->vertices[0]);

	for (GmSlots before = 0; before != reached; gm_tick(question->env, 1))
	{
		before = reached;
		GM_EACH_MEMBER (edge, question->arcs & ~inside)
		{
			GmSlots ends = gm_slot_ends(&question->slots[edge]);

			if ((ends & reached) && !(ends & inside))
				reached |= ends;
		}
	}
	return reached & gm_bit(path->vertices[path->length]);
}

static void
lengthen(const GmQuestion *question, const GmPath *path, GmPaths *paths, uint32_t *tried)
{
	uint32_t last = path->vertices[path->length];

	GM_EACH_MEMBER (edge, question->arcs)
	{
		GmSlots ends = gm_slot_ends(&question->slots[edge]);
		GmPath longer = *path;

		if ((ends & path->slots) != gm_bit(last) || ends == gm_bit(last))
			continue;
		if (paths->count == MOST_BRANCHES || ++*tried > MOST_PATHS_TRIED)
			return;
		longer.edges[longer.length++] = (uint32_t) edge;
		longer.vertices[longer.length] = gm_slot_other_end(&question->slots[edge], last);
		longer.slots |= ends | gm_bit(edge);
		if (has_way_round(question, &longer))
			GM_PUSH(question->env, *paths, longer);
		if (longer.length < GM_MAX_BRANCH)
			lengthen(question, &longer, paths, tried);
	}
}

void
gm_branches_find(const GmQuestion *question, uint32_t root, GmPaths *paths)
{
	uint32_t tried = 0;

	paths->count = 0;
	lengthen(question, &(GmPath){.vertices = {root}, .slots = gm_bit(root)}, paths, &tried);
}

uint32_t
gm_path_counterpart(const GmPath *from, const GmPath *to, uint32_t slot)
{
	GM_ASSERT(from->length == to->length && (from->slots & gm_bit(slot)));
	for (uint32_t i = 0; i < from->length; i++)
		if (from->edges[i] == slot || from->vertices[i] == slot)
			return from->edges[i] == slot ? to->edges[i] : to->vertices[i];
	return to->vertices[to->length];
}

static bool
conditions_correspond(const GmQuestion *question, const GmPath *a, const GmPath *b,
					  const GmCondition *in_a, const GmCondition *in_b)
{
	if (in_a->shape != in_b->shape)
		return false;
	for (size_t i = 0; i < in_a->variables.count; i++)
		if (gm_path_counterpart(a, b, gm_question_slot(question, in_a->variables.items[i])) !=
			gm_question_slot(question, in_b->variables.items[i]))
			return false;
	return true;
}

static bool
tests_correspond(const GmQuestion *question, const GmPath *a, const GmPath *b, const GmTest *in_a,
				 const GmTest *in_b)
{
	if (in_a->kind != in_b->kind || (in_b->slots & ~b->slots))
		return false;
	if (in_a->kind == GM_TEST_COMPARISON || in_a->kind == GM_TEST_GENERAL)
		return conditions_correspond(question, a, b,
									 gm_question_condition(question, in_a->condition),
									 gm_question_condition(question, in_b->condition));
	if (in_a->kind == GM_TEST_CHECK)
		return in_a == in_b;

	uint32_t left = gm_path_counterpart(a, b, in_a->left);
	uint32_t right = gm_path_counterpart(a, b, in_a->right);
	bool is_ordered = in_a->kind == GM_TEST_BELOW || in_a->kind == GM_TEST_AT_MOST;

	return (left == in_b->left && right == in_b->right) ||
		   (!is_ordered && left == in_b->right && right == in_b->left);
}

static bool
has_all_tests_of(const GmQuestion *question, const GmPath *a, const GmPath *b)
{
	const GmTest *tests = question->tests.items;
	size_t count = question->tests.count;

	for (size_t i = 0; i < count; i++)
	{
		size_t j = 0;

		if (tests[i].slots & ~a->slots)
			continue;
		while (j < count && !tests_correspond(question, a, b, &tests[i], &tests[j]))
			j++;
		gm_tick(question->env, j / 8 + 1);
		if (j == count)
			return false;
	}
	return true;
}

bool
gm_branches_are_twins(const GmFacts *facts, const GmPath *a, const GmPath *b)
{
	const GmQuestion *question = facts->question;

	GM_ASSERT(a->vertices[0] == b->vertices[0]);
	if (a->length != b->length || a->vertices[a->length] != b->vertices[b->length] ||
		(gm_path_inside(a) & b->slots))
		return false;
	for (uint32_t i = 0; i < a->length; i++)
		if (gm_slot_way_from(question, a->edges[i], a->vertices[i]) !=
			gm_slot_way_from(question, b->edges[i], b->vertices[i]))
			return false;
	GM_EACH_MEMBER (slot, gm_path_inside(a))
	{
		uint32_t other = gm_path_counterpart(a, b, (uint32_t) slot);

		if (question->slots[slot].has_rows != question->slots[other].has_rows ||
			!gm_sieves_equal(question, &facts->slots[slot].sieve, &facts->slots[other].sieve))
			return false;
	}
	return has_all_tests_of(question, a, b) && has_all_tests_of(question, b, a);
}
