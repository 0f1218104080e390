/* Each stop is reached by one edge, and then its other edges to earlier stops are closed. */
#include "core/expand/route.h"

#define MATCHES_WORTH_SAMPLING 1000000

/* Per vertex, the first edge that joins it to an earlier stop or to itself; per edge, the next. */
static uint32_t *
chain_edges(const GmQuestion *question)
{
	uint32_t *next = GM_NEW(question->env, uint32_t, question->slot_count);
	uint32_t *position = GM_NEW(question->env, uint32_t, question->vertex_count);

	for (uint32_t i = 0; i < question->vertex_count; i++)
	{
		position[question->spec.route[i].vertex] = i;
		next[i] = GM_NONE;
	}
	for (uint32_t edge = question->slot_count; edge-- > question->vertex_count;
		 gm_tick(question->env, 1))
	{
		const uint32_t *ends = question->slots[edge].ends;
		uint32_t later = ends[position[ends[1]] > position[ends[0]]];

		if (!question->slots[edge].is_arc)
			continue;
		next[edge] = next[later];
		next[later] = edge;
	}
	gm_free(question->env, position);
	return next;
}

static void
add_move(const GmFacts *facts, GmMoves *moves, GmMove move, double parents, double arcs)
{
	bool has_edge = move.kind == GM_MOVE_EXTEND || move.kind == GM_MOVE_CLOSE;

	move.window = GM_NONE;
	move.assigns =
		(has_edge ? gm_bit(move.edge) : 0) | (move.kind == GM_MOVE_CLOSE ? 0 : gm_bit(move.to));
	if (has_edge)
	{
		const GmSlotFacts *from = &facts->slots[move.from];

		move.visited = GM_MIN(parents, from->population * from->share);
		move.read = parents * arcs;
	}
	moves->items[moves->count++] = move;
}

GmOrder
gm_order_of_route(GmFacts *facts)
{
	const GmQuestion *question = facts->question;
	const GmStop *route = question->spec.route;
	uint32_t *next = chain_edges(question);
	GmMoves moves = {GM_NEW(question->env, GmMove, question->slot_count), 0};
	double matches = 0;

	for (uint32_t i = 0; i < question->vertex_count; i++)
		matches += route[i].matches;
	if (matches > MATCHES_WORTH_SAMPLING && question->is_narrow &&
		question->spec.appetite != GM_WANTS_FEW)
		gm_facts_sample(facts);
	for (const GmStop *stop = route; stop < route + question->vertex_count; stop++)
	{
		double parents = stop == route ? 1 : stop[-1].matches;
		GmMove move = {.kind = stop == route ? GM_MOVE_ROOT : GM_MOVE_JUMP,
					   .edge = GM_NONE,
					   .to = stop->vertex,
					   .least_arcs = stop->least_arcs,
					   .matches = stop->matches};

		for (uint32_t edge = next[stop->vertex]; edge != GM_NONE; edge = next[edge])
			if (gm_slot_other_end(&question->slots[edge], stop->vertex) == stop->from)
			{
				move.kind = GM_MOVE_EXTEND;
				move.edge = edge;
				move.from = stop->from;
			}
		GM_ASSERT((move.kind == GM_MOVE_EXTEND) == (stop->from != GM_NONE));
		add_move(facts, &moves, move, parents, stop->arcs);

		/* From the earlier end, whose list stays the same for many partial matches. */
		for (uint32_t edge = next[stop->vertex]; edge != GM_NONE; edge = next[edge])
			if (edge != move.edge)
				add_move(facts, &moves,
						 (GmMove){.kind = GM_MOVE_CLOSE,
								  .edge = edge,
								  .from = gm_slot_other_end(&question->slots[edge], stop->vertex),
								  .to = stop->vertex,
								  .matches = stop->matches},
						 parents * stop->arcs, stop->arcs);
	}
	gm_free(question->env, next);
	return (GmOrder){.root = route->vertex, .moves = moves};
}
