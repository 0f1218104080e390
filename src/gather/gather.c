/*
 * Each pattern vertex gets a domain, and each pattern edge a link.  Rows are fetched for the keys
 * that are still in some domain, and domains are narrowed by what comes (schedule.c).  What is left
 * becomes an image, on which the ordinary matcher or the simulation runs.
 *
 * All that the image says is true of the whole graph, and it has every row that an answer uses.  So
 * whatever fits the pattern's positive part there lies within the domains.  For the domains it also
 * has every row that could rule an answer out:
 *
 *   - for a NOT edge, the edges and walks between its ends' domains;
 *   - for an absent part, whatever is gathered for it as a pattern bound to those domains;
 *   - for induced matching, all edges among the domains;
 *   - for strong simulation, all paths among them that are no longer than a ball's radius.
 *
 * The answers are therefore the same.
 */
#include "gather/gather.h"

#include <math.h>

#include "utils/memutils.h"

#include "gather/row_tests.h"
#include "gather/schedule.h"

typedef struct Question
{
	Workspace work;
	const GmMatchSpec *spec;
	GatherGoal goal;
	const GmPattern *whole; /* with the absent parts */
	Domain *domains;        /* by its vertices */
	Extract kept;
} Question;

/* Weights are compared with more tolerance than the search has, which sums in another order. */
static void
list_elements(Question *question, uint32 number, Domain *domain)
{
	const GmPatternVertex *vertex = &question->whole->vertices.items[number];
	const double *given = question->spec->weights ? question->spec->weights[number] : NULL;
	double *weights = GM_NEW(question->work.env, double, vertex->elements.count);
	double sum = 0;
	double total = 0;
	double greatest = 0;

	for (size_t i = 0; i < vertex->elements.count; i++)
		sum += weights[i] = given ? given[i] : 1;
	for (size_t i = 0; i < vertex->elements.count; i++)
	{
		total += weights[i] *= gm_weight_scale(sum);
		greatest = Max(greatest, weights[i]);
	}
	domain->weights = weights;
	domain->needed_weight =
		total * (gm_pattern_vertex_threshold(vertex, question->spec->threshold) -
				 2 * GM_INCLUSION_TOLERANCE);

	uint32 least = domain->needed_weight > 0 ? (uint32) ceil(domain->needed_weight / greatest) : 0;

	domain->elements = stock_shelf(question->work.stock,
								   (Selection){SOURCE_ELEMENTS, vertex->elements, .least = least});
}

/* The conditions of absent parts are compiled apart from the pattern's. */
static Shelf *
shelf_of(Question *question, GmVariable variable, GmWords labels)
{
	Stock *stock = question->work.stock;
	const GmPattern *pattern = gm_pattern_part_of(question->whole, variable) == 0
								   ? question->spec->pattern
								   : question->whole;
	const GmPatternEdge *edge =
		variable.owner == GM_OF_EDGE ? &question->whole->edges.items[variable.index] : NULL;
	Selection selection = {edge ? SOURCE_EDGES : SOURCE_VERTICES, labels,
						   .tests = row_tests_of(stock->definition, pattern, variable)};

	for (uint32 end = 0; edge && edge->max_hops == 1 && stock->supplier->knows_ends && end < 2;
		 end++)
	{
		selection.end_labels[end] =
			question->whole->vertices.items[gm_pattern_edge_end(edge, end)].labels;
		selection.is_two_way |= selection.end_labels[end].count > 0 &&
								!gm_pattern_edge_is_one_way(edge, stock->definition->directed);
	}
	return stock_shelf(stock, selection);
}

static Domain *
open_domain(Question *question, uint32 number)
{
	const GmPatternVertex *vertex = &question->whole->vertices.items[number];
	const GmRestriction *bound =
		vertex->part == 0 ? question->spec->bound : question->spec->pattern->absence->confined;
	Domain *domain = &question->domains[number];
	Stock *stock = question->work.stock;

	domain->vertices = stock->supplier->has_vertices
						   ? shelf_of(question, (GmVariable){GM_OF_VERTEX, number}, vertex->labels)
						   : stock_whole_shelf(stock, SOURCE_VERTICES);
	if (vertex->elements.count > 0 && stock->supplier->has_vertices)
		list_elements(question, number, domain);
	if (bound && bound[number].applies)
		domain_narrow(&question->work, domain, bound[number].vertices);
	if (vertex->part != 0 && vertex->stands_for != GM_NONE)
		domain_narrow(&question->work, domain,
					  gm_ids_of(&question->domains[vertex->stands_for].nodes));
	return domain;
}

static Link *
open_link(Question *question, uint32 number)
{
	const GmPatternEdge *edge = &question->whole->edges.items[number];
	bool is_one_way = gm_pattern_edge_is_one_way(edge, question->work.stock->definition->directed);
	Link link = {
		.ends = {&question->domains[edge->source], &question->domains[edge->target]},
		.binds = {!edge->negated,
				  !edge->negated && !(question->goal == GATHER_SIMULATION && is_one_way)},
		.is_one_way = is_one_way,
		.may_stay = edge->min_hops == 0,
		.max_hops = edge->max_hops,
		.shelf = shelf_of(question, (GmVariable){GM_OF_EDGE, number}, edge->labels),
	};

	return gm_copy(question->work.env, &link, 1, sizeof(link));
}

static bool
gather_and_keep(Question *question, const Extract *part)
{
	if (!schedule_run(&question->work, part))
		return false;
	for (size_t i = 0; i < part->domains.count; i++)
		GM_PUSH(question->work.env, question->kept.domains, part->domains.items[i]);
	for (size_t i = 0; i < part->links.count; i++)
		GM_PUSH(question->work.env, question->kept.links, part->links.items[i]);
	return true;
}

/* Part 0 is the pattern itself. */
static bool
gather_part(Question *question, uint32 number)
{
	const GmPattern *whole = question->whole;
	GmEnv *env = question->work.env;
	Extract part = {0};

	for (uint32 i = 0; i < whole->vertices.count; i++, gm_tick(env, 1))
		if (whole->vertices.items[i].part == number)
			GM_PUSH(env, part.domains, open_domain(question, i));
	for (uint32 i = 0; i < whole->edges.count; i++, gm_tick(env, 1))
		if (whole->edges.items[i].part == number)
			GM_PUSH(env, part.links, open_link(question, i));
	return gather_and_keep(question, &part);
}

static Domain *
domain_of_nodes(Question *question, GmIdVector *nodes)
{
	Domain *domain = GM_NEW_ZERO(question->work.env, Domain, 1);

	domain->vertices = stock_whole_shelf(question->work.stock, SOURCE_VERTICES);
	domain_narrow(&question->work, domain, gm_ids_of(nodes));
	gm_free(question->work.env, nodes->items);
	return domain;
}

/* All paths of so many hops, whatever their labels and directions, among the pattern's domains. */
static void
gather_among_domains(Question *question, uint32 max_hops)
{
	GmEnv *env = question->work.env;
	GmIdVector nodes = {0};
	Extract part = {0};

	for (size_t i = 0; i < question->spec->pattern->vertices.count; i++)
		gm_ids_append(env, &nodes, gm_ids_of(&question->domains[i].nodes));

	Domain *all = domain_of_nodes(question, &nodes);

	/* Both ends of a single edge are in the domain, so to look from one is enough. */
	Link link = {.ends = {all, all},
				 .is_one_way = max_hops == 1,
				 .max_hops = max_hops,
				 .shelf = stock_whole_shelf(question->work.stock, SOURCE_EDGES)};

	GM_PUSH(env, part.links, gm_copy(env, &link, 1, sizeof(link)));
	gather_and_keep(question, &part);
}

/* At least the diameter of each connected part. */
static uint32
ball_radius(GmEnv *env, const GmPattern *pattern)
{
	uint64 reached[2][64] = {{0}};
	uint32 radius = 0;

	if (pattern->vertices.count > lengthof(reached[0]))
		return (uint32) pattern->vertices.count - 1;
	for (size_t i = 0; i < pattern->vertices.count; i++)
		reached[1][i] = UINT64CONST(1) << i;
	for (; memcmp(reached[0], reached[1], sizeof(reached[0])) != 0; radius++)
	{
		memcpy(reached[0], reached[1], sizeof(reached[0]));
		for (size_t i = 0; i < pattern->edges.count; i++, gm_tick(env, 1))
		{
			const GmPatternEdge *edge = &pattern->edges.items[i];

			reached[1][edge->source] |= reached[0][edge->target];
			reached[1][edge->target] |= reached[0][edge->source];
		}
	}
	return Max(radius, 2) - 1;
}

/* A walk passes only through vertices, which a policy may hide even if it shows their edges. */
static void
confirm_walks(Question *question)
{
	GmIdVector nodes = {0};

	for (size_t i = 0; i < question->kept.links.count; i++)
	{
		const Link *link = question->kept.links.items[i];

		for (size_t j = 0; link->max_hops > 1 && j < 2 * link->steps.count;
			 j++, gm_tick(question->work.env, 1))
			GM_PUSH(question->work.env, nodes, link->steps.items[j / 2].ends[j % 2]);
	}
	if (nodes.count == 0)
		return;

	Domain *passed = domain_of_nodes(question, &nodes);

	domain_confirm(&question->work, passed);
	GM_PUSH(question->work.env, question->kept.domains, passed);
}

static void
gather_rows(Question *question)
{
	const GmPattern *pattern = question->spec->pattern;

	if (!gather_part(question, 0))
		return;
	for (uint32 part = 1; pattern->absence && part <= pattern->absence->part_count; part++)
		gather_part(question, part);
	if (question->goal == GATHER_STRONG_SIMULATION)
		gather_among_domains(question, ball_radius(question->work.env, pattern));
	else if (question->goal == GATHER_MATCHES && question->spec->semantics == GM_INDUCED)
		gather_among_domains(question, 1);
	confirm_walks(question);
}

OpenGraph *
gather(Stock *stock, const GmMatchSpec *spec, GatherGoal goal, GmEnv *env)
{
	GM_ASSERT(!stock->has_given_up);

	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch gather", ALLOCSET_DEFAULT_SIZES));
	const GmPattern *whole =
		spec->pattern->absence ? &spec->pattern->absence->whole : spec->pattern;
	ServerEnv server;
	GmEnv *own = stock->fallback == NO_FALLBACK
					 ? server_env_capped(&server, CurrentMemoryContext)
					 : server_env_uncapped(&server, CurrentMemoryContext);
	Question question = {{stock, own, &server},
						 spec,
						 goal,
						 whole,
						 .domains = GM_NEW_ZERO(own, Domain, whole->vertices.count)};

	stock_add_nodes(stock);
	stock_review(stock, 0);
	gather_rows(&question);

	OpenGraph *open =
		stock->has_given_up ? NULL : extract_image(&question.work, &question.kept, env);

	MemoryContextDelete(MemoryContextSwitchTo(caller));
	if (!open)
		MemoryContextDelete(stock->server.context);
	return open;
}
