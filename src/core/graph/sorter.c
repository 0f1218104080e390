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

/* By so many leading parts.  Returns whichever of the two arrays has the result. */
static GmTriple *
radix_sort(GmEnv *env, GmTriple *from, GmTriple *to, size_t count, int parts)
{
	uint32_t used[3] = {0};

	for (size_t i = 0; i < count; i++)
		for (int part = 0; part < 3; part++)
			used[part] |= from[i].part[part];
	for (int part = parts - 1; part >= 0; part--)
	{
		int width = used[part] ? 32 - __builtin_clz(used[part]) : 0;
		int passes = (width + DIGIT_BITS - 1) / DIGIT_BITS;

		for (int pass = 0; pass < passes; pass++)
		{
			int bits = (width + passes - 1) / passes;
			GmTriple *emptied = from;

			radix_pass(env, from, to, count, part, pass * bits, bits);
			from = to;
			to = emptied;
		}
	}
	return from;
}

static void
sort_buffer(GmSorter *sorter)
{
	size_t count = sorter->buffer.count;
	GmTriple *unsorted = sorter->buffer.items;
	GmTriple *spare = GM_NEW(sorter->env, GmTriple, count);

	sorter->buffer.items = radix_sort(sorter->env, unsorted, spare, count, 3);
	sorter->buffer.capacity = count;
	gm_free(sorter->env, sorter->buffer.items == spare ? unsorted : spare);
}

/* A merge sort, since qsort cannot be cancelled. */
static void
sort_ties(GmEnv *env, GmTriple *ties, GmTriple *spare, size_t count, GmTieOrder order,
		  const void *state)
{
	size_t half = count / 2;

	if (half == 0)
		return;
	sort_ties(env, ties, spare, half, order, state);
	sort_ties(env, ties + half, spare, count - half, order, state);
	memcpy(spare, ties, half * sizeof(GmTriple));
	for (size_t left = 0, right = half, out = 0; left < half; gm_tick(env, 1))
		ties[out++] = right < count && order(state, ties[right].part[2], spare[left].part[2]) < 0
						  ? ties[right++]
						  : spare[left++];
}

void
gm_triples_sort(GmEnv *env, GmTriple *triples, size_t count, GmTieOrder order, const void *state)
{
	if (count < 2)
		return;

	GmTriple *spare = GM_NEW(env, GmTriple, count);

	if (radix_sort(env, triples, spare, count, 2) == spare)
		memcpy(triples, spare, count * sizeof(GmTriple));
	for (size_t start = 0, end = 1; start < count; start = end++, gm_tick(env, 1))
	{
		while (end < count && memcmp(&triples[start], &triples[end], 2 * sizeof(uint32_t)) == 0)
			end++;
		if (end - start > 1)
			sort_ties(env, triples + start, spare, end - start, order, state);
	}
	gm_free(env, spare);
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
