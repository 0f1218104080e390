/*
 * A vertex weighs one more than its degree, since a shard stores and reads every edge of the
 * vertices that it owns.  The edges pass through a sort that spills, and come out by vertex: METIS
 * gets them all at once, and the greedy method one vertex at a time.
 */
#include "cli/distribute/partition.h"

#include <errno.h>
#include <metis.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/temporary_file.h"
#include "core/graph/sorter.h"
#include "core/hash.h"

/* What METIS may take at its peak, for a graph that coarsens badly. */
#define METIS_BYTES_PER_WEIGHT 100

/* With fewer vertices a shard, METIS runs out of them while bisecting. */
#define METIS_MIN_VERTICES 8

#define MAX_SORT_BYTES ((size_t) 96 << 20)
#define GREEDY_IMBALANCE 1.03

const char *const method_names[METHOD_COUNT] = {"auto", "metis", "greedy", "hash"};

typedef struct Partitioner
{
	GmSpill spill;
	int file;
	uint64_t file_bytes;
	Partition *partition;
	uint32_t *weights;
	uint64_t total_weight;
	GmSorter arcs;
	GmTriple next;
	bool has_next;
} Partitioner;

static uint64_t
spill_append(GmSpill *spill, const void *data, size_t bytes)
{
	Partitioner *partitioner = (Partitioner *) spill;

	if (partitioner->file_bytes == 0)
		partitioner->file = temporary_file();
	for (size_t done = 0; done < bytes;)
	{
		ssize_t written = write(partitioner->file, (const char *) data + done, bytes - done);

		if (written < 0)
			fail("could not write to a temporary file: %s", strerror(errno));
		done += written;
	}
	partitioner->file_bytes += bytes;
	return partitioner->file_bytes - bytes;
}

static void
spill_read(GmSpill *spill, uint64_t offset, void *data, size_t bytes)
{
	if (pread(((Partitioner *) spill)->file, data, bytes, (off_t) offset) != (ssize_t) bytes)
		fail("could not read a temporary file: %s", strerror(errno));
}

static void
add_vertex(void *state, const char *const *row)
{
	GmDictionary *keys = state;
	uint32_t before = keys->count;

	if (gm_dictionary_add(heap, keys, gm_bytes_of(row[FIELD_ID])) != before)
		fail("two vertices have the key %.100s", row[FIELD_ID]);
}

static void
add_edge(void *state, const char *const *row)
{
	Partitioner *partitioner = state;
	uint32_t ends[] = {partition_vertex(partitioner->partition, row[FIELD_SOURCE]),
					   partition_vertex(partitioner->partition, row[FIELD_TARGET])};

	if (ends[0] == GM_NONE || ends[1] == GM_NONE || ends[0] == ends[1])
		return;
	for (int end = 0; end < 2; end++)
	{
		gm_sorter_add(&partitioner->arcs, ends[end], ends[!end], 0);
		partitioner->weights[ends[end]]++;
	}
	partitioner->total_weight += 2;
}

/* The vertex's next distinct neighbour, or GM_NONE.  Vertices must be taken in order. */
static uint32_t
next_neighbour(Partitioner *partitioner, uint32_t vertex)
{
	GmTriple arc = partitioner->next;

	if (!partitioner->has_next || arc.part[0] != vertex)
		return GM_NONE;
	while (partitioner->has_next && memcmp(&arc, &partitioner->next, sizeof(arc)) == 0)
		partitioner->has_next = gm_sorter_next(&partitioner->arcs, &partitioner->next);
	return arc.part[1];
}

static void
run_metis(Partitioner *partitioner)
{
	Partition *partition = partitioner->partition;
	idx_t count = (idx_t) partition->keys.count;
	idx_t *starts = GM_NEW_ZERO(heap, idx_t, count + 1);
	idx_t *neighbours = GM_NEW(heap, idx_t, partitioner->total_weight);
	idx_t *weights = GM_NEW(heap, idx_t, count);
	idx_t *parts = GM_NEW(heap, idx_t, count);
	idx_t options[METIS_NOPTIONS];
	idx_t cut;

	for (idx_t vertex = 0, arcs = 0; vertex < count; starts[++vertex] = arcs)
	{
		weights[vertex] = (idx_t) partitioner->weights[vertex];
		for (uint32_t other; (other = next_neighbour(partitioner, vertex)) != GM_NONE;)
			neighbours[arcs++] = (idx_t) other;
	}
	METIS_SetDefaultOptions(options);
	options[METIS_OPTION_SEED] = (idx_t) partition->seed;

	int status = METIS_PartGraphKway(&count, &(idx_t){1}, starts, neighbours, weights, NULL, NULL,
									 &(idx_t){(idx_t) partition->shard_count}, NULL, NULL, options,
									 &cut, parts);

	if (status != METIS_OK)
		fail("METIS %s\nTry --method greedy.",
			 status == METIS_ERROR_MEMORY ? "ran out of memory" : "failed");
	for (idx_t vertex = 0; vertex < count; vertex++)
		partition->owners[vertex] = (uint16_t) parts[vertex];
	gm_free(heap, starts);
	gm_free(heap, neighbours);
	gm_free(heap, weights);
	gm_free(heap, parts);
}

/* Each vertex joins the shard where its neighbours so far, times the room left, count for most. */
static void
run_greedy(Partitioner *partitioner)
{
	Partition *partition = partitioner->partition;
	double capacity =
		GREEDY_IMBALANCE * (double) partitioner->total_weight / partition->shard_count;
	double *loads = GM_NEW_ZERO(heap, double, partition->shard_count);
	uint32_t *neighbours = GM_NEW_ZERO(heap, uint32_t, partition->shard_count);

	for (uint32_t vertex = 0; vertex < partition->keys.count; vertex++)
	{
		uint32_t best = 0;
		double best_score = -1;

		for (uint32_t other; (other = next_neighbour(partitioner, vertex)) != GM_NONE;)
			if (other < vertex)
				neighbours[partition->owners[other]]++;
		for (uint32_t shard = 0; shard < partition->shard_count; shard++)
		{
			double score = neighbours[shard] *
						   GM_MAX(capacity - loads[shard] - partitioner->weights[vertex], 0);

			if (score > best_score || (score == best_score && loads[shard] < loads[best]))
			{
				best = shard;
				best_score = score;
			}
			neighbours[shard] = 0;
		}
		partition->owners[vertex] = (uint16_t) best;
		loads[best] += partitioner->weights[vertex];
		if (vertex % 65536 == 0)
			progress_update(vertex, partition->keys.count);
	}
}

static Method
choose_method(const Partitioner *partitioner)
{
	const Partition *partition = partitioner->partition;

	if (partition->method == METHOD_METIS && partitioner->total_weight > INT32_MAX)
		fail("the graph has too many edges for METIS\nTry --method greedy.");
	if (partition->keys.count < METIS_MIN_VERTICES * partition->shard_count)
		return METHOD_GREEDY;
	if (partition->method != METHOD_AUTO)
		return partition->method;
	return partitioner->total_weight <=
				   GM_MIN(partition->memory / METIS_BYTES_PER_WEIGHT, INT32_MAX)
			   ? METHOD_METIS
			   : METHOD_GREEDY;
}

static void
partition_by_edges(Partition *partition, Origin *origin)
{
	Partitioner partitioner = {.spill = {spill_append, spill_read},
							   .partition = partition,
							   .weights = GM_NEW(heap, uint32_t, partition->keys.count),
							   .total_weight = partition->keys.count};

	for (uint32_t vertex = 0; vertex < partition->keys.count; vertex++)
		partitioner.weights[vertex] = 1;
	progress_stage("reading edges");
	gm_sorter_open(&partitioner.arcs, heap, &partitioner.spill,
				   GM_MIN(partition->memory, MAX_SORT_BYTES));
	origin->scan(origin, RECORD_EDGE, add_edge, &partitioner);
	progress_stage("partitioning");
	gm_sorter_sort(&partitioner.arcs);
	partitioner.has_next = gm_sorter_next(&partitioner.arcs, &partitioner.next);
	partition->method = choose_method(&partitioner);
	if (partition->method == METHOD_METIS)
		run_metis(&partitioner);
	else
		run_greedy(&partitioner);
	if (partitioner.file_bytes > 0)
		close(partitioner.file);
	gm_free(heap, partitioner.weights);
}

void
partition_graph(Partition *partition, Origin *origin)
{
	progress_stage("reading vertices");
	origin->scan(origin, RECORD_VERTEX, add_vertex, &partition->keys);
	partition->owners = GM_NEW(heap, uint16_t, partition->keys.count);

	/* One shard leaves nothing to choose, and METIS does not take that case. */
	if (partition->shard_count == 1)
		partition->method = METHOD_HASH;
	if (partition->method != METHOD_HASH)
		partition_by_edges(partition, origin);
	else
		for (uint32_t vertex = 0; vertex < partition->keys.count; vertex++)
		{
			GmBytes key = gm_dictionary_entry(&partition->keys, vertex);

			partition->owners[vertex] =
				gm_hash_combine(gm_hash_bytes(key.data, key.length), partition->seed) %
				partition->shard_count;
		}
}
