/* Compiles the absent parts of a pattern, and spells each so that those written alike are known. */
#include "core/absent/part.h"

#include <string.h>

#include "core/pattern/constraint.h"

typedef struct Compiler
{
	GmEnv *env;
	GmGraph *graph;
	const GmAbsence *absence;
	const GmPattern *whole;
	GmPartOptions options;
	GmClassifier classifier;
	GmTester *tester;
	GmPart *parts;
	uint32_t *slots[2]; /* by GmOwner, of the parts' own variables; GM_NONE for none */
} Compiler;

static void
spell(const Compiler *compiler, GmPart *part, uint32_t number)
{
	GM_PUSH(compiler->env, part->spelling, number);
}

/* `outer` is the pattern's variable that a port is, else NULL. */
static uint32_t
add_slot(Compiler *compiler, GmPart *part, GmPartSlot slot, const GmVariable *outer)
{
	slot.port = outer ? (uint32_t) part->ports.count : GM_NONE;
	if (outer)
		GM_PUSH(compiler->env, part->ports, *outer);
	spell(compiler, part, slot.kind);
	spell(compiler, part, outer ? outer->owner : GM_NONE);
	GM_PUSH(compiler->env, part->slots, slot);
	return (uint32_t) part->slots.count - 1;
}

static void
add_vertex(Compiler *compiler, uint32_t number)
{
	const GmPatternVertex *vertex = &compiler->whole->vertices.items[number];
	GmPart *part = &compiler->parts[vertex->part - 1];
	const GmPartOptions *options = &compiler->options;
	GmVariable outer = {GM_OF_VERTEX, vertex->stands_for};
	bool is_port = outer.index != GM_NONE;
	GmPartSlot slot = {.kind = GM_PART_VERTEX,
					   .asks_label = is_port && vertex->labels.count > 0,
					   .filter =
						   gm_tester_filter(compiler->tester, (GmVariable){GM_OF_VERTEX, number})};
	GmPatternVertex asked = *vertex;

	if (is_port && !slot.asks_label)
		asked.labels = compiler->whole->vertices.items[outer.index].labels;
	slot.labels = gm_graph_label_set(compiler->graph, GM_VERTEX_LABELS, &asked.labels);
	if (vertex->elements.count > 0)
		slot.elements = gm_elements_compile(compiler->graph, vertex,
											options->weights ? options->weights[number] : NULL,
											options->threshold);
	if (compiler->absence->confined)
		slot.confined = compiler->absence->confined[number];
	compiler->slots[GM_OF_VERTEX][number] = add_slot(compiler, part, slot, is_port ? &outer : NULL);
	spell(compiler, part,
		  gm_vertex_class(&compiler->classifier, &asked, gm_filter_shapes(slot.filter)));
	spell(compiler, part, slot.asks_label);
}

static void
add_test(Compiler *compiler, GmPart *part, GmPartTest test, uint32_t constraint)
{
	uint32_t number = (uint32_t) part->tests.count;

	spell(compiler, part, GM_NONE - (test.edge != NULL));
	spell(compiler, part, constraint);
	for (size_t i = 0; i < test.slots.count; i++, gm_tick(compiler->env, 1))
	{
		GmIdVector *tests = &part->slots.items[test.slots.items[i]].tests;

		spell(compiler, part, test.slots.items[i]);
		if (tests->count == 0 || tests->items[tests->count - 1] != number)
			GM_PUSH(compiler->env, *tests, number);
	}
	GM_PUSH(compiler->env, part->tests, test);
}

static void
add_edge(Compiler *compiler, uint32_t number, size_t memory)
{
	const GmPatternEdge *edge = &compiler->whole->edges.items[number];
	GmFilter *filter = gm_tester_filter(compiler->tester, (GmVariable){GM_OF_EDGE, number});
	GmPartTest test = {.edge = GM_NEW(compiler->env, GmReach, 1)};

	*test.edge = (GmReach){.graph = compiler->graph,
						   .edge = gm_query_edge_compile(compiler->graph, edge, edge->source),
						   .has_trend = edge->has_trend};
	test.edge->edge.filter = filter;
	if (gm_pattern_edge_is_walk(edge))
		test.edge->walker =
			gm_walker_open(compiler->graph, compiler->whole, number, filter, memory);
	for (uint32_t end = 0; end < 2; end++)
		GM_PUSH(compiler->env, test.slots,
				compiler->slots[GM_OF_VERTEX][gm_pattern_edge_end(edge, end)]);
	if (compiler->slots[GM_OF_EDGE][number] != GM_NONE)
		GM_PUSH(compiler->env, test.slots, compiler->slots[GM_OF_EDGE][number]);
	add_test(compiler, &compiler->parts[edge->part - 1], test,
			 gm_edge_class(&compiler->classifier, edge, gm_filter_shapes(filter)));
}

static uint32_t
slot_of(Compiler *compiler, GmPart *part, GmVariable variable)
{
	if (gm_pattern_part_of(compiler->whole, variable) != 0)
		return compiler->slots[variable.owner][variable.index];
	gm_tick(compiler->env, part->slots.count / 16);
	for (uint32_t slot = 0; slot < part->slots.count; slot++)
	{
		uint32_t port = part->slots.items[slot].port;

		if (port != GM_NONE && part->ports.items[port].owner == variable.owner &&
			part->ports.items[port].index == variable.index)
			return slot;
	}
	return add_slot(compiler, part, (GmPartSlot){.kind = GM_PART_NAMED}, &variable);
}

static void
add_condition(Compiler *compiler, uint32_t number)
{
	const GmCondition *condition = &compiler->whole->conditions->all.items[number];
	const GmVariable *variables = condition->variables.items;
	GmPart *part = &compiler->parts[condition->part - 1];
	GmPartTest test = {.condition = number};

	if (condition->variables.count == 1 && gm_pattern_part_of(compiler->whole, *variables) != 0)
	{
		if (variables->owner == GM_OF_VERTEX)
			part->slots.items[slot_of(compiler, part, *variables)].asks_host |=
				!gm_condition_is_simple(condition);
		return;
	}
	for (size_t i = 0; i < condition->variables.count; i++)
	{
		uint32_t slot = slot_of(compiler, part, variables[i]);

		GM_PUSH(compiler->env, test.slots, slot);
	}

	/* A constant needs some slot to be tested at. */
	if (test.slots.count == 0)
		GM_PUSH(compiler->env, test.slots, 0);
	add_test(compiler, part, test, condition->shape);
}

static void
add_rows(Compiler *compiler, const GmCondition *condition)
{
	for (size_t i = 0; condition->variables.count > 1 && i < condition->variables.count; i++)
	{
		GmVariable variable = condition->variables.items[i];
		uint32_t *slot = &compiler->slots[variable.owner][variable.index];

		if (*slot == GM_NONE && gm_pattern_part_of(compiler->whole, variable) != 0)
			*slot = add_slot(compiler, &compiler->parts[condition->part - 1],
							 (GmPartSlot){.kind = GM_PART_ROW}, NULL);
	}
}

static uint32_t *
no_slots(GmEnv *env, size_t count)
{
	return memset(GM_NEW(env, uint32_t, count), 0xff, count * sizeof(uint32_t));
}

GmPart *
gm_parts_compile(GmGraph *graph, const GmAbsence *absence, GmPartOptions options)
{
	GmEnv *env = graph->image.env;
	const GmPattern *whole = &absence->whole;
	uint32_t conditions = whole->conditions ? (uint32_t) whole->conditions->all.count : 0;
	Compiler compiler = {env,
						 graph,
						 absence,
						 whole,
						 options,
						 {.env = env, .threshold = options.threshold},
						 gm_tester_open(graph, whole),
						 GM_NEW(env, GmPart, absence->part_count),
						 {no_slots(env, whole->vertices.count), no_slots(env, whole->edges.count)}};
	GmPart empty = {.graph = graph,
					.tester = compiler.tester,
					.conditions = whole->conditions,
					.assigned = {GM_NEW(env, uint32_t, whole->vertices.count),
								 GM_NEW(env, uint32_t, whole->edges.count)}};

	for (uint32_t i = 0; i < absence->part_count; i++)
		compiler.parts[i] = empty;
	for (uint32_t i = 0; i < whole->vertices.count; i++, gm_tick(env, 1))
		if (whole->vertices.items[i].part != 0)
			add_vertex(&compiler, i);
	for (uint32_t i = 0; i < conditions; i++, gm_tick(env, 1))
		add_rows(&compiler, &whole->conditions->all.items[i]);
	for (uint32_t i = 0; i < whole->edges.count; i++, gm_tick(env, 1))
		if (whole->edges.items[i].part != 0)
			add_edge(&compiler, i, options.memory / whole->edges.count);
	for (int is_simple = 1; is_simple >= 0; is_simple--)
		for (uint32_t i = 0; i < conditions; i++, gm_tick(env, 1))
			if (gm_condition_is_simple(&whole->conditions->all.items[i]) == is_simple)
				add_condition(&compiler, i);
	gm_classifier_free(&compiler.classifier);
	return compiler.parts;
}

double
gm_part_slot_size(GmPart *part, uint32_t slot)
{
	const GmPartSlot *asked = &part->slots.items[slot];

	GM_ASSERT(asked->kind == GM_PART_VERTEX);
	if (asked->confined.applies)
		return asked->confined.vertices.count;
	return gm_part_slot_population(asked) * gm_filter_share(asked->filter, &asked->labels) *
		   gm_elements_selectivity(part->graph, &asked->elements);
}
