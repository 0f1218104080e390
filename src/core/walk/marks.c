/* The marks turn from a hash table into an array once the work so far has paid for one. */
#include "core/walk/marks.h"

#define LEAST_SLOTS 64

/* Clearing this many cells takes as long as hashing costs a unit of work. */
#define CELLS_PER_WORK 32

static bool
array_pays(GmSteps *steps)
{
	return steps->work >= steps->vertex_limit / CELLS_PER_WORK &&
		   gm_steps_afford(steps, steps->vertex_limit * sizeof(uint32_t));
}

/* To a table of this size, or for 0 to an array. */
static void
move(GmMarks *marks, GmSteps *steps, size_t size)
{
	GmMarks old = *marks;

	marks->size = size;
	marks->table = size > 0 ? GM_NEW_ZERO(steps->env, GmMark, size) : NULL;
	marks->serials = size > 0 ? NULL : GM_NEW_ZERO(steps->env, uint32_t, steps->vertex_limit);
	for (size_t i = 0; i < old.size; i++, gm_tick(steps->env, 1))
		if (old.table[i].serial >= old.floor)
			gm_marks_put(marks, old.table[i].vertex, old.table[i].serial - old.floor + old.first);
	gm_free(steps->env, old.table);
}

void
gm_marks_grow(GmMarks *marks, GmSteps *steps, size_t end)
{
	size_t size = LEAST_SLOTS;

	while (size <= 4 * (end - marks->first))
		size *= 2;

	bool is_larger =
		size > LEAST_SLOTS && size * sizeof(GmMark) >= steps->vertex_limit * sizeof(uint32_t);

	move(marks, steps, is_larger || array_pays(steps) ? 0 : size);
}

void
gm_marks_forget(GmMarks *marks, GmSteps *steps, uint32_t end, uint32_t first)
{
	GM_ASSERT(end >= marks->first && end <= GM_MOST_NODES);
	marks->floor += end - marks->first + 1;
	marks->first = first;
	if (marks->floor > GM_MOST_NODES)
	{
		gm_free(steps->env, marks->serials);
		gm_free(steps->env, marks->table);
		*marks = (GmMarks){.floor = 1, .first = first};
	}
	if (!marks->serials && (marks->size == 0 || array_pays(steps)))
		move(marks, steps, marks->size == 0 ? LEAST_SLOTS : 0);
}
