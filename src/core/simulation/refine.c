/*
 * Builds a refined summary.  The vertices of the chosen labels, its members, are the states of a
 * transition system; an action is an edge label and a direction.  Arcs to other labels are left
 * out, since no pattern that the summary serves can use them.
 */
#include "core/simulation/summary.h"

#include <string.h>

#include "core/graph/sorter.h"
#include "core/simulation/bisimulation.h"
#include "core/simulation/positions.h"

/* Measured on random graphs, whose refinement goes all the way down to single vertices. */
#define STEPS_PER_ARC_READ 4
#define STEPS_PER_TRANSITION 40
#define STEPS_PER_MEMBER 150

/* With the members.  It keeps every offset in a section of two summaries within 32 bits. */
#define MAX_TRANSITIONS (UINT32_MAX / 16)

typedef struct Refiner
{
	GmEnv *env;
	GmImage *image;
	GmIds labels;
	GmSummaryLabel *table; /* as in the summary */
	uint32_t member_count;
	GmPositions members; /* numbers them */
	uint32_t *blocks;    /* for each member */
	GM_VECTOR(GmSummaryGroup) groups;
	GmIdVector arcs;
} Refiner;

static Refiner
open_refiner(GmImage *image, GmIds labels)
{
	GmEnv *env = image->env;
	Refiner refiner = {.env = env,
					   .image = image,
					   .labels = labels,
					   .table = GM_NEW(env, GmSummaryLabel, labels.count + 1)};
	GmIdVector members = {0};

	for (uint32_t i = 0; i < labels.count; i++)
	{
		GmVertexRange range = gm_image_label_range(image, labels.items[i]);

		refiner.table[i] =
			(GmSummaryLabel){labels.items[i], range.start, refiner.member_count, 0, 0};
		refiner.member_count += range.end - range.start;
		gm_tick(env, 1);
	}
	GM_RESERVE(env, members, refiner.member_count);
	for (uint32_t i = 0; i < labels.count; i++)
	{
		GmVertexRange range = gm_image_label_range(image, labels.items[i]);

		for (uint32_t vertex = range.start; vertex < range.end; vertex++, gm_tick(env, 1))
			GM_PUSH(env, members, vertex);
	}
	refiner.members = gm_positions_of(env, gm_ids_of(&members));
	gm_free(env, members.items);
	refiner.table[labels.count] = (GmSummaryLabel){GM_NONE, GM_NONE, refiner.member_count, 0, 0};
	return refiner;
}

static void
close_refiner(Refiner *refiner)
{
	gm_free(refiner->env, refiner->table);
	gm_free(refiner->env, refiner->members.limbs);
	gm_free(refiner->env, refiner->blocks);
	gm_free(refiner->env, refiner->groups.items);
	gm_free(refiner->env, refiner->arcs.items);
}

/* The member at the far end of an arc, or GM_NONE. */
static uint32_t
far_member(Refiner *refiner, GmDirection direction, uint32_t arc)
{
	uint32_t target = gm_image_id(refiner->image, GM_SECTION_ARC_TARGET + (int) direction, arc);

	gm_tick(refiner->env, 1);
	return gm_position(&refiner->members, target);
}

static uint64_t
count_transitions(Refiner *refiner, bool looks_back)
{
	uint64_t count = 0;

	for (uint32_t i = 0; i < refiner->labels.count; i++, gm_tick(refiner->env, 1))
	{
		GmVertexRange range = gm_image_label_range(refiner->image, refiner->labels.items[i]);
		uint32_t end = gm_image_first_arc(refiner->image, GM_OUT, range.end);

		for (uint32_t arc = gm_image_first_arc(refiner->image, GM_OUT, range.start); arc < end;
			 arc++)
			count += far_member(refiner, GM_OUT, arc) != GM_NONE;
	}
	return looks_back ? 2 * count : count;
}

/* Appends the transitions into a vertex that its own arcs in one direction stand for. */
static GmTransition *
add_transitions(Refiner *refiner, uint32_t vertex, GmDirection direction, GmTransition *next)
{
	GmImage *image = refiner->image;
	uint32_t end = gm_image_first_arc(image, direction, vertex + 1);

	for (uint32_t arc = gm_image_first_arc(image, direction, vertex); arc < end; arc++)
	{
		uint32_t source = far_member(refiner, direction, arc);

		if (source != GM_NONE)
			*next++ = (GmTransition){.source = source,
									 .action = 2 * gm_image_arc_label(image, direction, arc) +
											   (uint32_t) direction};
	}
	return next;
}

static void
refine_blocks(Refiner *refiner, const uint32_t *coarse_blocks, bool looks_back)
{
	GmEnv *env = refiner->env;
	const GmImageHeader *header = &refiner->image->header;
	uint64_t count = count_transitions(refiner, looks_back);

	if (count + refiner->member_count > MAX_TRANSITIONS)
		gm_fail(env, GM_FAILURE_LIMIT, "too many edges between the labels of one summary");

	uint32_t *first = GM_NEW(env, uint32_t, refiner->member_count + 1);
	GmTransitionSystem system = {refiner->member_count, 2 * (header->entries[GM_EDGE_LABELS] + 1),
								 first, GM_NEW(env, GmTransition, count)};
	GmTransition *next = system.transitions;
	uint32_t block_count = 0;

	refiner->blocks = GM_NEW(env, uint32_t, refiner->member_count);
	for (uint32_t i = 0, member = 0; i < refiner->labels.count; i++)
	{
		GmVertexRange range = gm_image_label_range(refiner->image, refiner->labels.items[i]);
		uint32_t first_block = block_count;

		for (uint32_t vertex = range.start; vertex < range.end; vertex++, gm_tick(env, 1))
		{
			uint32_t block = first_block + coarse_blocks[vertex] - coarse_blocks[range.start];

			if (block < first_block || block > block_count)
				gm_fail(env, GM_FAILURE_CORRUPT, "graph summary has blocks out of order");
			block_count += block == block_count;
			refiner->blocks[member] = block;
			first[member++] = (uint32_t) (next - system.transitions);
			next = add_transitions(refiner, vertex, header->directed ? GM_IN : GM_OUT, next);
			if (looks_back)
				next = add_transitions(refiner, vertex, GM_OUT, next);
		}
	}
	first[refiner->member_count] = (uint32_t) count;
	block_count = gm_bisimulation_refine(env, &system, refiner->blocks);
	gm_free(env, first);
	gm_free(env, system.transitions);

	refiner->table[refiner->labels.count].first_block = block_count;
	for (uint32_t i = refiner->labels.count; i-- > 0;)
	{
		GmSummaryLabel *label = &refiner->table[i];

		label->first_block = label->first_member < label[1].first_member
								 ? refiner->blocks[label->first_member]
								 : label[1].first_block;
	}
}

/* Sorts (edge label, target block, source block) for the arcs of one label's blocks. */
static void
sort_block_arcs(Refiner *refiner, const GmSummaryLabel *label, GmSorter *sorter)
{
	GmImage *image = refiner->image;
	uint32_t next_block = label->first_block;

	gm_sorter_open(sorter, refiner->env, NULL, 0);
	for (uint32_t member = label->first_member; member < label[1].first_member; member++)
	{
		gm_tick(refiner->env, 1);
		/* A block is stable, so its first member's arcs speak for all. */
		if (refiner->blocks[member] != next_block)
			continue;

		uint32_t vertex = label->first_vertex + (member - label->first_member);
		uint32_t end = gm_image_first_arc(image, GM_OUT, vertex + 1);

		for (uint32_t arc = gm_image_first_arc(image, GM_OUT, vertex); arc < end; arc++)
		{
			uint32_t target = far_member(refiner, GM_OUT, arc);

			if (target != GM_NONE)
				gm_sorter_add(sorter, gm_image_arc_label(image, GM_OUT, arc),
							  refiner->blocks[target], next_block);
		}
		next_block++;
	}
	gm_sorter_sort(sorter);
}

/* The position of the label that a block belongs to. */
static uint32_t
label_of_block(const Refiner *refiner, uint32_t block)
{
	uint32_t low = 0;

	for (uint32_t high = refiner->labels.count; high - low > 1;)
	{
		uint32_t middle = low + (high - low) / 2;

		*(refiner->table[middle].first_block <= block ? &low : &high) = middle;
	}
	return low;
}

static void
add_groups(Refiner *refiner, GmSummaryLabel *label)
{
	GmSorter sorter;
	GmTriple last = {{GM_NONE, GM_NONE, GM_NONE}};
	uint32_t group_end = 0; /* the first block past the target label of the group in hand */

	label->first_group = (uint32_t) refiner->groups.count;
	sort_block_arcs(refiner, label, &sorter);
	for (GmTriple arc; gm_sorter_next(&sorter, &arc); last = arc)
	{
		if (memcmp(&arc, &last, sizeof(arc)) == 0)
			continue;
		if (arc.part[0] != last.part[0] || arc.part[1] >= group_end)
		{
			uint32_t target = label_of_block(refiner, arc.part[1]);

			GM_PUSH(refiner->env, refiner->groups,
					(GmSummaryGroup){arc.part[0], target, (uint32_t) refiner->arcs.count / 2});
			group_end = refiner->table[target + 1].first_block;
		}
		GM_PUSH(refiner->env, refiner->arcs, arc.part[2]);
		GM_PUSH(refiner->env, refiner->arcs, arc.part[1]);
	}
}

static GmIdVector
pack(Refiner *refiner, bool looks_back)
{
	GmEnv *env = refiner->env;
	uint32_t label_cells = (refiner->labels.count + 1) * GM_CELLS_OF(GmSummaryLabel);
	uint32_t group_cells = (uint32_t) refiner->groups.count * GM_CELLS_OF(GmSummaryGroup);
	GmSummaryHeader header = {.version = GM_SUMMARY_VERSION,
							  .looks_back = looks_back,
							  .label_count = refiner->labels.count,
							  .groups = GM_CELLS_OF(GmSummaryHeader) + label_cells};
	GmIdVector cells = {0};

	header.members = header.groups + group_cells;
	header.arcs = (header.members + refiner->member_count + 1) / 2 * 2;
	header.size = header.arcs + (uint32_t) refiner->arcs.count;
	GM_RESERVE(env, cells, header.size);
	gm_ids_append(env, &cells, (GmIds){(uint32_t *) &header, GM_CELLS_OF(GmSummaryHeader)});
	gm_ids_append(env, &cells, (GmIds){(uint32_t *) refiner->table, label_cells});
	gm_ids_append(env, &cells, (GmIds){(uint32_t *) refiner->groups.items, group_cells});
	gm_ids_append(env, &cells, (GmIds){refiner->blocks, refiner->member_count});
	if (cells.count < header.arcs)
		GM_PUSH(env, cells, 0);
	gm_ids_append(env, &cells, gm_ids_of(&refiner->arcs));
	return cells;
}

GmIdVector
gm_summary_refine(GmImage *image, const uint32_t *coarse_blocks, GmIds labels, bool looks_back)
{
	Refiner refiner = open_refiner(image, labels);

	looks_back &= image->header.directed != 0;
	refine_blocks(&refiner, coarse_blocks, looks_back);
	for (uint32_t i = 0; i < labels.count; i++)
		add_groups(&refiner, &refiner.table[i]);
	refiner.table[labels.count].first_group = (uint32_t) refiner.groups.count;
	GM_PUSH(refiner.env, refiner.groups,
			(GmSummaryGroup){GM_NONE, GM_NONE, (uint32_t) refiner.arcs.count / 2});

	GmIdVector cells = pack(&refiner, looks_back);

	close_refiner(&refiner);
	return cells;
}

uint64_t
gm_summary_refine_steps(GmImage *image, GmIds labels, bool looks_back)
{
	uint64_t members = 0;
	uint64_t arcs = 0;

	for (uint32_t i = 0; i < labels.count; i++, gm_tick(image->env, 1))
	{
		GmVertexRange range = gm_image_label_range(image, labels.items[i]);

		members += range.end - range.start;
		arcs += gm_image_first_arc(image, GM_OUT, range.end) -
				gm_image_first_arc(image, GM_OUT, range.start);
	}

	uint64_t transitions = arcs * members / GM_MAX(image->header.vertex_count, 1);

	return 2 * (uint64_t) image->header.vertex_count + members * STEPS_PER_MEMBER +
		   (arcs * STEPS_PER_ARC_READ + transitions * STEPS_PER_TRANSITION) * (looks_back ? 2 : 1);
}

uint64_t
gm_summary_refine_bytes(GmImage *image, GmIds labels, bool looks_back, uint64_t room)
{
	uint64_t label_count = labels.count;
	uint64_t throughout = (uint64_t) image->header.vertex_count * 9 +
						  (label_count + 1) * 2 * sizeof(GmSummaryLabel) + 1024;

	if (throughout > room)
		return throughout;

	Refiner refiner = open_refiner(image, labels);
	uint64_t arcs = count_transitions(&refiner, false);
	uint64_t actions = 2 * ((uint64_t) image->header.entries[GM_EDGE_LABELS] + 1);
	uint64_t groups = GM_MIN(arcs, GM_MIN(label_count * label_count, arcs) * actions);
	/* The two stages do not overlap.  While a vector doubles, it takes three times its contents. */
	uint64_t splitting =
		arcs * (looks_back ? 2 : 1) * (sizeof(GmTransition) + GM_BISIMULATION_TRANSITION_BYTES) +
		(uint64_t) refiner.member_count * (GM_BISIMULATION_STATE_BYTES + 4) + actions * 16;
	uint64_t grouping = arcs * (3 * sizeof(GmTriple) + 2 * sizeof(uint32_t)) +
						groups * 3 * sizeof(GmSummaryGroup) + (uint64_t) refiner.member_count * 4;

	close_refiner(&refiner);
	return arcs * 2 + image->header.vertex_count > MAX_TRANSITIONS
			   ? UINT64_MAX
			   : GM_MAX(splitting, grouping) + throughout;
}
