/*
 * Tuplesort would do this job at several times the cost per item, and sorting is most of the work
 * of building an image.
 */
#include "core/graph/sorter.h"

#include <string.h>

#define DIGIT_BITS 11
#define MIN_BLOCK 64
#define MAX_BLOCK 16384

struct GmSortedRun
{
	uint64_t leading; /* the first two parts of the next triple */
	GmTriple *next;
	GmTriple *end;
	GmTriple *block;
	size_t block_length;
	uint64_t offset; /* of what is still in the spill */
	size_t spilled;
};

void
gm_sorter_open(GmSorter *sorter, GmEnv *env, GmSpill *spill, size_t memory)
{
	/* A radix pass needs a second array. */
	*sorter = (GmSorter){
		env, spill, spill ? GM_MAX(memory / sizeof(GmTriple) / 2, MIN_BLOCK) : SIZE_MAX, {0}, {0}};
}

static void
radix_pass(GmEnv *env, const GmTriple *from, GmTriple *to, size_t count, int part, int shift,
		   int bits)
{
	uint32_t mask = (1U << bits) - 1;
	size_t next[(1 << DIGIT_BITS) + 1];

	memset(next, 0, (mask + 2) * sizeof(size_t));
	for (size_t i = 0; i < count; i++)
		next[(from[i].part[part] >> shift & mask) + 1]++;
	for (uint32_t digit = 0; digit < mask; digit++)
		next[digit + 1] += next[digit];
	for (size_t i = 0; i < count; i++)
	{
		to[next[from[i].part[part] >> shift & mask]++] = from[i];
		if (i % 1024 == 0)
			gm_tick(env, 32);
	}
}

static void
sort_buffer(GmSorter *sorter)
{
	size_t count = sorter->buffer.count;
	GmTriple *from = sorter->buffer.items;
	GmTriple *to = GM_NEW(sorter->env, GmTriple, count);
	uint32_t used[3] = {0};

	for (size_t i = 0; i < count; i++)
		for (int part = 0; part < 3; part++)
			used[part] |= from[i].part[part];
	for (int part = 2; part >= 0; part--)
	{
		int width = used[part] ? 32 - __builtin_clz(used[part]) : 0;
		int passes = (width + DIGIT_BITS - 1) / DIGIT_BITS;

		for (int pass = 0; pass < passes; pass++)
		{
			int bits = (width + passes - 1) / passes;
			GmTriple *emptied = from;

			radix_pass(sorter->env, from, to, count, part, pass * bits, bits);
			from = to;
			to = emptied;
		}
	}
	gm_free(sorter->env, to);
	sorter->buffer.items = from;
	sorter->buffer.capacity = count;
}

static void
spill_buffer(GmSorter *sorter)
{
	GmSortedRun run = {.spilled = sorter->buffer.count};

	sort_buffer(sorter);
	run.offset =
		sorter->spill->append(sorter->spill, sorter->buffer.items, run.spilled * sizeof(GmTriple));
	GM_PUSH(sorter->env, sorter->runs, run);
	sorter->buffer.count = 0;
}

void
gm_sorter_add(GmSorter *sorter, uint32_t first, uint32_t second, uint32_t third)
{
	if (sorter->buffer.count == sorter->run_length)
		spill_buffer(sorter);
	GM_PUSH(sorter->env, sorter->buffer, (GmTriple){{first, second, third}});
}

/* Makes the run's next triple ready; false if it has none. */
static bool
prime(GmSorter *sorter, GmSortedRun *run)
{
	if (run->next == run->end)
	{
		size_t length = GM_MIN(run->spilled, run->block_length);

		if (length == 0)
			return false;
		sorter->spill->read(sorter->spill, run->offset, run->block, length * sizeof(GmTriple));
		run->offset += length * sizeof(GmTriple);
		run->spilled -= length;
		run->next = run->block;
		run->end = run->block + length;
	}
	run->leading = (uint64_t) run->next->part[0] << 32 | run->next->part[1];
	return true;
}

static bool
comes_before(const GmSortedRun *a, const GmSortedRun *b)
{
	return a->leading != b->leading ? a->leading < b->leading : a->next->part[2] < b->next->part[2];
}

static void
sift_down(GmSorter *sorter, size_t at)
{
	GmSortedRun *runs = sorter->runs.items;
	GmSortedRun moving = runs[at];

	for (size_t child; (child = 2 * at + 1) < sorter->runs.count; at = child)
	{
		child += child + 1 < sorter->runs.count && comes_before(&runs[child + 1], &runs[child]);
		if (!comes_before(&runs[child], &moving))
			break;
		runs[at] = runs[child];
	}
	runs[at] = moving;
}

void
gm_sorter_sort(GmSorter *sorter)
{
	if (sorter->buffer.count == 0)
		return;
	if (sorter->runs.count == 0)
	{
		sort_buffer(sorter);

		GmTriple *all = sorter->buffer.items;

		GM_PUSH(sorter->env, sorter->runs,
				(GmSortedRun){.next = all, .end = all + sorter->buffer.count, .block = all});
		return;
	}
	spill_buffer(sorter);
	gm_free(sorter->env, sorter->buffer.items);
	for (size_t i = 0; i < sorter->runs.count; i++)
	{
		GmSortedRun *run = &sorter->runs.items[i];

		run->block_length =
			GM_MIN(GM_MAX(2 * sorter->run_length / sorter->runs.count, MIN_BLOCK), MAX_BLOCK);
		run->block = GM_NEW(sorter->env, GmTriple, run->block_length);
		prime(sorter, run);
	}
	for (size_t i = sorter->runs.count; i-- > 0;)
		sift_down(sorter, i);
}

bool
gm_sorter_next(GmSorter *sorter, GmTriple *triple)
{
	GmSortedRun *top = sorter->runs.items;

	if (sorter->runs.count == 0)
	{
		gm_free(sorter->env, top);
		sorter->runs.items = NULL;
		return false;
	}
	*triple = *top->next++;
	if (!prime(sorter, top))
	{
		gm_free(sorter->env, top->block);
		*top = top[--sorter->runs.count];
	}
	if (sorter->runs.count > 1)
		sift_down(sorter, 0);
	gm_tick(sorter->env, 1);
	return true;
}
