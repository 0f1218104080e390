/*
 * A vertex has an element while some row gives it: its own, or one of an element table.  So rows
 * are counted.  The image counts one for each entry of the vertex's list and each spare entry.
 */
#include "core/graph/pending_elements.h"

#include <stdlib.h>

/* A long log may change one vertex again and again, so changes are netted whenever they double. */
#define LEAST_UNNETTED 256

/* A radix sort is slow to start, and qsort cannot be cancelled. */
#define MAX_QSORT_CHANGES 512

static int
compare_changes(const void *left, const void *right)
{
	uint32_t a = ((const GmTriple *) left)->part[0];
	uint32_t b = ((const GmTriple *) right)->part[0];

	return (a > b) - (a < b);
}

static int
keep_order(const void *state, uint32_t a, uint32_t b)
{
	(void) state, (void) a, (void) b;
	return 0;
}

static void
net(GmEnv *env, GmPendingElements *pending)
{
	GmTriple *changes = pending->changes.items;
	size_t kept = 0;

	if (pending->netted == pending->changes.count)
		return;
	if (pending->changes.count <= MAX_QSORT_CHANGES)
		qsort(changes, pending->changes.count, sizeof(GmTriple), compare_changes);
	else
		gm_triples_sort(env, changes, pending->changes.count, keep_order, NULL);
	for (size_t i = 0; i < pending->changes.count; i++, gm_tick(env, 1))
	{
		if (kept > 0 && changes[kept - 1].part[0] == changes[i].part[0])
			changes[kept - 1].part[2] += changes[i].part[2];
		else
			changes[kept++] = changes[i];
		kept -= changes[kept - 1].part[2] == 0;
	}
	pending->netted = pending->changes.count = kept;
}

void
gm_pending_elements_count(GmEnv *env, GmPendingElements *pending, GmIds elements, int sign)
{
	GM_ASSERT(sign == 1 || sign == -1);
	GM_RESERVE(env, pending->changes, elements.count);
	for (uint32_t i = 0; i < elements.count; i++)
		pending->changes.items[pending->changes.count++] =
			(GmTriple){{elements.items[i], 0, (uint32_t) sign}};
	if (pending->changes.count >= 2 * pending->netted + LEAST_UNNETTED)
		net(env, pending);
}

bool
gm_pending_elements_cancel(GmEnv *env, GmPendingElements *pending)
{
	net(env, pending);
	return pending->netted == 0;
}

void
gm_pending_elements_apply(GmEnv *env, GmPendingElements *pending, GmImage *image, uint32_t vertex,
						  GmIdVector *elements)
{
	GmIdVector listed = {0};

	net(env, pending);
	gm_ids_append(env, &listed, gm_image_elements(image, vertex));

	GmIds stored[2] = {gm_ids_of(&listed), gm_image_spare_elements(image, vertex)};
	uint32_t at[2] = {0, 0};

	elements->count = 0;
	for (size_t change = 0;; gm_tick(env, 1))
	{
		uint32_t element =
			change < pending->netted ? pending->changes.items[change].part[0] : GM_NONE;
		uint32_t changed = element;
		int64_t rows = 0;

		for (int list = 0; list < 2; list++)
			if (at[list] < stored[list].count)
				element = GM_MIN(element, stored[list].items[at[list]]);
		if (element == GM_NONE)
			break;
		for (int list = 0; list < 2; list++)
			for (; at[list] < stored[list].count && stored[list].items[at[list]] == element;
				 at[list]++)
				rows++;
		if (element == changed)
			rows += (int32_t) pending->changes.items[change++].part[2];
		if (rows > 0)
			GM_PUSH(env, *elements, element);
	}
	gm_free(env, listed.items);
}
