/*
 * Always takes the cheapest move that is left, and then prunes.  So gathering starts at bound keys,
 * or else at the scan that brings the least, and spreads from whichever domain is smallest by then.
 * A scan that turns out useless has cost no more than the move that it was preferred to.
 *
 * What can narrow nothing waits: NOT edges until their ends are final, and the look-up that only
 * shows a key to be a vertex's until the fewest keys are left.
 */
#include "gather/schedule.h"

/* A long chain may lose one node a sweep.  The matcher and the simulation finish the job. */
#define MAX_SWEEPS 4

/* With a keyed move below this cost, scans are not even priced. */
#define CHEAP_MOVE 400

/* An edge's label mostly implies its ends' labels, so testing those seldom narrows much. */
#define LABEL_RELUCTANCE 4

/* How many times its first hop a walk is taken to cost. */
#define WALK_FACTOR 4

typedef enum MoveKind
{
	MOVE_NONE,
	MOVE_CONFIRM,
	MOVE_WEIGH,
	MOVE_READ,
	MOVE_SCAN
} MoveKind;

typedef struct Move
{
	MoveKind kind;
	double cost;
	Domain *domain;
	Link *link;
	uint32 end;
} Move;

static void
consider(Move *best, Move move)
{
	if (best->kind == MOVE_NONE || move.cost < best->cost)
		*best = move;
}

static bool
link_narrows(const Link *link)
{
	return link->binds[0] || link->binds[1];
}

static void
consider_look_ups(Workspace *work, Domain *domain, bool is_last, Move *best)
{
	GmIds nodes = gm_ids_of(&domain->nodes);
	const Selection *selection = &domain->vertices->selection;
	bool has_tests = selection->tests != NIL;

	if (!domain->is_confirmed && is_last)
		consider(best, (Move){MOVE_CONFIRM, nodes.count, .domain = domain});
	else if (!domain->is_confirmed && (has_tests || selection->words.count > 0))
		consider(best, (Move){MOVE_CONFIRM,
							  shelf_cost(work->stock, domain->vertices, 0, nodes) *
								  (has_tests ? 1 : LABEL_RELUCTANCE),
							  .domain = domain});
	if (domain->elements && !domain->is_weighed && (is_last || domain->needed_weight > 0))
		consider(best, (Move){MOVE_WEIGH, shelf_cost(work->stock, domain->elements, 0, nodes),
							  .domain = domain});
}

static void
consider_reads(Workspace *work, Link *link, Move *best)
{
	for (uint32 end = 0; end < 2 && !link->is_read; end++)
		if (link->ends[end]->is_known)
			consider(best, (Move){MOVE_READ,
								  link_cost(work, link, end, gm_ids_of(&link->ends[end]->nodes)) *
									  (link->max_hops > 1 ? WALK_FACTOR : 1),
								  .link = link, .end = end});
}

static void
consider_scans(Workspace *work, const Extract *part, Move *best)
{
	Stock *stock = work->stock;

	/* Vertices that nothing tells apart are a last resort: all their edges would be read next. */
	for (int is_desperate = 0; is_desperate <= (best->kind == MOVE_NONE); is_desperate++)
	{
		for (size_t i = 0; i < part->domains.count; i++, gm_tick(work->env, 1))
		{
			Domain *domain = part->domains.items[i];
			const Selection *selection = &domain->vertices->selection;

			if (domain->is_known)
				continue;
			if (is_desperate || selection->words.count > 0 || selection->tests != NIL)
				consider(best, (Move){MOVE_CONFIRM,
									  is_desperate ? 0 : shelf_scan_cost(stock, domain->vertices),
									  .domain = domain});
			if (domain->elements && domain->needed_weight > 0)
				consider(best, (Move){MOVE_WEIGH, shelf_scan_cost(stock, domain->elements),
									  .domain = domain});
		}
		for (size_t i = 0; i < part->links.count; i++, gm_tick(work->env, 1))
		{
			Link *link = part->links.items[i];

			if (!link->is_read && link_narrows(link) && !link->may_stay &&
				!link->ends[0]->is_known && !link->ends[1]->is_known)
				consider(best,
						 (Move){MOVE_SCAN, shelf_scan_cost(stock, link->shelf), .link = link});
		}
	}
}

static Move
next_move(Workspace *work, const Extract *part)
{
	Move best = {.kind = MOVE_NONE};

	for (size_t i = 0; i < part->links.count; i++, gm_tick(work->env, 1))
		if (link_narrows(part->links.items[i]))
			consider_reads(work, part->links.items[i], &best);

	/* A look-up is hurried only to spare a read. */
	bool may_read = best.kind != MOVE_NONE;

	for (size_t i = 0; i < part->domains.count && may_read; i++, gm_tick(work->env, 1))
		if (part->domains.items[i]->is_known)
			consider_look_ups(work, part->domains.items[i], false, &best);
	if (best.kind == MOVE_NONE || best.cost > CHEAP_MOVE)
		consider_scans(work, part, &best);
	if (best.kind != MOVE_NONE)
		return best;
	for (size_t i = 0; i < part->domains.count; i++, gm_tick(work->env, 1))
		consider_look_ups(work, part->domains.items[i], true, &best);
	for (size_t i = 0; i < part->links.count && best.kind == MOVE_NONE; i++, gm_tick(work->env, 1))
		consider_reads(work, part->links.items[i], &best);
	return best;
}

static bool
prune(Workspace *work, const Extract *part)
{
	size_t count = part->links.count;
	bool changed = true;

	for (int sweep = 0; changed && sweep < MAX_SWEEPS; sweep++)
	{
		changed = false;
		for (size_t i = 0; i < count; i++, gm_tick(work->env, 1))
			changed |= link_prune(work, part->links.items[sweep % 2 == 0 ? count - 1 - i : i]);
	}
	for (size_t i = 0; i < part->domains.count; i++)
		if (part->domains.items[i]->is_known && part->domains.items[i]->nodes.count == 0)
			return false;
	return true;
}

bool
schedule_run(Workspace *work, const Extract *part)
{
	Stock *stock = work->stock;

	while (!stock->has_given_up && prune(work, part))
	{
		Move move = next_move(work, part);

		if (move.kind == MOVE_NONE)
			return true;
		if (move.kind == MOVE_CONFIRM)
			domain_confirm(work, move.domain);
		else if (move.kind == MOVE_WEIGH)
			domain_weigh(work, move.domain);
		else if (move.kind == MOVE_SCAN)
			link_scan(work, move.link);
		else if (!link_sample(work, move.link, move.end))
			link_read(work, move.link, move.end);
		stock_review(stock, work->server->used);
	}
	return false;
}
