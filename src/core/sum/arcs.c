/* Turning relations round, and intersecting them. */
#include "core/sum/arcs.h"

#include "core/intersect.h"

#define ROWS_AHEAD 4

uint32_t *
gm_arcs_column_sizes(GmEnv *env, const GmArcs *arcs, bool is_symmetric)
{
	uint32_t *sizes = GM_NEW_ZERO(env, uint32_t, arcs->columns);

	for (uint32_t row = 0; row < arcs->rows; row++)
	{
		GmIds targets = gm_arcs_row(arcs, row);

		if (is_symmetric)
			sizes[row] = targets.count;
		else
			for (uint32_t i = 0; i < targets.count; i++)
				sizes[targets.items[i]]++;
		gm_tick(env, is_symmetric ? row % 16 == 0 : targets.count / 16 + 1);
	}
	return sizes;
}

/* Sets the first arc of each row of the result, and returns the same by old column. */
static uint32_t *
start_rows(GmEnv *env, const GmArcs *arcs, bool is_symmetric, const GmRenumbering *numbers,
		   GmArcs *result)
{
	uint32_t *next = gm_arcs_column_sizes(env, arcs, is_symmetric);

	result->first = GM_NEW_ZERO(env, uint32_t, (size_t) result->rows + 1);
	for (uint32_t i = 0; i < arcs->columns; i++, gm_tick(env, i % 16 == 0))
		result->first[(numbers ? numbers->of_column[i] : i) + 1] = next[i];
	for (uint32_t i = 0; i < result->rows; i++, gm_tick(env, i % 16 == 0))
		result->first[i + 1] += result->first[i];
	for (uint32_t i = 0; i < arcs->columns; i++, gm_tick(env, i % 16 == 0))
		next[i] = result->first[numbers ? numbers->of_column[i] : i];
	return next;
}

GmArcs
gm_arcs_transpose(GmEnv *env, const GmArcs *arcs, bool is_symmetric, const GmRenumbering *numbers,
				  uint64_t **weights)
{
	GmArcs result = {.rows = numbers ? numbers->size : arcs->columns,
					 .columns = numbers ? numbers->size : arcs->rows};
	uint32_t *next = start_rows(env, arcs, is_symmetric, numbers, &result);
	uint64_t *old = weights ? *weights : NULL;

	result.targets = GM_NEW(env, uint32_t, gm_arcs_count(arcs));
	if (old)
		*weights = GM_NEW(env, uint64_t, gm_arcs_count(arcs));

	/* Sources come in order, so the new rows come out sorted. */
	for (uint32_t source = 0; source < result.columns; source++)
	{
		uint32_t row = numbers ? numbers->row_of[source] : source;

		if (numbers && result.columns - source > ROWS_AHEAD &&
			numbers->row_of[source + ROWS_AHEAD] < arcs->rows)
			__builtin_prefetch(arcs->targets + arcs->first[numbers->row_of[source + ROWS_AHEAD]]);
		if (row >= arcs->rows)
			continue;
		for (uint32_t arc = arcs->first[row], end = arcs->first[row + 1]; arc < end; arc++)
		{
			uint32_t place = next[arcs->targets[arc]]++;

			result.targets[place] = source;
			if (old)
				(*weights)[place] = old[arc];
		}
		gm_tick(env, gm_arcs_row(arcs, row).count / 4 + 1);
	}
	gm_free(env, next);
	gm_free(env, old);
	return result;
}

GmArcs
gm_arcs_meet(GmEnv *env, const GmArcs *a, const GmArcs *b)
{
	GM_ASSERT(a->rows == b->rows && a->columns == b->columns);

	GmIntersector intersector = gm_intersector();
	GmArcs result = {
		a->rows, a->columns, GM_NEW(env, uint32_t, (size_t) a->rows + 1),
		GM_NEW(env, uint32_t,
			   (size_t) GM_MIN(gm_arcs_count(a), gm_arcs_count(b)) + GM_INTERSECT_PADDING)};

	result.first[0] = 0;
	for (uint32_t row = 0; row < a->rows; row++)
	{
		GmIds one = gm_arcs_row(a, row);
		GmIds other = gm_arcs_row(b, row);

		result.first[row + 1] =
			result.first[row] + intersector.lists(one, other, result.targets + result.first[row]);
		gm_tick(env, one.count / 32 + other.count / 32 + 1);
	}
	return result;
}

bool
gm_arcs_equal(GmEnv *env, const GmArcs *a, const GmArcs *b)
{
	if (a->rows != b->rows || gm_arcs_count(a) != gm_arcs_count(b))
		return false;
	for (uint32_t row = 0; row < a->rows; row++, gm_tick(env, 1))
		if (!gm_ids_equal(gm_arcs_row(a, row), gm_arcs_row(b, row)))
			return false;
	return true;
}

void
gm_arcs_free(GmEnv *env, GmArcs *arcs)
{
	gm_free(env, arcs->first);
	gm_free(env, arcs->targets);
	arcs->first = arcs->targets = NULL;
}
