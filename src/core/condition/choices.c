/*
 * Choosing edge rows that meet joint conditions.
 *
 * Once the vertices are mapped, each edge has a short list of rows: those between its ends that
 * pass its filter.  A trial is a set of edges that conditions connect, in a fixed order, with each
 * condition tested at the last of its edges.  It is solved by backtracking.
 *
 * With many parallel rows plain backtracking would take their product to find that nothing fits.
 * So a level that runs out of rows jumps back to the last level that is to blame, and the row there
 * is not tried again while the other levels to blame keep theirs.  A chain or a star of conditions
 * then takes time in the square of the number of rows, however long it is.
 *
 * Each tie is one trial.  A partial mapping gets trials of the conditions that it completes.
 */
#include "core/condition/choices.h"

#include "core/scratch.h"
#include "core/sort.h"

/* A set of levels.  The top bit stands for level 63 and all after it. */
typedef uint64_t LevelSet;

/* A row has no solution while these levels keep the rows that they had at this time. */
typedef struct Nogood
{
	LevelSet levels;
	uint64_t time;
} Nogood;

typedef struct Edge
{
	GmQueryEdge compiled;
	uint32_t ends[2];
	bool is_listed;
	GmIdVector joints;
	uint64_t gathered_at;
	uint32_t level;      /* in the trial that was last arranged */
	uint32_t rows_of[2]; /* the data vertices that `rows` lie between */
	GmIdVector rows;
	GM_VECTOR(Nogood) nogoods; /* per row */
} Edge;

/* Joint conditions are kept in the order in which they are to be tested. */
typedef struct Joint
{
	uint32_t number; /* among the pattern's conditions */
	GmIdVector vertices;
	GmIdVector edges;
	uint64_t gathered_at;
} Joint;

typedef struct Check
{
	uint32_t condition;
	LevelSet levels;
} Check;

typedef struct Level
{
	uint32_t edge;
	uint32_t first_check;
	uint32_t check_count;
	uint32_t next;   /* how many of its rows have been tried */
	LevelSet blamed; /* for their failures */
	uint64_t chosen_at;
} Level;

typedef struct Trial
{
	GM_VECTOR(Level) levels; /* the listed edges first */
	GM_VECTOR(Check) checks;
	uint64_t started_at;
} Trial;

typedef struct Tie
{
	GmTie members;
	Trial trial;
} Tie;

struct GmChooser
{
	GmEnv *env;
	GmGraph *graph;
	GmTester *tester;
	Edge *edges;
	GM_VECTOR(Joint) joints;
	GM_VECTOR(Tie) ties;   /* those without edges first, as their conditions may guard others */
	GmIdVector *ties_at;   /* per vertex */
	GmIdVector *joints_at; /* per vertex */
	uint32_t *rows;        /* per edge */
	GmAssignment assignment;
	uint64_t clock;

	/* What has been gathered for a trial. */
	GmIdVector gathered_joints;
	GmIdVector gathered_edges;
	GmU64Vector sorting;
	Trial partial;
	GmIdVector blamed;
};

static LevelSet
level_bit(uint32_t level)
{
	return UINT64_C(1) << GM_MIN(level, 63);
}

static LevelSet
levels_before(uint32_t level)
{
	return level < 64 ? level_bit(level) - 1 : UINT64_MAX;
}

/* Of a set of levels before `level`. */
static uint32_t
last_level(LevelSet set, uint32_t level)
{
	GM_ASSERT(set != 0 && (set & ~levels_before(level)) == 0);
	return set >> 63 ? level - 1 : 63 - (uint32_t) __builtin_clzll(set);
}

/* A NULL mapping completes every condition. */
static bool
is_complete(const Joint *joint, const uint32_t *mapping)
{
	for (size_t i = 0; mapping && i < joint->vertices.count; i++)
		if (mapping[joint->vertices.items[i]] == GM_NONE)
			return false;
	return true;
}

/* Gathers a joint condition, and the complete ones that edges connect to it; marks them `round`. */
static void
gather(GmChooser *chooser, uint32_t first, const uint32_t *mapping, uint64_t round)
{
	GmIdVector *joints = &chooser->gathered_joints;

	joints->count = chooser->gathered_edges.count = 0;
	GM_PUSH(chooser->env, *joints, first);
	chooser->joints.items[first].gathered_at = round;
	for (size_t next = 0; next < joints->count; next++)
	{
		const GmIdVector *edges = &chooser->joints.items[joints->items[next]].edges;

		for (size_t i = 0; i < edges->count; i++)
		{
			Edge *edge = &chooser->edges[edges->items[i]];

			if (edge->gathered_at == round)
				continue;
			edge->gathered_at = round;
			GM_PUSH(chooser->env, chooser->gathered_edges, edges->items[i]);
			for (size_t j = 0; j < edge->joints.count; j++, gm_tick(chooser->env, 1))
			{
				Joint *joint = &chooser->joints.items[edge->joints.items[j]];

				if (joint->gathered_at == round || !is_complete(joint, mapping))
					continue;
				joint->gathered_at = round;
				GM_PUSH(chooser->env, *joints, edge->joints.items[j]);
			}
		}
	}
}

/* Makes a trial of the gathered conditions, with their edges in this order. */
static void
arrange(GmChooser *chooser, Trial *trial, GmIds edges)
{
	GmEnv *env = chooser->env;
	size_t count = chooser->gathered_joints.count;
	Level *levels = GM_SCRATCH(env, trial->levels, edges.count);
	Check *checks = GM_SCRATCH(env, trial->checks, count);
	uint64_t *order = GM_SCRATCH(env, chooser->sorting, count);

	for (uint32_t i = 0; i < edges.count; i++)
	{
		levels[i] = (Level){.edge = edges.items[i]};
		chooser->edges[edges.items[i]].level = i;
	}
	for (size_t i = 0; i < count; i++)
	{
		const Joint *joint = &chooser->joints.items[chooser->gathered_joints.items[i]];
		uint64_t last = 0;

		for (size_t j = 0; j < joint->edges.count; j++)
			last = GM_MAX(last, chooser->edges[joint->edges.items[j]].level);
		order[i] = last << 32 | chooser->gathered_joints.items[i];
	}
	gm_sort_u64s(env, order, count);
	for (uint32_t i = 0; i < count; i++)
	{
		const Joint *joint = &chooser->joints.items[(uint32_t) order[i]];
		Level *level = &levels[order[i] >> 32];

		checks[i] = (Check){joint->number, 0};
		for (size_t j = 0; j < joint->edges.count; j++)
			checks[i].levels |= level_bit(chooser->edges[joint->edges.items[j]].level);
		if (level->check_count++ == 0)
			level->first_check = i;
	}
}

static void
load_rows(GmChooser *chooser, Edge *edge)
{
	const uint32_t *mapping = chooser->assignment.elements[GM_OF_VERTEX];
	uint32_t first = mapping[edge->ends[0]];
	uint32_t second = mapping[edge->ends[1]];

	if (edge->rows_of[0] == first && edge->rows_of[1] == second)
		return;
	gm_query_edge_rows(chooser->graph, &edge->compiled, first, second, &edge->rows);
	if (edge->rows.count > edge->nogoods.count)
		GM_SCRATCH_ZERO(chooser->env, edge->nogoods, edge->rows.count);
	edge->rows_of[0] = first;
	edge->rows_of[1] = second;
}

static void
enter_level(GmChooser *chooser, Level *level)
{
	load_rows(chooser, &chooser->edges[level->edge]);
	level->next = 0;
	level->blamed = 0;
}

static bool
still_holds(const Trial *trial, Nogood nogood, uint32_t depth)
{
	return nogood.time >= trial->started_at &&
		   (nogood.levels == 0 ||
			nogood.time >= trial->levels.items[last_level(nogood.levels, depth)].chosen_at);
}

/* Moves a level on to its next row that passes its checks; false if it has none. */
static bool
choose_row(GmChooser *chooser, Trial *trial, uint32_t depth)
{
	Level *level = &trial->levels.items[depth];
	const Edge *edge = &chooser->edges[level->edge];
	const Check *checks = trial->checks.items + level->first_check;

	while (level->next < edge->rows.count)
	{
		Nogood nogood = edge->nogoods.items[level->next];
		uint32_t passed = 0;

		gm_tick(chooser->env, 1);
		chooser->rows[level->edge] = edge->rows.items[level->next++];
		if (still_holds(trial, nogood, depth))
		{
			level->blamed |= nogood.levels;
			continue;
		}
		while (passed < level->check_count &&
			   gm_tester_holds(chooser->tester, checks[passed].condition, &chooser->assignment))
			passed++;
		if (passed == level->check_count)
		{
			level->chosen_at = ++chooser->clock;
			return true;
		}
		level->blamed |= checks[passed].levels;
	}
	return false;
}

/* Searches on from the next row of one level. */
static bool
solve(GmChooser *chooser, Trial *trial, uint32_t depth)
{
	Level *levels = trial->levels.items;

	for (;;)
	{
		if (choose_row(chooser, trial, depth))
		{
			if (++depth == trial->levels.count)
				return true;
			enter_level(chooser, &levels[depth]);
			continue;
		}

		LevelSet blamed = levels[depth].blamed & levels_before(depth);

		if (blamed == 0)
			return false;
		depth = last_level(blamed, depth);
		blamed &= levels_before(depth);
		levels[depth].blamed |= blamed;
		chooser->edges[levels[depth].edge].nogoods.items[levels[depth].next - 1] =
			(Nogood){blamed, chooser->clock};
	}
}

static bool
first_solution(GmChooser *chooser, Trial *trial)
{
	trial->started_at = ++chooser->clock;
	enter_level(chooser, &trial->levels.items[0]);
	return solve(chooser, trial, 0);
}

static bool
first_choice(GmChooser *chooser, Tie *tie)
{
	if (tie->members.edges.count > 0)
		return first_solution(chooser, &tie->trial);
	return gm_tester_holds(chooser->tester, tie->members.conditions.items[0], &chooser->assignment);
}

static bool
next_choice(GmChooser *chooser, Tie *tie)
{
	uint32_t listed = tie->members.listed_count;

	if (listed == 0)
		return false;

	/* No level above a solution may be jumped over. */
	tie->trial.levels.items[listed - 1].blamed = UINT64_MAX;
	return solve(chooser, &tie->trial, listed - 1);
}

static void
add_joint(GmChooser *chooser, const GmPattern *pattern, uint32_t number)
{
	GmEnv *env = chooser->env;
	const GmCondition *condition = &pattern->conditions->all.items[number];
	uint32_t place = (uint32_t) chooser->joints.count;
	Joint joint = {.number = number};

	for (size_t i = 0; i < condition->variables.count; i++, gm_tick(env, 1))
	{
		uint32_t index = condition->variables.items[i].index;

		if (condition->variables.items[i].owner == GM_OF_VERTEX)
		{
			GM_PUSH(env, joint.vertices, index);
			continue;
		}
		GM_PUSH(env, joint.edges, index);
		GM_PUSH(env, joint.vertices, pattern->edges.items[index].source);
		GM_PUSH(env, joint.vertices, pattern->edges.items[index].target);
		GM_PUSH(env, chooser->edges[index].joints, place);
	}
	gm_ids_normalise(env, &joint.vertices);
	for (size_t i = 0; i < joint.vertices.count; i++)
		GM_PUSH(env, chooser->joints_at[joint.vertices.items[i]], place);
	GM_PUSH(env, chooser->joints, joint);
}

static bool
names_an_edge(const GmCondition *condition)
{
	for (size_t i = 0; i < condition->variables.count; i++)
		if (condition->variables.items[i].owner == GM_OF_EDGE)
			return true;
	return false;
}

/* Those on vertices alone come first, and within each kind the simple forms. */
static void
add_joints(GmChooser *chooser, const GmPattern *pattern)
{
	for (int rank = 0; rank < 4; rank++)
		for (uint32_t i = 0; i < pattern->conditions->all.count; i++)
		{
			const GmCondition *condition = &pattern->conditions->all.items[i];

			if (condition->variables.count > 1 &&
				2 * names_an_edge(condition) + !gm_condition_is_simple(condition) == rank)
				add_joint(chooser, pattern, i);
		}
}

static void
add_tied_edge(GmChooser *chooser, const GmPattern *pattern, GmTie *tie, uint32_t number)
{
	const GmPatternEdge *written = &pattern->edges.items[number];
	Edge *edge = &chooser->edges[number];

	edge->compiled = gm_query_edge_compile(chooser->graph, written, written->source);
	edge->compiled.filter = gm_tester_filter(chooser->tester, (GmVariable){GM_OF_EDGE, number});
	GM_ASSERT(gm_query_edge_is_arc(&edge->compiled));
	for (uint32_t end = 0; end < 2; end++)
	{
		edge->ends[end] = gm_pattern_edge_end(written, end);
		edge->rows_of[end] = GM_NONE;
		GM_PUSH(chooser->env, tie->vertices, edge->ends[end]);
	}
	GM_PUSH(chooser->env, tie->edges, number);
	tie->listed_count += edge->is_listed;
}

/* Of what has been gathered. */
static void
add_tie(GmChooser *chooser, const GmPattern *pattern)
{
	GmEnv *env = chooser->env;
	GmIds edges = gm_ids_of(&chooser->gathered_edges);
	Tie tie = {0};

	for (int listed = 1; listed >= 0; listed--)
		for (uint32_t i = 0; i < edges.count; i++, gm_tick(env, 1))
			if (chooser->edges[edges.items[i]].is_listed == listed)
				add_tied_edge(chooser, pattern, &tie.members, edges.items[i]);
	for (size_t i = 0; i < chooser->gathered_joints.count; i++)
	{
		const Joint *joint = &chooser->joints.items[chooser->gathered_joints.items[i]];

		GM_PUSH(env, tie.members.conditions, joint->number);
		gm_ids_append(env, &tie.members.vertices, gm_ids_of(&joint->vertices));
	}
	gm_ids_normalise(env, &tie.members.vertices);
	for (size_t i = 0; i < tie.members.vertices.count; i++)
		GM_PUSH(env, chooser->ties_at[tie.members.vertices.items[i]],
				(uint32_t) chooser->ties.count);
	if (edges.count > 0)
		arrange(chooser, &tie.trial, gm_ids_of(&tie.members.edges));
	GM_PUSH(env, chooser->ties, tie);
}

static bool
has_ties(const GmPattern *pattern, bool by_edge_rows)
{
	for (size_t i = 0; by_edge_rows && i < pattern->edges.count; i++)
		if (gm_pattern_edge_names_row(&pattern->edges.items[i]))
			return true;
	for (size_t i = 0; pattern->conditions && i < pattern->conditions->all.count; i++)
		if (pattern->conditions->all.items[i].variables.count > 1)
			return true;
	return false;
}

GmChooser *
gm_chooser_open(GmGraph *graph, const GmPattern *pattern, GmTester *tester, bool by_edge_rows)
{
	if (!has_ties(pattern, by_edge_rows))
		return NULL;

	GmEnv *env = graph->image.env;
	GmChooser *chooser = GM_NEW(env, GmChooser, 1);

	*chooser = (GmChooser){.env = env,
						   .graph = graph,
						   .tester = tester,
						   .edges = GM_NEW_ZERO(env, Edge, pattern->edges.count),
						   .ties_at = GM_NEW_ZERO(env, GmIdVector, pattern->vertices.count),
						   .joints_at = GM_NEW_ZERO(env, GmIdVector, pattern->vertices.count),
						   .rows = GM_NEW(env, uint32_t, pattern->edges.count),
						   .clock = 1};
	chooser->assignment.elements[GM_OF_EDGE] = chooser->rows;
	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		chooser->edges[i].is_listed =
			by_edge_rows && gm_pattern_edge_names_row(&pattern->edges.items[i]);
		chooser->rows[i] = GM_NONE;
	}
	if (pattern->conditions)
		add_joints(chooser, pattern);
	for (uint32_t i = 0; i < chooser->joints.count; i++)
		if (chooser->joints.items[i].gathered_at == 0)
		{
			gather(chooser, i, NULL, chooser->clock);
			add_tie(chooser, pattern);
		}
	for (uint32_t i = 0; i < pattern->edges.count; i++)
		if (chooser->edges[i].is_listed && chooser->edges[i].joints.count == 0)
		{
			chooser->gathered_joints.count = chooser->gathered_edges.count = 0;
			GM_PUSH(env, chooser->gathered_edges, i);
			add_tie(chooser, pattern);
		}
	return chooser;
}

GmIds
gm_chooser_ties_at(const GmChooser *chooser, uint32_t vertex)
{
	return chooser ? gm_ids_of(&chooser->ties_at[vertex]) : (GmIds){NULL, 0};
}

uint32_t
gm_chooser_tie_count(const GmChooser *chooser)
{
	return chooser ? (uint32_t) chooser->ties.count : 0;
}

const GmTie *
gm_chooser_tie(const GmChooser *chooser, uint32_t number)
{
	GM_ASSERT(number < chooser->ties.count);
	return &chooser->ties.items[number].members;
}

/* Tries a complete condition, with those that edges connect to it.  Fills `blamed` if it fails. */
static bool
can_meet(GmChooser *chooser, uint32_t first, const uint32_t *mapping, uint64_t round)
{
	const Joint *joints = chooser->joints.items;

	gather(chooser, first, mapping, round);
	if (joints[first].edges.count > 0)
		arrange(chooser, &chooser->partial, gm_ids_of(&chooser->gathered_edges));
	if (joints[first].edges.count > 0
			? first_solution(chooser, &chooser->partial)
			: gm_tester_holds(chooser->tester, joints[first].number, &chooser->assignment))
		return true;
	chooser->blamed.count = 0;
	for (size_t i = 0; i < chooser->gathered_joints.count; i++)
		gm_ids_append(chooser->env, &chooser->blamed,
					  gm_ids_of(&joints[chooser->gathered_joints.items[i]].vertices));
	return false;
}

bool
gm_chooser_admits(GmChooser *chooser, const uint32_t *mapping, uint32_t vertex, GmIds *blamed)
{
	const GmIdVector *at = &chooser->joints_at[vertex];
	uint64_t round = ++chooser->clock;

	GM_ASSERT(mapping[vertex] != GM_NONE);
	chooser->assignment.elements[GM_OF_VERTEX] = mapping;
	for (size_t i = 0; i < at->count; i++, gm_tick(chooser->env, 1))
	{
		const Joint *joint = &chooser->joints.items[at->items[i]];

		if (joint->gathered_at != round && is_complete(joint, mapping) &&
			!can_meet(chooser, at->items[i], mapping, round))
		{
			*blamed = gm_ids_of(&chooser->blamed);
			return false;
		}
	}
	return true;
}

uint64_t
gm_chooser_count(GmChooser *chooser, const uint32_t *mapping, uint32_t number, uint64_t limit)
{
	Tie *tie = &chooser->ties.items[number];

	GM_ASSERT(number < chooser->ties.count);
	chooser->assignment.elements[GM_OF_VERTEX] = mapping;
	if (tie->members.conditions.count == 0)
	{
		Edge *edge = &chooser->edges[tie->members.edges.items[0]];

		load_rows(chooser, edge);
		return edge->rows.count;
	}

	uint64_t count = first_choice(chooser, tie);

	while (count > 0 && count < limit && next_choice(chooser, tie))
		count++;
	return count;
}

static const uint32_t *
first_choices_from(GmChooser *chooser, size_t first)
{
	for (size_t i = first; i < chooser->ties.count; i++)
		if ((first == 0 || chooser->ties.items[i].members.listed_count > 0) &&
			!first_choice(chooser, &chooser->ties.items[i]))
			return NULL;
	return chooser->rows;
}

const uint32_t *
gm_chooser_first(GmChooser *chooser, const uint32_t *mapping)
{
	chooser->assignment.elements[GM_OF_VERTEX] = mapping;
	return first_choices_from(chooser, 0);
}

/* As an odometer turns. */
const uint32_t *
gm_chooser_next(GmChooser *chooser)
{
	for (size_t i = chooser->ties.count; i-- > 0;)
		if (next_choice(chooser, &chooser->ties.items[i]))
			return first_choices_from(chooser, i + 1);
	return NULL;
}
