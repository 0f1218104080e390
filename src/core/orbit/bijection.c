/*
 * Individualise and refine.  Both partitions are refined in step.  Where a cell still has several
 * vertices, one of the first graph's gets a cell of its own, and each of the second's is tried as
 * its image; a wrong one soon refines differently.  Mostly any choice is right, so the first
 * attempt only guesses.  Two things keep the full search from repeating itself:
 *
 * - Pieces are paired off one by one, and no pairing is ever taken back.
 * - An image is not tried if a symmetry takes one that failed to it.  Finding a symmetry is the
 *   same search on two copies of the second graph, and is paid for by the work that failures took.
 *
 * Hashes only ever rule out: each map is checked arc by arc.
 */
#include "core/orbit/bijection.h"

#include <stdlib.h>

#include "core/hash.h"
#include "core/sort.h"
#include "core/union_find.h"

/* Keeps the stack under two megabytes. */
#define MAX_DEPTH 8000

#define REMEMBERED_FAILURES 16

/* More pieces than this that look alike but are not get a closer look before they are compared. */
#define FEW_PIECES 6

/* What a node of the search has learned from the images that failed. */
typedef struct Failures
{
	uint32_t *orbits;
	int64_t credit; /* steps that may go into looking for symmetries */
	uint32_t fruitless;
	uint64_t traces[REMEMBERED_FAILURES];
	uint32_t images[REMEMBERED_FAILURES]; /* plus one */
} Failures;

static bool
keeps_arcs(const GmPartition *a, const GmPartition *b)
{
	const uint32_t *starts = b->shape->starts;

	for (uint32_t vertex = 0; vertex < a->shape->count; vertex++)
	{
		uint32_t image = b->vertices[a->places[vertex]];
		uint32_t degree = starts[image + 1] - starts[image];

		if (degree != a->shape->starts[vertex + 1] - a->shape->starts[vertex])
			return false;
		GM_EACH_SHAPE_ARC (arc, a->shape, vertex)
			if (!gm_u64s_contain(
					b->shape->arcs + starts[image], degree,
					gm_tagged(gm_tag_of(*arc), b->vertices[a->places[(uint16_t) *arc]])))
				return false;
		gm_spend(a->effort, 1 + (size_t) degree);
	}
	return true;
}

static bool
refine_both(GmPartition *a, GmPartition *b)
{
	gm_partition_refine(a, NULL);
	return gm_partition_refine(b, a);
}

/* The images are scattered, so that a symmetry found this way joins many orbits. */
static bool
guess(GmPartition *a, GmPartition *b)
{
	for (uint32_t cell = 0; cell < a->shape->count; cell++)
		while (gm_cell_size(a, cell) > 1)
		{
			uint64_t place = cell + gm_hash_u64(a->effort->steps++) % gm_cell_size(a, cell);

			gm_partition_isolate(a, a->vertices[cell]);
			gm_partition_isolate(b, b->vertices[place]);
			if (!refine_both(a, b))
				return false;
		}
	return keeps_arcs(a, b);
}

static void
join(uint32_t *parents, uint32_t a, uint32_t b)
{
	a = gm_find_root(parents, a);
	b = gm_find_root(parents, b);
	parents[GM_MAX(a, b)] = GM_MIN(a, b);
}

/* Joins a vertex with the far ends of these arcs of one kind, except where they fill a cell. */
static void
join_by_arcs(GmPartition *partition, uint32_t vertex, const uint64_t *arcs, size_t count,
			 uint32_t *parents)
{
	const uint32_t *cell_of = partition->cell_of;
	uint32_t *reached = partition->counts;

	reached[cell_of[vertex]] = 1;
	for (size_t i = 0; i < count; i++)
		reached[cell_of[(uint16_t) arcs[i]]] += (uint16_t) arcs[i] != vertex;
	for (size_t i = 0; i < count; i++)
	{
		uint32_t cell = cell_of[(uint16_t) arcs[i]];

		if (reached[cell] < gm_cell_size(partition, cell))
			join(parents, vertex, (uint16_t) arcs[i]);
	}
	for (size_t i = 0; i < count; i++)
		reached[cell_of[(uint16_t) arcs[i]]] = 0;
	reached[cell_of[vertex]] = 0;
	gm_spend(partition->effort, 2 * count);
}

static bool
is_alone(const GmPartition *partition, uint32_t vertex)
{
	return gm_cell_size(partition, partition->cell_of[vertex]) == 1;
}

void
gm_pieces_find(GmPartition *refined, uint32_t most, uint32_t *room, GmPieces *pieces)
{
	GmEnv *env = refined->effort->env;
	const GmShape *shape = refined->shape;
	uint32_t *parents = gm_separate_sets(env, shape->count);
	uint32_t *sizes = refined->counts;
	uint32_t *piece_of = GM_NEW(env, uint32_t, shape->count);

	for (uint32_t vertex = 0; vertex < shape->count; vertex++)
		for (size_t start = shape->starts[vertex], end = start, last = shape->starts[vertex + 1];
			 start < last && !is_alone(refined, vertex); start = end)
		{
			while (end < last && gm_tag_of(shape->arcs[end] ^ shape->arcs[start]) == 0)
				end++;
			join_by_arcs(refined, vertex, shape->arcs + start, end - start, parents);
		}
	for (uint32_t vertex = 0; vertex < shape->count; vertex++)
		sizes[gm_find_root(parents, vertex)] += !is_alone(refined, vertex);
	for (uint32_t root = 0; root < shape->count; sizes[root++] = 0)
	{
		piece_of[root] = sizes[root] == 0 || sizes[root] > most ? GM_NONE : pieces->count;
		if (piece_of[root] != GM_NONE)
			GM_PUSH(env, *pieces, (GmPiece){.owner = refined, .vertices = room});
		room += sizes[root];
	}
	for (uint32_t place = 0; place < shape->count; place++)
	{
		uint32_t vertex = refined->vertices[place];
		uint32_t number = piece_of[gm_find_root(parents, vertex)];

		if (number >= pieces->count)
			continue;

		GmPiece *piece = &pieces->items[number];

		piece->vertices[piece->count++] = vertex;
		piece->key = gm_hash_combine(piece->key, refined->cell_of[vertex]);
	}
	gm_spend(refined->effort, 4 * (size_t) shape->count);
	gm_free(env, parents);
	gm_free(env, piece_of);
}

/* A piece as a graph of its own, whose vertices are numbered by their places in it. */
typedef struct Extract
{
	GmShape shape;
	GmPartition partition;
} Extract;

static void
open_extract(Extract *extract, const GmPiece *piece)
{
	GmPartition *owner = piece->owner;
	GmEnv *env = owner->effort->env;
	GmShape *shape = &extract->shape;
	uint64_t *coloured = GM_NEW(env, uint64_t, piece->count);
	size_t arcs = 0;

	for (uint32_t i = 0; i < piece->count; i++)
	{
		uint32_t vertex = piece->vertices[i];

		owner->counts[vertex] = i + 1;
		coloured[i] = gm_tagged(owner->cell_of[vertex], i);
		arcs += owner->shape->starts[vertex + 1] - owner->shape->starts[vertex];
	}
	*shape = gm_shape_new(env, piece->count, arcs);
	gm_spend(owner->effort, 2 * arcs);
	for (uint32_t i = 0, filled = 0; i < piece->count; shape->starts[++i] = filled)
		GM_EACH_SHAPE_ARC (arc, owner->shape, piece->vertices[i])
			if (owner->counts[(uint16_t) *arc] != 0)
				shape->arcs[filled++] =
					gm_tagged(gm_tag_of(*arc), owner->counts[(uint16_t) *arc] - 1);
	for (uint32_t i = 0; i < piece->count; i++)
		owner->counts[piece->vertices[i]] = 0;
	gm_shape_sort(env, shape);
	gm_partition_open(&extract->partition, owner->effort, shape, coloured, true);
	gm_free(env, coloured);
}

static void
close_extract(Extract *extract)
{
	gm_partition_close(&extract->partition);
	gm_shape_free(extract->partition.effort->env, &extract->shape);
}

/* Whether a piece is isomorphic to the model; if so, orders its vertices as the model's are. */
static bool
align(const GmPiece *model, GmPartition *of_model, GmPiece *piece)
{
	uint32_t cell_count = of_model->cell_count;
	Extract extract;

	if (piece->count != model->count)
		return false;
	for (uint32_t i = 0; i < piece->count; i++)
		if (piece->owner->cell_of[piece->vertices[i]] != model->owner->cell_of[model->vertices[i]])
			return false;
	if (piece->count == 1)
		return true;
	open_extract(&extract, piece);

	bool is_alike = gm_bijection_find(of_model, &extract.partition);
	uint32_t *images = extract.partition.vertices;

	for (uint32_t place = 0; place < piece->count && is_alike; place++)
		images[place] = piece->vertices[images[place]];
	for (uint32_t place = 0; place < piece->count && is_alike; place++)
		piece->vertices[of_model->vertices[place]] = images[place];
	gm_partition_undo(of_model, cell_count);
	close_extract(&extract);
	return is_alike;
}

/* Moves the copies of the first piece up behind it. */
static void
gather_copies(GmPiece *pieces, size_t count)
{
	Extract model;

	pieces->copies = 1;
	if (count == 1)
		return;
	open_extract(&model, pieces);
	for (size_t i = 1; i < count; i++, gm_tick(model.partition.effort->env, 1))
		if (align(pieces, &model.partition, &pieces[i]))
		{
			GmPiece copy = pieces[i];

			pieces[i] = pieces[pieces->copies];
			pieces[pieces->copies++] = copy;
		}
	close_extract(&model);
}

static void
sharpen_key(GmPiece *piece)
{
	Extract extract;

	open_extract(&extract, piece);
	for (uint32_t vertex = 0; vertex < piece->count; vertex++)
		piece->key += gm_partition_probe(&extract.partition, vertex);
	close_extract(&extract);
}

static int
compare_keys(const void *a, const void *b)
{
	uint64_t left = ((const GmPiece *) a)->key;
	uint64_t right = ((const GmPiece *) b)->key;

	return (left > right) - (left < right);
}

static void
classify(GmPiece *pieces, size_t count, bool is_sharp)
{
	qsort(pieces, count, sizeof(GmPiece), compare_keys);
	for (size_t start = 0, end = 0; start < count;)
	{
		while (end < count && pieces[end].key == pieces[start].key)
			end++;
		gather_copies(pieces + start, end - start);
		start += pieces[start].copies;
		if (is_sharp || end - start <= FEW_PIECES)
			continue;
		for (size_t i = start; i < end; i++)
			sharpen_key(&pieces[i]);
		classify(pieces + start, end - start, true);
		start = end;
	}
}

void
gm_pieces_classify(GmPieces *pieces)
{
	if (pieces->count > 0)
		classify(pieces->items, pieces->count, false);
}

/* Isolates the vertices of one graph's copies of a piece, and returns how many copies it has. */
static uint32_t
isolate_copies(GmPartition *partition, const GmPiece *first)
{
	uint32_t owned = 0;

	for (const GmPiece *piece = first; piece < first + first->copies; piece++)
	{
		owned += piece->owner == partition;
		for (uint32_t i = 0; i < piece->count && piece->owner == partition; i++)
			gm_partition_isolate(partition, piece->vertices[i]);
	}
	return owned;
}

/* Maps every piece but one that is over half of the graph, so that the recursion stays shallow. */
static bool
pair_pieces(GmPartition *a, GmPartition *b)
{
	GmEnv *env = a->effort->env;
	uint32_t count = a->shape->count;
	uint32_t *room = GM_NEW(env, uint32_t, 2 * (size_t) count);
	GmPieces pieces = {0};
	bool is_even = true;

	gm_pieces_find(a, count / 2, room, &pieces);
	gm_pieces_find(b, count / 2, room + count, &pieces);
	gm_pieces_classify(&pieces);
	for (size_t i = 0; i < pieces.count && is_even; i += pieces.items[i].copies)
		is_even = isolate_copies(a, &pieces.items[i]) == isolate_copies(b, &pieces.items[i]);
	gm_free(env, pieces.items);
	gm_free(env, room);
	return refine_both(a, b) && is_even;
}

static uint32_t
largest_cell(const GmPartition *partition)
{
	uint32_t largest = 0;

	for (uint32_t cell = 0; cell < partition->shape->count; cell = partition->ends[cell])
		if (gm_cell_size(partition, cell) > gm_cell_size(partition, largest))
			largest = cell;
	gm_spend(partition->effort, partition->shape->count);
	return largest;
}

static uint32_t *
orbits_of(Failures *failures, const GmPartition *partition)
{
	if (!failures->orbits)
		failures->orbits = gm_separate_sets(partition->effort->env, partition->shape->count);
	return failures->orbits;
}

/*
 * Whether a symmetry takes an image that failed to this one, which left that trace.  Otherwise it
 * is remembered, since it will have failed by the next call.
 */
static bool
repeats_failure(Failures *failures, const GmPartition *before, uint32_t image, uint64_t trace)
{
	uint32_t slot = gm_hash_u64(trace) % REMEMBERED_FAILURES;
	uint64_t started = before->effort->steps;

	if (failures->images[slot] != 0 && failures->traces[slot] == trace &&
		failures->credit > before->shape->starts[before->shape->count])
	{
		bool repeats = gm_bijection_join_orbits(before, failures->images[slot] - 1, image,
												orbits_of(failures, before));

		/* Each search that finds nothing doubles the price of the next. */
		failures->fruitless = repeats ? 0 : GM_MIN(failures->fruitless + 1, 16);
		failures->credit -= (int64_t) (before->effort->steps - started) << failures->fruitless;
		if (repeats)
			return true;
	}
	failures->traces[slot] = trace;
	failures->images[slot] = image + 1;
	return false;
}

static bool descend(GmPartition *a, GmPartition *b, Failures *parent);

/* Images are tried in order, so one that is not the root of its orbit has failed already. */
static bool
try_images(GmPartition *a, GmPartition *b, Failures *failures)
{
	uint32_t cell = largest_cell(a);
	uint32_t before = a->cell_count;

	gm_partition_isolate(a, a->vertices[cell]);
	gm_partition_refine(a, NULL);

	uint32_t after = a->cell_count;

	for (uint32_t image = 0; image < b->shape->count; image++)
	{
		if (b->cell_of[image] != cell || (failures->orbits && failures->orbits[image] != image))
			continue;

		uint64_t started = a->effort->steps;

		gm_partition_isolate(b, image);

		bool agrees = gm_partition_refine(b, a);

		gm_partition_undo(b, before);
		failures->credit += (int64_t) (a->effort->steps - started);
		if (repeats_failure(failures, b, image, b->trace) || !agrees)
			continue;
		started = a->effort->steps;
		gm_partition_isolate(b, image);
		gm_partition_refine(b, NULL);
		if (descend(a, b, failures))
			return true;
		gm_partition_undo(a, after);
		gm_partition_undo(b, before);
		failures->credit += (int64_t) (a->effort->steps - started);
	}
	return false;
}

/* The symmetries that a node finds hold for its parent too. */
static bool
descend(GmPartition *a, GmPartition *b, Failures *parent)
{
	GmEnv *env = a->effort->env;

	if (!gm_partition_is_discrete(a) && !pair_pieces(a, b))
		return false;
	if (gm_partition_is_discrete(a))
		return keeps_arcs(a, b);
	if (++a->effort->depth > MAX_DEPTH)
		gm_fail(env, GM_FAILURE_LIMIT, "a graph has more than 8000 nested symmetries");

	Failures *failures = GM_NEW_ZERO(env, Failures, 1);
	bool found = try_images(a, b, failures);

	for (uint32_t vertex = 0; !found && parent && failures->orbits && vertex < b->shape->count;
		 vertex++)
		join(orbits_of(parent, b), vertex, failures->orbits[vertex]);
	gm_free(env, failures->orbits);
	gm_free(env, failures);
	a->effort->depth--;
	return found;
}

bool
gm_bijection_find(GmPartition *a, GmPartition *b)
{
	GM_ASSERT(a->shape->count == b->shape->count && a->cell_count == b->cell_count);
	if (!refine_both(a, b))
		return false;

	uint32_t cell_count = a->cell_count;

	if (guess(a, b))
		return true;
	gm_partition_undo(a, cell_count);
	gm_partition_undo(b, cell_count);
	return descend(a, b, NULL);
}

bool
gm_bijection_join_orbits(const GmPartition *partition, uint32_t from, uint32_t to, uint32_t *orbits)
{
	GmPartition *copies = GM_NEW(partition->effort->env, GmPartition, 2);

	GM_ASSERT(partition->cell_of[from] == partition->cell_of[to]);
	for (int i = 0; i < 2; i++)
	{
		gm_partition_copy(&copies[i], partition);
		gm_partition_isolate(&copies[i], i == 0 ? from : to);
	}

	bool found = gm_bijection_find(&copies[0], &copies[1]);

	for (uint32_t place = 0; found && place < partition->shape->count; place++)
		join(orbits, copies[0].vertices[place], copies[1].vertices[place]);
	gm_partition_close(&copies[0]);
	gm_partition_close(&copies[1]);
	gm_free(partition->effort->env, copies);
	return found;
}
