/*
 * Looking for an absent part, once for each of very many values of its ports.
 *
 * The slots form a forest (forest.h).  A value passes at a node if it meets the node's tests and
 * each child has some value that passes, so a probe goes down the forest and stops at the first
 * that does.  Whether a vertex passes depends only on the node's context, so it is remembered until
 * a slot of that changes.  In NOT (b)->(x)->(c WHERE c.blocked) the contexts are empty, and no
 * vertex is tested twice at one node.  The root is the port that changes most, as it is in no
 * context of a path: in NOT (a)->(x)->(y)->(b), what passes at x and y stands as long as a does.
 *
 * It may be cheaper to work out all the vertices that pass at a node: by a scan, by following an
 * edge from the context, or by following a child's edge backwards from all that pass there.  Above,
 * that is the blocked vertices, then their payers, then theirs.  Nobody knows how many questions
 * will come, so a node does this once its probes have cost as much as the set is expected to.  Few
 * questions then stay local, and many cost a small multiple of the better way.
 */
#include "core/absent/finder.h"

#include "core/absent/forest.h"

/* For one vertex: probing it, and in a scan its label or a simple filter, its elements, the host.
 */
#define COST_OF_PROBE 30
#define COST_OF_SCAN 2
#define COST_OF_ELEMENTS 20
#define COST_OF_HOST 100

/* Less work than this is not worth an estimate. */
#define FIRST_REVIEW 200

/* Up to so many vertices of a set may be tested against an edge, instead of reading its list. */
#define FEW_MEMBERS 64

typedef struct NodeState
{
	uint32_t value;
	uint64_t changed_at;
	uint64_t changes; /* of a port */

	bool has_value; /* that passes, as of `answered_at` */
	uint64_t answered_at;

	/* The verdicts on vertices, which hold since `judged_at`. */
	bool remembers;
	uint64_t judged_at;
	GmSubset passed;
	GmSubset failed;
	bool is_set; /* all that pass are known */

	/* Of the probes since then, or since a child became a set. */
	double work;
	double probes;
	double next_review;

	GmIdVector values; /* that are being tried */
	bool has_domain;
	GmIdVector domain; /* the vertices that pass the slot's own tests */
} NodeState;

struct GmFinder
{
	GmEnv *env;
	GmGraph *graph;
	GmPart *part;
	GmFinderStats *stats;
	GmForest forest;
	NodeState *states;    /* per slot */
	uint32_t *port_slots; /* per port */
	uint64_t clock;
	uint64_t questions;
	double work;
};

/* A way to find all the vertices that pass at a node. */
typedef struct Way
{
	double cost;
	double size;            /* of the set; both are guesses */
	const GmPartTest *edge; /* to follow; NULL for a scan */
	uint32_t end;           /* of the edge, to follow it from */
	uint32_t child;         /* whose set is at that end; GM_NONE if the context is */
} Way;

static bool has_value(GmFinder *finder, uint32_t slot);

static void
assign(GmFinder *finder, uint32_t slot, uint32_t value)
{
	NodeState *state = &finder->states[slot];

	if (state->value != value)
		state->changed_at = ++finder->clock;
	state->value = value;
}

static uint32_t
value_at(const GmFinder *finder, const GmPartTest *test, uint32_t place)
{
	return finder->states[test->slots.items[place]].value;
}

/* Moves the work that an edge has done to the finder's account. */
static void
collect_work(GmFinder *finder, GmReach *edge)
{
	finder->work += edge->work;
	edge->work = 0;
}

static bool
joins(GmFinder *finder, GmReach *edge, uint32_t source, uint32_t target)
{
	bool are_joined = gm_reach_joins(edge, source, target);

	collect_work(finder, edge);
	return are_joined;
}

static GmIds
next_reached(GmFinder *finder, GmReach *edge)
{
	GmIds reached = gm_reach_next(edge);

	collect_work(finder, edge);
	return reached;
}

static bool
test_holds(GmFinder *finder, const GmPartTest *test)
{
	GmPart *part = finder->part;

	if (test->edge)
		return joins(finder, test->edge, value_at(finder, test, 0), value_at(finder, test, 1));

	const GmCondition *condition = &part->conditions->all.items[test->condition];

	for (uint32_t i = 0; i < condition->variables.count; i++)
		part->assigned[condition->variables.items[i].owner][condition->variables.items[i].index] =
			value_at(finder, test, i);
	finder->work += gm_condition_is_simple(condition) ? COST_OF_PROBE : COST_OF_HOST;
	return gm_tester_holds(
		part->tester, test->condition,
		&(GmAssignment){{part->assigned[GM_OF_VERTEX], part->assigned[GM_OF_EDGE]}});
}

static bool
passes_own_tests(GmFinder *finder, const GmPartSlot *asked, uint32_t value)
{
	finder->work += COST_OF_PROBE + (asked->asks_host ? COST_OF_HOST : 0);
	return (!asked->asks_label || gm_graph_has_label(finder->graph, value, &asked->labels)) &&
		   gm_includes(finder->graph, &asked->elements, value) &&
		   (!asked->filter || gm_filter_passes(asked->filter, value));
}

/* The node's tests and children, but for an edge that is known to be there with what is beyond. */
static bool
passes_the_rest(GmFinder *finder, uint32_t slot, uint32_t value, const GmPartTest *known)
{
	const GmPartNode *node = &finder->forest.nodes[slot];

	gm_tick(finder->env, 1);
	assign(finder, slot, value);
	for (size_t i = 0; i < node->tests.count; i++)
	{
		const GmPartTest *test = &finder->part->tests.items[node->tests.items[i]];

		if (test != known && !test_holds(finder, test))
			return false;
	}
	for (size_t i = 0; i < node->children.count; i++)
		if ((!known || finder->forest.nodes[node->children.items[i]].source != known) &&
			!has_value(finder, node->children.items[i]))
			return false;
	return true;
}

static bool
probe(GmFinder *finder, uint32_t slot, uint32_t value)
{
	finder->stats->probes++;
	return passes_own_tests(finder, &finder->part->slots.items[slot], value) &&
		   passes_the_rest(finder, slot, value, NULL);
}

static void
restart_account(NodeState *state)
{
	state->work = state->probes = 0;
	state->next_review = FIRST_REVIEW;
}

/* Drops the verdicts if the context has changed, and returns when it last did. */
static uint64_t
refresh(GmFinder *finder, uint32_t slot)
{
	const GmIdVector *context = &finder->forest.nodes[slot].context;
	NodeState *state = &finder->states[slot];
	uint64_t changed_at = 1;

	for (size_t i = 0; i < context->count; i++)
		changed_at = GM_MAX(changed_at, finder->states[context->items[i]].changed_at);
	gm_tick(finder->env, context->count / 16);
	if (state->judged_at != changed_at && state->remembers)
	{
		gm_subset_clear(finder->env, &state->passed);
		gm_subset_clear(finder->env, &state->failed);
		state->is_set = false;
		restart_account(state);
	}
	return state->judged_at = changed_at;
}

static GmIds
domain_of(GmFinder *finder, uint32_t slot)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	GmIdVector *domain = &finder->states[slot].domain;
	size_t kept = 0;

	if (finder->states[slot].has_domain)
		return gm_ids_of(domain);
	if (asked->confined.applies)
		gm_ids_append(finder->env, domain, asked->confined.vertices);
	else
		gm_graph_vertices(finder->graph, &asked->labels, domain);
	if (asked->confined.applies || asked->elements.gains)
	{
		for (size_t i = 0; i < domain->count; i++, gm_tick(finder->env, 1))
			if ((!asked->confined.applies ||
				 gm_graph_has_label(finder->graph, domain->items[i], &asked->labels)) &&
				gm_includes(finder->graph, &asked->elements, domain->items[i]))
				domain->items[kept++] = domain->items[i];
		domain->count = kept;
	}
	if (asked->filter)
		gm_filter_apply(asked->filter, domain, NULL);
	finder->states[slot].has_domain = true;
	return gm_ids_of(domain);
}

static bool
has_own_tests(const GmPartSlot *asked)
{
	return asked->filter || asked->elements.gains;
}

/* Whether following an edge to the node leaves anything to test. */
static bool
has_tests_beyond(const GmFinder *finder, uint32_t slot, size_t edges)
{
	const GmPartNode *node = &finder->forest.nodes[slot];

	return node->tests.count + node->children.count > edges;
}

/* Takes a way along an edge if it is the cheaper, given the cost and the yield of following it. */
static void
consider(GmFinder *finder, uint32_t slot, Way way, Way *best)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const NodeState *state = &finder->states[slot];
	double share = way.size / (finder->graph->image.header.vertex_count + 1.0);

	if (has_tests_beyond(finder, slot, 1))
		way.cost += share * gm_label_set_population(&asked->labels) *
					(state->probes > 0 ? state->work / state->probes : GM_COST_OF_LIST);
	else if (has_own_tests(asked))
		way.cost += share * gm_label_set_population(&asked->labels) * COST_OF_PROBE;
	way.size = GM_MIN(share * gm_part_slot_size(finder->part, slot), best->size);
	if (way.cost < best->cost)
		*best = way;
	best->size = way.size;
}

static Way
way_by_scan(GmFinder *finder, uint32_t slot)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const NodeState *state = &finder->states[slot];
	Way way = {.size = (double) state->domain.count, .child = GM_NONE};

	if (!state->has_domain)
	{
		way.size = gm_part_slot_size(finder->part, slot);
		way.cost = gm_part_slot_population(asked) *
				   (COST_OF_SCAN + (asked->elements.gains ? COST_OF_ELEMENTS : 0) +
					(asked->asks_host ? COST_OF_HOST : 0));
	}
	way.cost += way.size * (!has_tests_beyond(finder, slot, 0) ? COST_OF_SCAN
							: state->probes > 0                ? state->work / state->probes
															   : COST_OF_PROBE + GM_COST_OF_LIST);
	return way;
}

static Way
cheapest_way(GmFinder *finder, uint32_t slot)
{
	const GmPartNode *node = &finder->forest.nodes[slot];
	const NodeState *state = &finder->states[slot];

	refresh(finder, slot);
	if (state->is_set)
		return (Way){.size = (double) state->passed.members.count};

	Way best = way_by_scan(finder, slot);

	for (size_t i = 0; i < node->tests.count; i++, gm_tick(finder->env, 1))
	{
		const GmPartTest *test = &finder->part->tests.items[node->tests.items[i]];
		Way way = {.edge = test, .end = test->slots.items[0] == slot, .child = GM_NONE};

		if (!test->edge || test->slots.items[way.end] == slot)
			continue;
		way.cost =
			gm_reach_cost_from(test->edge, way.end, value_at(finder, test, way.end), &way.size);
		consider(finder, slot, way, &best);
	}
	for (size_t i = 0; i < node->children.count; i++, gm_tick(finder->env, 1))
	{
		uint32_t child = node->children.items[i];
		const GmPartNode *below = &finder->forest.nodes[child];
		Way way = {.edge = below->source, .end = !below->end, .child = child};

		if (!finder->states[child].remembers || !below->source || gm_part_node_start(below) != slot)
			continue;

		Way inner = cheapest_way(finder, child);

		way.cost = inner.cost + gm_reach_cost(way.edge->edge, inner.size, &way.size);
		consider(finder, slot, way, &best);
	}
	return best;
}

/* Adds those that pass to the set.  If they were reached along an edge, that is `known`. */
static void
add_passing(GmFinder *finder, uint32_t slot, GmIds vertices, const GmPartTest *known)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	NodeState *state = &finder->states[slot];
	bool needs_own_tests = known && has_own_tests(asked);

	if (!needs_own_tests && !has_tests_beyond(finder, slot, known != NULL))
	{
		gm_subset_add_all(finder->graph, &state->passed, vertices);
		return;
	}
	for (uint32_t i = 0; i < vertices.count; i++, gm_tick(finder->env, 1))
	{
		uint32_t vertex = vertices.items[i];

		if (!gm_subset_has(&state->failed, vertex) && !gm_subset_has(&state->passed, vertex) &&
			(!needs_own_tests || passes_own_tests(finder, asked, vertex)) &&
			passes_the_rest(finder, slot, vertex, known))
			gm_subset_add(finder->graph, &state->passed, vertex);
	}
}

/* Takes the first step of a way: if it starts from a child's set, that may be to make that. */
static void
take_way(GmFinder *finder, uint32_t slot, Way way)
{
	uint32_t parent = finder->forest.nodes[slot].parent;
	uint32_t start = way.edge ? value_at(finder, way.edge, way.end) : GM_NONE;

	if (way.child != GM_NONE && !finder->states[way.child].is_set)
	{
		take_way(finder, way.child, cheapest_way(finder, way.child));
		return;
	}
	if (!way.edge)
		add_passing(finder, slot, domain_of(finder, slot), NULL);
	else
	{
		gm_reach_begin(way.edge->edge, way.end,
					   way.child == GM_NONE ? (GmIds){&start, 1}
											: gm_ids_of(&finder->states[way.child].passed.members),
					   &finder->part->slots.items[slot].labels);
		for (GmIds reached; (reached = next_reached(finder, way.edge->edge)).count > 0;)
			add_passing(finder, slot, reached, way.edge);
	}
	finder->states[slot].is_set = true;
	finder->stats->sets++;
	if (parent != GM_NONE)
		restart_account(&finder->states[parent]);
}

/* Makes a set of the node, or of one below, if the probes have paid for it. */
static void
review(GmFinder *finder, uint32_t slot)
{
	NodeState *state = &finder->states[slot];
	double unknown = gm_label_set_population(&finder->part->slots.items[slot].labels) -
					 (double) (state->passed.members.count + state->failed.members.count);
	double work = finder->work;
	Way way = cheapest_way(finder, slot);

	state->next_review =
		way.cost > state->work ? GM_MIN(way.cost, 2 * state->work) : 2 * state->work;

	/* Probing all that are left may be cheaper still. */
	if (way.cost <= state->work && way.cost <= unknown * state->work / state->probes)
	{
		state->next_review = FIRST_REVIEW;
		take_way(finder, slot, way);
	}

	/* The probes above this one will not have to do that again. */
	finder->work = work;
}

static bool
passes(GmFinder *finder, uint32_t slot, uint32_t value)
{
	NodeState *state = &finder->states[slot];

	if (!state->remembers)
		return probe(finder, slot, value);
	if (gm_subset_has(&state->passed, value))
		return true;
	if (state->is_set || gm_subset_has(&state->failed, value))
		return false;

	double before = finder->work;
	bool does_pass = probe(finder, slot, value);

	gm_subset_add(finder->graph, does_pass ? &state->passed : &state->failed, value);
	state->probes++;
	state->work += finder->work - before;
	if (state->work >= state->next_review)
		review(finder, slot);
	return does_pass;
}

static bool
any_passes(GmFinder *finder, uint32_t slot, GmIds values)
{
	for (uint32_t i = 0; i < values.count; i++, gm_tick(finder->env, 1))
		if (passes(finder, slot, values.items[i]))
			return true;
	return false;
}

static bool
has_row(GmFinder *finder, uint32_t slot)
{
	const GmPartTest *source = finder->forest.nodes[slot].source;
	GmIdVector *rows = &finder->states[slot].values;

	gm_query_edge_rows(finder->graph, &source->edge->edge, value_at(finder, source, 0),
					   value_at(finder, source, 1), rows);
	finder->work += 2 * GM_COST_OF_LIST;
	return any_passes(finder, slot, gm_ids_of(rows));
}

/* The vertex that passed last is tried first: one that is greater than most stays so. */
static bool
has_vertex_anywhere(GmFinder *finder, uint32_t slot)
{
	NodeState *state = &finder->states[slot];
	GmIds domain = domain_of(finder, slot);

	for (uint32_t i = 0; i < domain.count; i++)
	{
		uint32_t vertex = domain.items[i];

		finder->stats->probes++;
		finder->work += COST_OF_SCAN;
		if (passes_the_rest(finder, slot, vertex, NULL))
		{
			state->domain.items[i] = domain.items[0];
			state->domain.items[0] = vertex;
			return true;
		}
	}
	return false;
}

static bool
is_cheaper_by_members(GmFinder *finder, uint32_t slot, uint32_t start)
{
	const GmPartNode *node = &finder->forest.nodes[slot];
	size_t count = finder->states[slot].passed.members.count;
	GmReach *edge = node->source->edge;
	double met;

	if (!finder->states[slot].is_set || count > (edge->walker ? 1 : FEW_MEMBERS))
		return false;
	return count <= 1 ||
		   (double) count * 2 * GM_COST_OF_LIST < gm_reach_cost_from(edge, node->end, start, &met);
}

static bool
has_neighbour(GmFinder *finder, uint32_t slot, uint32_t start)
{
	const GmPartNode *node = &finder->forest.nodes[slot];
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const GmQueryEdge *edge = &node->source->edge->edge;
	GmDirections directions = gm_query_edge_directions(finder->graph, edge, node->end);
	NodeState *state = &finder->states[slot];

	for (GmDirection direction = directions.first; direction <= directions.last; direction++)
	{
		GmIds list = gm_query_edge_follow(finder->graph, edge, start, direction, &asked->labels);

		finder->work += GM_COST_OF_LIST + list.count * GM_COST_OF_ENTRY;
		gm_tick(finder->env, list.count / 16 + 1);
		if (list.count == 0)
			continue;
		if (!has_own_tests(asked) && !has_tests_beyond(finder, slot, 0))
			return true;
		if (gm_subset_meets(&state->passed, list))
			return true;
		if (state->is_set)
			continue;

		/* A probe reads the graph, which ends the life of the list. */
		state->values.count = 0;
		gm_ids_append(finder->env, &state->values, list);
		if (any_passes(finder, slot, gm_ids_of(&state->values)))
			return true;
	}
	return false;
}

static bool
has_vertex_along(GmFinder *finder, uint32_t slot)
{
	const GmPartNode *node = &finder->forest.nodes[slot];
	const GmIdVector *members = &finder->states[slot].passed.members;
	uint32_t start = value_at(finder, node->source, node->end);
	GmReach *edge = node->source->edge;

	if (is_cheaper_by_members(finder, slot, start))
	{
		for (size_t i = 0; i < members->count; i++)
			if (node->end == 0 ? joins(finder, edge, start, members->items[i])
							   : joins(finder, edge, members->items[i], start))
				return true;
		return false;
	}
	if (!edge->walker)
		return has_neighbour(finder, slot, start);
	gm_reach_begin(edge, node->end, (GmIds){&start, 1}, &finder->part->slots.items[slot].labels);
	for (GmIds reached; (reached = next_reached(finder, edge)).count > 0;)
	{
		if (any_passes(finder, slot, reached))
			return true;
		if (is_cheaper_by_members(finder, slot, start))
			return has_vertex_along(finder, slot);
	}
	return false;
}

/* Whether some value passes, given those of the earlier slots. */
static bool
has_value(GmFinder *finder, uint32_t slot)
{
	const GmPartSlot *asked = &finder->part->slots.items[slot];
	const GmPartTest *source = finder->forest.nodes[slot].source;
	NodeState *state = &finder->states[slot];
	uint64_t changed_at = refresh(finder, slot);

	if (asked->port != GM_NONE)
		changed_at = GM_MAX(changed_at, state->changed_at);
	for (uint32_t end = 0; source && end < 2; end++)
		if (source->slots.items[end] != slot)
			changed_at = GM_MAX(changed_at, finder->states[source->slots.items[end]].changed_at);
	if (changed_at == state->answered_at)
		return state->has_value;
	state->answered_at = changed_at;
	if (asked->port != GM_NONE)
		return state->has_value = passes(finder, slot, state->value);
	if (asked->kind == GM_PART_ROW)
		return state->has_value = has_row(finder, slot);
	return state->has_value =
			   source ? has_vertex_along(finder, slot) : has_vertex_anywhere(finder, slot);
}

static void
plant(GmFinder *finder, uint32_t root)
{
	finder->forest = gm_forest_grow(finder->part, root);
	for (uint32_t slot = 0; slot < finder->part->slots.count; slot++)
	{
		const GmPartNode *node = &finder->forest.nodes[slot];
		NodeState *state = &finder->states[slot];

		/* With its start in its context, a vertex is not met again while a verdict on it holds. */
		state->remembers =
			slot == root ||
			(finder->part->slots.items[slot].kind == GM_PART_VERTEX && node->source &&
			 !gm_ids_contain(gm_ids_of(&node->context), gm_part_node_start(node)));
		state->judged_at = state->answered_at = 0;
		state->is_set = false;
		gm_subset_clear(finder->env, &state->passed);
	}
}

static void
choose_root(GmFinder *finder)
{
	uint32_t root = finder->forest.nodes ? finder->forest.root : GM_NONE;

	for (size_t port = 0; port < finder->part->ports.count; port++)
	{
		uint32_t slot = finder->port_slots[port];

		if (finder->part->slots.items[slot].kind == GM_PART_VERTEX &&
			(root == GM_NONE || finder->states[slot].changes > 2 * finder->states[root].changes))
			root = slot;
	}
	if (!finder->forest.nodes || root != finder->forest.root)
		plant(finder, root);
}

GmFinder *
gm_finder_open(GmPart *part, GmFinderStats *stats)
{
	GmEnv *env = part->graph->image.env;
	GmFinder *finder = GM_NEW(env, GmFinder, 1);

	*finder = (GmFinder){.env = env,
						 .graph = part->graph,
						 .part = part,
						 .stats = stats,
						 .states = GM_NEW_ZERO(env, NodeState, part->slots.count),
						 .port_slots = GM_NEW(env, uint32_t, part->ports.count),
						 .clock = 1};
	for (uint32_t slot = 0; slot < part->slots.count; slot++)
	{
		finder->states[slot].value = GM_NONE;
		if (part->slots.items[slot].port != GM_NONE)
			finder->port_slots[part->slots.items[slot].port] = slot;
	}
	return finder;
}

bool
gm_finder_finds(GmFinder *finder, const GmVariable *ports, const GmAssignment *assignment)
{
	for (size_t port = 0; port < finder->part->ports.count; port++)
	{
		uint32_t slot = finder->port_slots[port];
		uint32_t value = assignment->elements[ports[port].owner][ports[port].index];

		finder->states[slot].changes += value != finder->states[slot].value;
		assign(finder, slot, value);
	}
	finder->stats->questions++;
	finder->questions++;
	if ((finder->questions & (finder->questions - 1)) == 0)
		choose_root(finder);
	for (size_t i = 0; i < finder->forest.tops.count; i++)
		if (!has_value(finder, finder->forest.tops.items[i]))
			return false;
	return true;
}
