/*
 * Rows stay where they were packed, and only triples that point to them go through the radix sort,
 * so the width of a row is paid for once, when its run is gathered.  Runs are spilled and merged.
 */
#include "core/graph/row_sorter.h"

#include <string.h>

/* Of the buffers through which runs are written and read. */
#define MIN_BLOCK_CELLS ((size_t) 2 * GM_ROW_MAX_CELLS)
#define MAX_BLOCK_CELLS 16384

/* So many rows ahead hides the cache miss of gathering one. */
#define PREFETCH_ROWS 16

struct GmRowRun
{
	uint64_t ends; /* of the next row */
	uint64_t *next;
	uint64_t *end;
	uint64_t *block;
	uint64_t offset; /* of what is still in the spill */
	size_t spilled;  /* cells */
};

void
gm_row_sorter_open(GmRowSorter *sorter, GmEnv *env, GmSpill *spill, size_t memory,
				   GmRowLayout layout)
{
	*sorter = (GmRowSorter){.env = env, .spill = spill, .memory = memory, .layout = layout};
}

static size_t
widest_row(const GmRowSorter *sorter)
{
	return GM_ROW_HEAD_CELLS(sorter->layout.properties) + sorter->layout.properties;
}

static size_t
block_cells(const GmRowSorter *sorter)
{
	return GM_MIN(
		GM_MAX(sorter->memory / sizeof(uint64_t) / (sorter->runs.count + 1), MIN_BLOCK_CELLS),
		MAX_BLOCK_CELLS);
}

static int
compare_rows_at(const void *state, uint32_t a, uint32_t b)
{
	const GmRowSorter *sorter = state;

	return gm_row_compare(sorter->layout, sorter->cells.items + a, sorter->cells.items + b);
}

static void
sort_buffer(GmRowSorter *sorter)
{
	gm_triples_sort(sorter->env, sorter->order.items, sorter->order.count, compare_rows_at, sorter);
}

static inline const uint64_t *
row_in_order(const GmRowSorter *sorter, size_t place)
{
	if (place + PREFETCH_ROWS < sorter->order.count)
	{
		const uint64_t *ahead =
			sorter->cells.items + sorter->order.items[place + PREFETCH_ROWS].part[2];

		__builtin_prefetch(ahead);
		__builtin_prefetch(ahead + GM_MIN(widest_row(sorter) - 1, 8));
	}
	return sorter->cells.items + sorter->order.items[place].part[2];
}

static void
spill_buffer(GmRowSorter *sorter)
{
	size_t capacity = block_cells(sorter);
	uint64_t *block = GM_NEW(sorter->env, uint64_t, capacity);
	GmRowRun run = {0};

	sort_buffer(sorter);
	for (size_t place = 0; place < sorter->order.count;)
	{
		size_t filled = 0;

		while (place < sorter->order.count && filled + widest_row(sorter) <= capacity)
		{
			const uint64_t *row = row_in_order(sorter, place++);

			memcpy(block + filled, row, gm_row_cells(row) * sizeof(uint64_t));
			filled += gm_row_cells(row);
		}

		uint64_t offset = sorter->spill->append(sorter->spill, block, filled * sizeof(uint64_t));

		if (run.spilled == 0)
			run.offset = offset;
		GM_ASSERT(offset == run.offset + run.spilled * sizeof(uint64_t));
		run.spilled += filled;
		gm_tick(sorter->env, filled / 16);
	}
	gm_free(sorter->env, block);
	GM_PUSH(sorter->env, sorter->runs, run);
	sorter->cells.count = sorter->order.count = 0;
}

uint64_t *
gm_row_sorter_room(GmRowSorter *sorter)
{
	size_t needed = sorter->cells.count + widest_row(sorter);

	/* A radix pass needs a second array of triples. */
	if (sorter->spill && needed > MIN_BLOCK_CELLS &&
		sorter->cells.count * sizeof(uint64_t) + 2 * sorter->order.count * sizeof(GmTriple) >=
			sorter->memory)
		spill_buffer(sorter);
	else if (needed > UINT32_MAX)
		gm_fail(sorter->env, GM_FAILURE_LIMIT, "more than 32 GB of rows to sort in memory");
	GM_RESERVE(sorter->env, sorter->cells, widest_row(sorter));
	return sorter->cells.items + sorter->cells.count;
}

void
gm_row_sorter_keep(GmRowSorter *sorter)
{
	const uint64_t *row = sorter->cells.items + sorter->cells.count;
	GmTriple triple = gm_row_arc(row);

	triple.part[2] = (uint32_t) sorter->cells.count;
	GM_PUSH(sorter->env, sorter->order, triple);
	sorter->cells.count += gm_row_cells(row);
}

/* Makes the run's next row whole in its block; false if it has none. */
static inline bool
prime(GmRowSorter *sorter, GmRowRun *run)
{
	size_t left = (size_t) (run->end - run->next);

	if (left < widest_row(sorter) && run->spilled > 0)
	{
		size_t length = GM_MIN(run->spilled, block_cells(sorter) - left);

		memmove(run->block, run->next, left * sizeof(uint64_t));
		sorter->spill->read(sorter->spill, run->offset, run->block + left,
							length * sizeof(uint64_t));
		run->offset += length * sizeof(uint64_t);
		run->spilled -= length;
		run->next = run->block;
		run->end = run->block + left + length;
	}
	if (run->next == run->end)
		return false;
	run->ends = run->next[0];
	return true;
}

static inline bool
comes_before(const GmRowSorter *sorter, const GmRowRun *a, const GmRowRun *b)
{
	if (__builtin_expect(a->ends == b->ends, 0))
		return gm_row_compare(sorter->layout, a->next, b->next) < 0;
	return a->ends < b->ends;
}

static void
sift_down(GmRowSorter *sorter, size_t at)
{
	GmRowRun **heap = sorter->heap.items;
	GmRowRun *moving = heap[at];

	for (size_t child; (child = 2 * at + 1) < sorter->heap.count; at = child)
	{
		child +=
			child + 1 < sorter->heap.count && comes_before(sorter, heap[child + 1], heap[child]);
		if (!comes_before(sorter, heap[child], moving))
			break;
		heap[at] = heap[child];
	}
	heap[at] = moving;
}

static void
free_buffer(GmRowSorter *sorter)
{
	gm_free(sorter->env, sorter->cells.items);
	gm_free(sorter->env, sorter->order.items);
	memset(&sorter->cells, 0, sizeof(sorter->cells));
	memset(&sorter->order, 0, sizeof(sorter->order));
}

void
gm_row_sorter_sort(GmRowSorter *sorter)
{
	if (sorter->runs.count == 0)
	{
		sort_buffer(sorter);
		return;
	}
	spill_buffer(sorter);
	free_buffer(sorter);
	for (size_t i = 0; i < sorter->runs.count; i++, gm_tick(sorter->env, 64))
	{
		GmRowRun *run = &sorter->runs.items[i];

		run->block = run->next = run->end = GM_NEW(sorter->env, uint64_t, block_cells(sorter));
		if (prime(sorter, run))
			GM_PUSH(sorter->env, sorter->heap, run);
	}
	for (size_t i = sorter->heap.count; i-- > 0;)
		sift_down(sorter, i);
}

const uint64_t *
gm_row_sorter_next(GmRowSorter *sorter)
{
	gm_tick(sorter->env, 1 + sorter->layout.properties / 16);
	if (sorter->next < sorter->order.count)
		return row_in_order(sorter, sorter->next++);

	/* The row that the last call returned has been at the top until now. */
	if (sorter->heap.count > 0 && sorter->next++ > 0)
	{
		GmRowRun *top = sorter->heap.items[0];

		top->next += gm_row_cells(top->next);
		if (!prime(sorter, top))
			sorter->heap.items[0] = sorter->heap.items[--sorter->heap.count];
		sift_down(sorter, 0);
	}
	if (sorter->heap.count > 0)
		return sorter->heap.items[0]->next;
	free_buffer(sorter);
	for (size_t i = 0; i < sorter->runs.count; i++)
		gm_free(sorter->env, sorter->runs.items[i].block);
	gm_free(sorter->env, sorter->runs.items);
	gm_free(sorter->env, sorter->heap.items);
	gm_row_sorter_open(sorter, sorter->env, NULL, 0, sorter->layout);
	return NULL;
}
