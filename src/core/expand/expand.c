/*
 * Finding a pattern by following its edges.
 *
 * This is a nested-loop join with an index, one loop for each edge of the pattern.  It builds no
 * candidate space, and it assigns an edge's row together with the vertex that the row leads to.  So
 * a condition on several rows prunes as soon as they are assigned, and before that it confines the
 * next row to a window.  In order:
 *
 * 1. question.c sorts the conditions into those on one vertex or edge, and tests of several.
 * 2. bounds.c turns comparisons into rules, which carry a bound along a chain: from x < y, y < z
 *    and z < x + d, that y lies between x and x + d.
 * 3. order.c chooses a root and an order of the edges, by the estimates of facts.c.
 * 4. steps.c gives each edge its lists, its window and its tests.
 * 5. pipeline.c runs the steps, on batches of partial matches.  lists.c copies the rows that pass
 *    into private lists, as vertices are reached or in one sweep, and picking.c searches those.
 *
 * Where two paths lead from the root to one vertex, following the second again for each match of
 * the first would repeat its work.  The order may then set one apart as a "branch", whose matches
 * for some roots are kept in a hash table and joined to the rest.  If the two paths ask the same,
 * that table also holds the matches of the other, its "twin".
 *
 * This file hands out the roots, a few at first so that the first matches come early.
 */
#include "core/expand/expand.h"

#include "core/expand/pipeline.h"
#include "core/expand/repeats.h"
#include "core/hash.h"
#include "core/saturating.h"

/* The partial matches in a batch.  A short search would not make up for clearing large ones. */
#define FIRST_BATCH 8
#define SMALL_BATCH 128
#define LARGE_BATCH 1024
#define MATCHES_WORTH_LARGE_BATCHES 20000

/* A branch's table should stay in the processor's cache. */
#define GOOD_TABLE_ROWS 2048

/* With fewer roots than this, slices of them would be too uneven. */
#define ROOTS_FOR_SLICES 64
#define ROOTS_FOR_RUNS 65536

/* Large lists let a count go on alone for up to this many times the nodes that it was given. */
#define MOST_GRACE 16

#define UNKNOWN_SLICE UINT8_MAX

struct GmExpansion
{
	GmQuestion question;
	GmRules rules;
	GmFacts facts;
	GmOrder order;
	GmExpansionStats stats;
	GmRun run;
	GmPipeline main;
	GmPipeline branch;
	GmPipeline plain;

	GmSifting roots; /* those that were drawn last */
	uint32_t root_cursor;
	uint32_t roots_taken;
	uint32_t roots_at_a_time;
	uint8_t *slice_of_root; /* by vertex; NULL unless it is worth its memory */

	GmPipeline *running; /* on the roots in hand, or NULL */
	const GmBatch *batch;
	uint32_t listed; /* of that batch */
	uint32_t *match;
	bool may_repeat; /* several matches may be one result */
	GmRepeats repeats;
};

bool
gm_expansion_fits(const GmPattern *pattern)
{
	return gm_question_fits(pattern);
}

static uint32_t
batch_size(const GmExpansion *expansion, size_t memory)
{
	const GmQuestion *question = &expansion->question;
	size_t width = gm_pipeline_width(question, expansion->main.steps) +
				   gm_pipeline_width(question, expansion->branch.steps) +
				   gm_pipeline_width(question, expansion->plain.steps);
	double matches = 0;

	if (question->spec.shuffle)
		return 1 + (uint32_t) (gm_hash_u64(question->spec.shuffle) % FIRST_BATCH);
	for (uint32_t i = 0; i < expansion->order.moves.count; i++)
		matches += expansion->order.moves.items[i].matches;
	return (uint32_t) GM_MIN(matches > MATCHES_WORTH_LARGE_BATCHES ? LARGE_BATCH : SMALL_BATCH,
							 GM_MAX(memory / 2 / width, FIRST_BATCH));
}

static void
open_run(GmExpansion *expansion, size_t memory)
{
	const GmQuestion *question = &expansion->question;
	GmEnv *env = question->env;
	uint32_t most = batch_size(expansion, memory / 8);
	uint32_t longest = GM_MIN(gm_scan_longest(), most / 2 + 1);
	uint32_t room = most + longest + GM_SCAN_OVERRUN;

	expansion->run = (GmRun){
		.question = question,
		.order = &expansion->order,
		.stats = &expansion->stats,
		.builder = {.question = question, .stats = &expansion->stats},
		.slice.vertex = GM_NONE,
		.last_node = UINT64_MAX,
		.enough = question->spec.appetite == GM_WANTS_ALL ? most : GM_MIN(FIRST_BATCH, most),
		.most = most,
		.longest = longest,
		.picks = {GM_NEW(env, uint32_t, room), GM_NEW(env, uint32_t, room), 0},
		.ids = GM_NEW(env, uint32_t, room),
		.codes = {GM_NEW(env, int64_t, room), GM_NEW(env, int64_t, room)},
	};
	if (expansion->order.branch.length > 0)
		gm_table_open(&expansion->run.table, question, &expansion->order.branch, memory / 8);
	expansion->roots_at_a_time = 1;
	GM_EACH_MEMBER (edge, question->numbered & ~question->returned)
		expansion->may_repeat |=
			question->has_parallel_rows || question->slots[edge].way == GM_EITHER;
	expansion->repeats =
		(GmRepeats){.question = question, .root = expansion->order.root, .memory = memory / 8};
}

GmExpansion *
gm_expansion_open(GmGraph *graph, const GmExpansionSpec *spec)
{
	GmEnv *env = graph->image.env;
	GmExpansion *expansion = GM_NEW_ZERO(env, GmExpansion, 1);
	GmQuestion *question = &expansion->question;
	size_t conditions = spec->pattern->conditions ? spec->pattern->conditions->all.count : 0;

	gm_question_compile(question, graph, spec);
	expansion->match = GM_NEW(env, uint32_t, question->slot_count);
	memset(expansion->match, 0xff, question->slot_count * sizeof(uint32_t));
	expansion->stats.positions = GM_NEW_ZERO(env, uint32_t, question->vertex_count);
	expansion->stats.condition_uses = GM_NEW(env, GmConditionUse, conditions);
	for (uint32_t i = 0; i < conditions; i++)
		expansion->stats.condition_uses[i] =
			gm_condition_plain_use(gm_question_condition(question, i));
	expansion->rules = gm_rules_derive(question);
	gm_facts_guess(&expansion->facts, question, &expansion->rules);
	expansion->order = gm_order_choose(&expansion->facts);

	GmProgram program = gm_program_compile(&expansion->facts, &expansion->order,
										   spec->memory / 8 * 5, &expansion->stats);

	expansion->main.steps = program.main;
	expansion->branch = (GmPipeline){.steps = program.branch, .is_branch = true};
	expansion->plain.steps = program.plain;
	open_run(expansion, spec->memory);
	return expansion;
}

static void
keep_roots_of_slice(GmExpansion *expansion)
{
	GmIdVector *roots = &expansion->roots.items.neighbours;
	uint8_t *known = expansion->slice_of_root;
	size_t kept = 0;

	for (size_t i = 0; i < roots->count; i++)
	{
		uint32_t root = roots->items[i];
		uint32_t slice = known ? known[root] : UNKNOWN_SLICE;

		if (slice == UNKNOWN_SLICE)
			slice = gm_slice_of(&expansion->run, root);
		if (known)
			known[root] = (uint8_t) slice;
		roots->items[kept] = root;
		kept += slice == expansion->run.slice.number;
	}
	roots->count = kept;
}

/* Returns false if there are no more. */
static bool
draw_roots(GmExpansion *expansion)
{
	const GmQuestion *question = &expansion->question;
	uint32_t root = expansion->order.root;
	GmIdVector *roots = &expansion->roots.items.neighbours;

	/* Not sooner, since a plan that is only explained must evaluate nothing. */
	if (expansion->root_cursor == 0 && !gm_tester_constants_hold(question->spec.tester))
		return false;
	while (expansion->roots_taken == roots->count)
	{
		roots->count = expansion->roots_taken = 0;
		if (question->is_empty ||
			!gm_next_vertices(question, &question->slots[root], &expansion->root_cursor,
							  4 * expansion->run.most, roots))
			return false;
		if (expansion->run.slice.vertex == root)
			keep_roots_of_slice(expansion);
		gm_sieve_apply(question, &expansion->facts.slots[root].sieve, false, &expansion->roots);
	}
	return true;
}

/* For the roots in hand.  Returns false if the matches are too many. */
static bool
match_branch(GmExpansion *expansion)
{
	GmRun *run = &expansion->run;

	gm_table_clear(&run->table);
	gm_pipeline_start(run, &expansion->branch, run->table.slots);
	for (const GmBatch *batch; (batch = gm_pipeline_next(run, &expansion->branch));)
		if (!gm_table_append(&run->table, batch->ids, batch->count))
			return false;
	gm_table_index(&run->table);
	return true;
}

/* Takes as many of the roots in hand as the branch's table has room for, and returns their steps.
 */
static GmPipeline *
prepare_join(GmExpansion *expansion)
{
	GmRun *run = &expansion->run;
	uint32_t *wanted = &expansion->roots_at_a_time;

	for (run->roots.count = GM_MIN(run->roots.count, *wanted); !match_branch(expansion);)
	{
		if (run->roots.count == 1)
			return &expansion->plain;
		*wanted = run->roots.count = (run->roots.count + 3) / 4;
	}
	if (run->table.count > 2 * GOOD_TABLE_ROWS)
		*wanted = (*wanted + 1) / 2;
	else if (run->table.count < GM_MIN(GOOD_TABLE_ROWS, run->table.most_rows / 4) &&
			 run->roots.count == *wanted)
		*wanted *= 2;
	return &expansion->main;
}

static const GmBatch *
next_batch(GmExpansion *expansion, GmSlots wanted)
{
	GmRun *run = &expansion->run;

	for (;;)
	{
		const GmBatch *batch =
			expansion->running ? gm_pipeline_next(run, expansion->running) : NULL;

		if (batch)
			return batch;
		expansion->running = NULL;
		if (gm_run_is_spent(run) || !draw_roots(expansion))
			return NULL;
		run->roots = gm_ids_of(&expansion->roots.items.neighbours);
		run->roots.items += expansion->roots_taken;
		run->roots.count -= expansion->roots_taken;
		expansion->running =
			expansion->order.branch.length > 0 ? prepare_join(expansion) : &expansion->main;
		expansion->roots_taken += run->roots.count;
		expansion->stats.batches++;
		gm_pipeline_start(run, expansion->running, wanted);
	}
}

const uint32_t *
gm_expansion_next(GmExpansion *expansion)
{
	uint32_t *match = expansion->match;

	do
	{
		if (!expansion->batch || expansion->listed == expansion->batch->count)
		{
			expansion->listed = 0;
			if (!(expansion->batch = next_batch(expansion, expansion->question.numbered)))
				return NULL;
		}

		uint32_t *const *ids = expansion->batch->ids;
		uint32_t at = expansion->listed++;

		GM_EACH_MEMBER (slot, expansion->question.numbered)
			match[slot] = ids[slot][at];
	} while (expansion->may_repeat && !gm_repeats_is_new(&expansion->repeats, match));
	return match;
}

bool
gm_expansion_count(GmExpansion *expansion, uint64_t limit, uint64_t nodes, uint64_t *count)
{
	GmRun *run = &expansion->run;
	uint64_t total = 0;

	GM_ASSERT(!expansion->running);
	run->last_node = gm_count_add(run->stats->nodes, nodes);
	run->grace = gm_count_multiply(nodes, MOST_GRACE);
	if (expansion->may_repeat)
		while (total < limit && gm_expansion_next(expansion))
			total++;
	else
		for (const GmBatch *batch; total < limit && (batch = next_batch(expansion, 0));)
			total += batch->count;
	*count = GM_MIN(total, limit);

	bool is_finished = total >= limit || !run->has_given_up;

	run->last_node = UINT64_MAX;
	run->has_given_up = false;
	return is_finished;
}

uint32_t
gm_expansion_split_vertex(const GmExpansion *expansion, bool *by_runs)
{
	const GmOrder *order = &expansion->order;
	const GmMove *move = order->branch.length > 0 ? order->branch_moves.items : order->moves.items;

	*by_runs = move->matches >= ROOTS_FOR_RUNS;
	if (order->branch.length > 0)
		return order->root;

	/* Every slice repeats the moves up to the vertex, so it is the first with enough to share. */
	uint32_t vertex = move->to;

	for (; move->matches < ROOTS_FOR_SLICES && move + 1 < order->moves.items + order->moves.count;)
		if ((++move)->kind != GM_MOVE_CLOSE)
			vertex = move->to;
	return vertex;
}

void
gm_expansion_take_slice(GmExpansion *expansion, uint32_t vertex, bool by_runs, uint32_t slice,
						uint32_t slices)
{
	const GmQuestion *question = &expansion->question;
	uint32_t limit = gm_graph_vertex_limit(question->graph);

	GM_ASSERT(vertex < question->vertex_count && slice < slices && slices <= UNKNOWN_SLICE);
	if (!expansion->slice_of_root && vertex == expansion->order.root &&
		!question->slots[vertex].allowed.applies && limit <= question->spec.memory / 16)
		expansion->slice_of_root = memset(gm_alloc(question->env, limit, 1), UNKNOWN_SLICE, limit);
	expansion->run.slice = (GmSlice){vertex, slice, slices, by_runs};
	expansion->root_cursor = expansion->roots_taken = 0;
	expansion->roots.items.neighbours.count = 0;
	expansion->running = NULL;
	expansion->batch = NULL;
	if (expansion->may_repeat)
		gm_repeats_forget(&expansion->repeats);
}

const GmExpansionStats *
gm_expansion_stats(const GmExpansion *expansion)
{
	return &expansion->stats;
}
