/*
 * Each step draws a batch of parents from the one before, picks entries for them, drops the picks
 * that fail a test, and gathers the columns of the rest.  Every one of those is a tight loop over
 * some hundreds of items, in which reads of memory overlap and nothing is interpreted.
 */
#include "core/expand/pipeline.h"

#include "core/bitset.h"
#include "core/cpu.h"
#include "core/expand/picking.h"
#include "core/hash.h"

/* Keys that differ only in so many low bits are a run. */
#define RUN_BITS 7

/* Where the picks find the numbers of a slot. */
typedef struct Ids
{
	const uint32_t *column;
	const uint32_t *places; /* by pick */
} Ids;

/* Keeps the picks for which the condition on pick `i` holds. */
#define KEEP_PICKS(run, i, condition)                                                              \
	do                                                                                             \
	{                                                                                              \
		GmPicks picks = (run)->picks;                                                              \
		uint32_t kept = 0;                                                                         \
                                                                                                   \
		for (uint32_t i = 0; i < picks.count; i++)                                                 \
		{                                                                                          \
			bool passes = (condition);                                                             \
                                                                                                   \
			picks.parents[kept] = picks.parents[i];                                                \
			picks.entries[kept] = picks.entries[i];                                                \
			kept += passes;                                                                        \
		}                                                                                          \
		(run)->picks.count = kept;                                                                 \
	} while (0)

static Ids
ids_of(const GmRun *run, const GmLevel *level, uint32_t slot)
{
	const GmStep *step = level->step;
	const uint32_t *entries = run->picks.entries;

	if (level->parents && !(step->move.assigns & gm_bit(slot)))
		return (Ids){level->parents->ids[slot], run->picks.parents};
	if (step->lists)
		return (Ids){slot == step->move.to ? step->lists->neighbours : step->lists->rows, entries};
	if (step->move.kind == GM_MOVE_ROOT)
		return (Ids){run->roots.items, entries};
	if (step->move.kind == GM_MOVE_TWIN)
		slot = gm_path_counterpart(&run->order->twin, &run->order->branch, slot);
	return (Ids){run->table.columns[slot].items, entries};
}

static void
gather_ids(const GmRun *run, const GmLevel *level, uint32_t slot, uint32_t *out)
{
	Ids ids = ids_of(run, level, slot);

	for (uint32_t i = 0, count = run->picks.count; i < count; i++)
		out[i] = ids.column[ids.places[i]];
}

/* From the lists, or else from the parents, or else from the graph. */
static void
gather_codes(const GmRun *run, const GmLevel *level, uint32_t number, int64_t *out)
{
	const GmStep *step = level->step;
	const GmTerm *term = &run->question->terms[number];
	bool is_held = step->held & gm_bit(number);

	if (!is_held && !(level->parents && level->parents->codes[number]))
	{
		gather_ids(run, level, term->slot, run->ids);
		gm_question_read(run->question, term->property, (GmIds){run->ids, run->picks.count}, out,
						 NULL);
		return;
	}

	const int64_t *column = is_held ? step->lists->columns.items[step->columns[number]].codes
									: level->parents->codes[number];
	const uint32_t *places = is_held ? run->picks.entries : run->picks.parents;

	for (uint32_t i = 0, count = run->picks.count; i < count; i++)
		out[i] = column[places[i]];
}

static void
apply_limit(GmRun *run, GmLevel *level, size_t number)
{
	const GmStep *step = level->step;
	const int64_t *codes = step->lists->columns.items[step->limits.items[number].column].codes;
	const int64_t *least = level->limits[2 * number];
	const int64_t *greatest = level->limits[2 * number + 1];
	bool is_by_pick = step->move.kind == GM_MOVE_CLOSE;

	if (is_by_pick)
		gm_picking_find_limit(run, level, number, run->picks.parents, run->picks.count);
	KEEP_PICKS(run, i,
			   (codes[picks.entries[i]] >= least[is_by_pick ? i : picks.parents[i]]) &
				   (codes[picks.entries[i]] <= greatest[is_by_pick ? i : picks.parents[i]]));
}

static inline bool
is_none_of(uint32_t vertex, const uint32_t *const *columns, uint32_t parent)
{
	return (vertex != columns[0][parent]) & (vertex != columns[1][parent]) &
		   (vertex != columns[2][parent]);
}

/* Three vertices at a time, of which some may be the same. */
static void
keep_apart(GmRun *run, const GmLevel *level)
{
	for (GmSlots rest = level->step->apart; rest != 0;)
	{
		const uint32_t *neighbours = level->step->lists->neighbours;
		const uint32_t *columns[3];

		for (int i = 0; i < 3; i++, rest &= rest - 1)
			columns[i] = rest ? level->parents->ids[__builtin_ctzll(rest)] : columns[0];
		KEEP_PICKS(run, i, is_none_of(neighbours[picks.entries[i]], columns, picks.parents[i]));
	}
}

static void
compare_ids(GmRun *run, const GmLevel *level, const GmTest *test)
{
	Ids left = ids_of(run, level, test->left);
	Ids right = ids_of(run, level, test->right);

#define COMPARE_IDS(operator)                                                                      \
	KEEP_PICKS(run, i, left.column[left.places[i]] operator right.column[right.places[i]])

	if (test->kind == GM_TEST_DIFFERENT)
		COMPARE_IDS(!=);
	else if (test->kind == GM_TEST_BELOW)
		COMPARE_IDS(<);
	else if (test->kind == GM_TEST_AT_MOST)
		COMPARE_IDS(<=);
	else
		COMPARE_IDS(==);
}

static void
compare_codes(GmRun *run, const GmLevel *level, const GmTest *test)
{
	GmCondition condition = *gm_question_condition(run->question, test->condition);
	const int64_t *left = run->codes[0];
	const int64_t *right = run->codes[1];

	gather_codes(run, level, test->left, run->codes[0]);
	gather_codes(run, level, test->right, run->codes[1]);
	KEEP_PICKS(run, i, gm_codes_compare(&condition, left[i], right[i]));
}

static void
ask_caller(GmRun *run, const GmLevel *level, const GmTest *test)
{
	const GmExpansionSpec *spec = &run->question->spec;
	Ids left = ids_of(run, level, test->left);
	Ids right = ids_of(run, level, test->right);

	gm_tick(run->question->env, run->picks.count);
	KEEP_PICKS(
		run, i,
		spec->check(spec->context, (GmVertexPair){test->left, test->right},
					(GmVertexPair){left.column[left.places[i]], right.column[right.places[i]]}));
}

static bool
holds_for_pick(const GmRun *run, const GmTest *test, const Ids *ids, uint32_t pick)
{
	uint32_t elements[GM_MAX_SLOTS];

	GM_EACH_MEMBER (slot, test->slots)
		elements[slot] = ids[slot].column[ids[slot].places[pick]];
	gm_tick(run->question->env, 1);
	return gm_tester_holds(run->question->spec.tester, test->condition,
						   &(GmAssignment){{elements, elements + run->question->vertex_count}});
}

static void
ask_host(GmRun *run, const GmLevel *level, const GmTest *test)
{
	Ids ids[GM_MAX_SLOTS];

	GM_EACH_MEMBER (slot, test->slots)
		ids[slot] = ids_of(run, level, (uint32_t) slot);
	KEEP_PICKS(run, i, holds_for_pick(run, test, ids, i));
}

/* By the key, which is the same in every process however each has numbered the vertices. */
uint32_t
gm_slice_of(const GmRun *run, uint32_t vertex)
{
	GmBytes key = gm_graph_entry(run->question->graph, GM_KEYS, vertex);
	uint64_t integer;

	if (!run->slice.by_runs || key.length != sizeof(integer))
		return (uint32_t) (gm_hash_bytes(key.data, key.length) % run->slice.count);
	memcpy(&integer, key.data, sizeof(integer));
	return (uint32_t) (gm_hash_u64(integer >> RUN_BITS) % run->slice.count);
}

static void
test_picks(GmRun *run, GmLevel *level)
{
	const GmStep *step = level->step;

	for (size_t i = step->move.kind != GM_MOVE_CLOSE; i < step->limits.count; i++)
		apply_limit(run, level, i);
	keep_apart(run, level);
	for (size_t i = 0; i < step->tests.count && run->picks.count > 0; i++)
	{
		const GmTest *test = &run->question->tests.items[step->tests.items[i]];

		gm_tick(run->question->env, run->picks.count / 64);
		if (test->kind == GM_TEST_COMPARISON)
			compare_codes(run, level, test);
		else if (test->kind == GM_TEST_CHECK)
			ask_caller(run, level, test);
		else if (test->kind == GM_TEST_GENERAL)
			ask_host(run, level, test);
		else
			compare_ids(run, level, test);
	}
}

static void
keep_slice(GmRun *run, const GmLevel *level)
{
	Ids ids = ids_of(run, level, run->slice.vertex);

	gm_tick(run->question->env, run->picks.count);
	KEEP_PICKS(run, i, gm_slice_of(run, ids.column[ids.places[i]]) == run->slice.number);
}

/* The roots in hand are of the slice already, and a branch's matches may serve its twin. */
static bool
is_sliced_at(const GmRun *run, const GmPipeline *pipeline, const GmStep *step)
{
	return run->slice.vertex != GM_NONE && run->slice.vertex != run->order->root &&
		   (step->move.assigns & gm_bit(run->slice.vertex)) && !pipeline->is_branch;
}

static bool
fill(GmRun *run, GmPipeline *pipeline, uint32_t depth)
{
	GmLevel *level = &pipeline->levels[depth];
	const GmStep *step = level->step;
	GmBatch *out = &level->out;

	for (out->count = 0; out->count <= run->enough / 2;)
	{
		if (gm_run_is_spent(run))
			return false;
		if (level->next.parent == gm_picking_extent(run, level))
		{
			if (out->count > 0 || depth == 0)
				break;

			bool has_parents = fill(run, pipeline, depth - 1);

			gm_picking_start(run, level);
			if (!has_parents)
				break;
		}
		gm_picking_next(run, level, run->enough - out->count);
		run->stats->nodes += run->picks.count;
		test_picks(run, level);
		if (is_sliced_at(run, pipeline, step))
			keep_slice(run, level);
		if (run->picks.count == 0)
			continue;
		GM_EACH_MEMBER (slot, level->numbered & (step->needed | pipeline->wanted))
			if (level->defers_rows && slot == step->move.edge)
				memcpy(out->ids[slot] + out->count, run->picks.entries,
					   run->picks.count * sizeof(uint32_t));
			else
				gather_ids(run, level, (uint32_t) slot, out->ids[slot] + out->count);
		GM_EACH_MEMBER (term, step->carried)
			gather_codes(run, level, (uint32_t) term, out->codes[term] + out->count);
		out->count += run->picks.count;
	}
	run->enough = GM_MIN(run->enough + run->enough / 4 + 1, run->most);
	return out->count > 0;
}

/* In integers of 32 bits. */
static size_t
level_width(const GmStep *step, GmSlots numbered)
{
	return gm_popcount(numbered) + 2 * (gm_popcount(step->carried) + 2 * step->limits.count + 1);
}

size_t
gm_pipeline_width(const GmQuestion *question, GmSteps steps)
{
	GmSlots assigned = 0;
	size_t width = 0;

	for (uint32_t i = 0; i < steps.count; i++)
	{
		assigned |= steps.items[i].move.assigns;
		width += level_width(&steps.items[i], assigned & question->numbered);
	}
	return width * sizeof(uint32_t);
}

static void *
carve(uint32_t **block, size_t integers)
{
	*block += integers;
	return *block - integers;
}

static void
open_levels(GmRun *run, GmPipeline *pipeline)
{
	const GmQuestion *question = run->question;
	GmEnv *env = question->env;
	size_t room = (run->most + run->longest + 1) / 2 * 2;
	GmSlots assigned = 0;
	uint32_t *block = gm_alloc(env, room, gm_pipeline_width(question, pipeline->steps));

	pipeline->levels = GM_NEW_ZERO(env, GmLevel, pipeline->steps.count);
	for (uint32_t i = 0; i < pipeline->steps.count; i++)
	{
		GmLevel *level = &pipeline->levels[i];
		const GmStep *step = level->step = &pipeline->steps.items[i];

		assigned |= step->move.assigns;
		level->numbered = assigned & question->numbered;
		level->marked = GM_NONE;
		level->parents = i > 0 ? &level[-1].out : NULL;
		level->spans = carve(&block, 2 * room);
		level->out.ids = GM_NEW_ZERO(env, uint32_t *, question->slot_count);
		level->out.codes = GM_NEW_ZERO(env, int64_t *, question->term_count);
		level->limits = GM_NEW(env, int64_t *, 2 * step->limits.count);
		GM_EACH_MEMBER (slot, level->numbered)
			level->out.ids[slot] = carve(&block, room);
		GM_EACH_MEMBER (term, step->carried)
			level->out.codes[term] = carve(&block, 2 * room);
		for (size_t j = 0; j < 2 * step->limits.count; j++)
			level->limits[j] = carve(&block, 2 * room);
	}
}

void
gm_pipeline_start(GmRun *run, GmPipeline *pipeline, GmSlots wanted)
{
	if (!pipeline->levels)
		open_levels(run, pipeline);
	pipeline->wanted = wanted;
	for (uint32_t i = 0; i < pipeline->steps.count; i++)
	{
		GmLevel *level = &pipeline->levels[i];
		const GmStep *step = level->step;

		/* Few partial matches last, and complete lists stay, so their rows can be read at the end.
		 */
		level->defers_rows = step->lists && step->lists->has_rows && step->lists->is_complete &&
							 (wanted & ~step->needed & gm_bit(step->move.edge));
		level->out.count = 0;
		gm_picking_start(run, level);
	}
}

const GmBatch *
gm_pipeline_next(GmRun *run, GmPipeline *pipeline)
{
	uint32_t last = pipeline->steps.count - 1;
	const GmBatch *out = &pipeline->levels[last].out;

	if (!fill(run, pipeline, last))
		return NULL;
	for (const GmLevel *level = pipeline->levels; level <= pipeline->levels + last; level++)
		if (level->defers_rows)
		{
			uint32_t *column = out->ids[level->step->move.edge];

			for (uint32_t i = 0; i < out->count; i++)
				column[i] = level->step->lists->rows[column[i]];
		}
	return out;
}
