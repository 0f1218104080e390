/*
 * Hopcroft's refinement.  A cell from the queue splits the others by how many arcs of each kind
 * their vertices have to it.  Of the parts of a cell that has had its turn, the largest needs none,
 * so an arc is read a logarithmic number of times.  Both this and undoing it take time only for the
 * vertices that are reached.
 */
#include "core/orbit/partition.h"

#include "core/hash.h"
#include "core/sort.h"

#define PROBE_STEPS 512

/* In limbs a vertex: `cuts` and `touched`, and seven arrays of half their width. */
#define BLOCK_LIMBS 6

GmShape
gm_shape_new(GmEnv *env, uint32_t count, size_t most_arcs)
{
	GM_ASSERT(count <= UINT16_MAX);
	return (GmShape){count, GM_NEW_ZERO(env, uint32_t, count + 2),
					 GM_NEW(env, uint64_t, most_arcs)};
}

void
gm_shape_sort(GmEnv *env, GmShape *shape)
{
	for (uint32_t vertex = 0; vertex < shape->count; vertex++, gm_tick(env, 1))
		gm_sort_u64s(env, shape->arcs + shape->starts[vertex],
					 shape->starts[vertex + 1] - shape->starts[vertex]);
}

void
gm_shape_free(GmEnv *env, GmShape *shape)
{
	gm_free(env, shape->starts);
	gm_free(env, shape->arcs);
}

static void
lay_out(GmPartition *partition, uint64_t *block)
{
	size_t count = partition->shape->count;

	partition->cuts = block;
	partition->touched = block + count;
	partition->vertices = (uint32_t *) (block + 2 * count);
	partition->places = partition->vertices + count;
	partition->cell_of = partition->places + count;
	partition->ends = partition->cell_of + count;
	partition->counts = partition->ends + count;
	partition->queue = partition->counts + count;
	partition->is_queued = partition->queue + count;
	partition->arcs = (GmU64Vector){0};
	gm_spend(partition->effort, count + 32);
}

static void
enqueue(GmPartition *partition, uint32_t cell)
{
	uint32_t at = partition->head + partition->waiting++;

	partition->queue[at < partition->shape->count ? at : at - partition->shape->count] = cell;
	partition->is_queued[cell] = true;
}

static uint32_t
dequeue(GmPartition *partition)
{
	uint32_t cell = partition->queue[partition->head++];

	if (partition->head == partition->shape->count)
		partition->head = 0;
	partition->waiting--;
	partition->is_queued[cell] = false;
	return cell;
}

void
gm_partition_open(GmPartition *partition, GmEffort *effort, const GmShape *shape,
				  const uint64_t *coloured, bool is_stable)
{
	*partition = (GmPartition){.effort = effort, .shape = shape};
	lay_out(partition, GM_NEW_ZERO(effort->env, uint64_t, (size_t) BLOCK_LIMBS * shape->count));
	for (uint32_t place = 0, cell = 0; place < shape->count; place++)
	{
		uint32_t vertex = (uint16_t) coloured[place];

		if (place == 0 || gm_tag_of(coloured[place]) != gm_tag_of(coloured[cell]))
		{
			partition->cuts[partition->cell_count++] = cell = place;
			if (!is_stable)
				enqueue(partition, cell);
		}
		partition->vertices[place] = vertex;
		partition->places[vertex] = place;
		partition->cell_of[vertex] = cell;
		partition->ends[cell] = place + 1;
	}
}

void
gm_partition_copy(GmPartition *copy, const GmPartition *partition)
{
	*copy = *partition;
	lay_out(copy, gm_copy(partition->effort->env, partition->cuts,
						  (size_t) BLOCK_LIMBS * partition->shape->count, sizeof(uint64_t)));
}

void
gm_partition_close(GmPartition *partition)
{
	gm_free(partition->effort->env, partition->cuts);
	gm_free(partition->effort->env, partition->arcs.items);
}

static void
move(GmPartition *partition, uint32_t vertex, uint32_t place)
{
	uint32_t displaced = partition->vertices[place];

	partition->vertices[partition->places[displaced] = partition->places[vertex]] = displaced;
	partition->vertices[partition->places[vertex] = place] = vertex;
}

/* Makes a new cell of the end of one. */
static void
cut(GmPartition *partition, uint32_t cell, uint32_t start)
{
	partition->ends[start] = partition->ends[cell];
	partition->ends[cell] = start;
	for (uint32_t place = start; place < partition->ends[start]; place++)
		partition->cell_of[partition->vertices[place]] = start;
	partition->cuts[partition->cell_count++] = gm_tagged(partition->trace, start);
}

void
gm_partition_isolate(GmPartition *partition, uint32_t vertex)
{
	uint32_t cell = partition->cell_of[vertex];
	uint32_t last = partition->ends[cell] - 1;

	partition->trace = 0;
	if (last == cell)
		return;
	move(partition, vertex, last);
	cut(partition, cell, last);
	enqueue(partition, last);
}

/* Of a touched vertex's tag. */
static uint32_t
touched_cell(uint64_t touched)
{
	return (uint32_t) (touched >> 32);
}

/* `touched` are some vertices of one cell, tagged with it and their number of arcs, in order. */
static void
split_cell(GmPartition *partition, const uint64_t *touched, uint32_t count)
{
	uint32_t cell = touched_cell(touched[0]);
	uint32_t end = partition->ends[cell];
	uint32_t first = end - count;
	uint32_t largest = cell;

	partition->trace =
		gm_hash_combine(partition->trace, gm_tagged(gm_tag_of(touched[count - 1]), count));
	if (first == cell && gm_tag_of(touched[0]) == gm_tag_of(touched[count - 1]))
		return;
	for (uint32_t i = 0; i < count; i++)
		move(partition, (uint16_t) touched[i], first + i);
	for (uint32_t i = count; i-- > 0;)
		if (i == 0 ? first > cell : gm_tag_of(touched[i]) != gm_tag_of(touched[i - 1]))
			cut(partition, cell, first + i);
	for (uint32_t part = cell; part < end && !partition->is_queued[cell];
		 part = partition->ends[part])
		if (gm_cell_size(partition, part) > gm_cell_size(partition, largest))
			largest = part;
	for (uint32_t part = cell; part < end; part = partition->ends[part])
		if (part != largest)
			enqueue(partition, part);
}

static void
split_by_arcs(GmPartition *partition, const uint64_t *arcs, size_t arc_count)
{
	uint64_t *touched = partition->touched;
	uint32_t count = 0;

	for (size_t i = 0; i < arc_count; i++)
	{
		uint32_t vertex = (uint16_t) arcs[i];

		if (gm_cell_size(partition, partition->cell_of[vertex]) > 1 &&
			partition->counts[vertex]++ == 0)
			touched[count++] = vertex;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t vertex = (uint32_t) touched[i];

		touched[i] =
			gm_tagged(gm_tagged(partition->cell_of[vertex], partition->counts[vertex]), vertex);
		partition->counts[vertex] = 0;
	}
	gm_sort_u64s(partition->effort->env, touched, count);
	partition->trace += gm_tag_of(arcs[0]);
	for (uint32_t start = 0, end = 0; start < count; start = end)
	{
		while (end < count && touched_cell(touched[end]) == touched_cell(touched[start]))
			end++;
		split_cell(partition, touched + start, end - start);
	}
	gm_spend(partition->effort, arc_count + 4 * (size_t) count);
}

static void
split_by_cell(GmPartition *partition, uint32_t cell)
{
	GmEnv *env = partition->effort->env;
	const GmShape *shape = partition->shape;
	GmU64Vector *arcs = &partition->arcs;
	uint64_t differences = 0;

	arcs->count = 0;
	for (uint32_t place = cell; place < partition->ends[cell]; place++, gm_tick(env, 1))
	{
		uint32_t vertex = partition->vertices[place];

		GM_RESERVE(env, *arcs, shape->starts[vertex + 1] - shape->starts[vertex]);
		GM_EACH_SHAPE_ARC (arc, shape, vertex)
		{
			arcs->items[arcs->count++] = *arc;
			differences |= *arc ^ arcs->items[0];
		}
	}
	if (gm_tag_of(differences) != 0)
		gm_sort_u64s(env, arcs->items, arcs->count);
	for (size_t start = 0, end = 0; start < arcs->count; start = end)
	{
		while (end < arcs->count && gm_tag_of(arcs->items[end] ^ arcs->items[start]) == 0)
			end++;
		split_by_arcs(partition, arcs->items + start, end - start);
	}
}

static bool
refine_until(GmPartition *partition, const GmPartition *model, uint64_t last_step)
{
	uint32_t compared = partition->cell_count;
	bool agrees = true;

	while (partition->waiting > 0)
	{
		uint32_t cell = dequeue(partition);

		if (agrees && partition->effort->steps < last_step && !gm_partition_is_discrete(partition))
			split_by_cell(partition, cell);
		for (; model && agrees && compared < partition->cell_count; compared++)
			agrees =
				compared < model->cell_count && partition->cuts[compared] == model->cuts[compared];
	}
	return agrees && (!model || partition->cell_count == model->cell_count);
}

bool
gm_partition_refine(GmPartition *partition, const GmPartition *model)
{
	return refine_until(partition, model, UINT64_MAX);
}

uint64_t
gm_partition_probe(GmPartition *partition, uint32_t vertex)
{
	uint32_t cell_count = partition->cell_count;

	gm_partition_isolate(partition, vertex);
	refine_until(partition, NULL, partition->effort->steps + PROBE_STEPS);
	gm_partition_undo(partition, cell_count);
	return partition->trace;
}

void
gm_partition_undo(GmPartition *partition, uint32_t cell_count)
{
	GM_ASSERT(partition->waiting == 0);
	while (partition->cell_count > cell_count)
	{
		uint32_t start = (uint16_t) partition->cuts[--partition->cell_count];
		uint32_t cell = partition->cell_of[partition->vertices[start - 1]];

		partition->ends[cell] = partition->ends[start];
		for (uint32_t place = start; place < partition->ends[cell]; place++)
			partition->cell_of[partition->vertices[place]] = cell;
		gm_tick(partition->effort->env, 1 + gm_cell_size(partition, start) / 64);
	}
}
