/* Running a nest (nest.h) for one root after another.  A part of evaluation_template.h. */
#ifndef GM_CORE_SUM_RUN_TEMPLATE_H
#define GM_CORE_SUM_RUN_TEMPLATE_H

#include "core/cpu.h"
#include "core/intersect.h"
#include "core/sum/job.h"

#ifndef GM_VALUE
#define GM_VALUE uint64_t
#endif

typedef GM_VALUE Value;

#define SATURATED (~(Value) 0)

/* A list this many times as long as another is searched for the other's vertices. */
#define SEARCH_RATIO 16

/* Rows lie all over memory, so they are asked for well before they are read. */
#define ROWS_AHEAD 16
#define ROOTS_AHEAD 2
#define CACHED_ARCS 500000

/* Places in a table's arcs. */
typedef struct Span
{
	uint32_t start;
	uint32_t end;
} Span;

typedef struct Slot Slot;

/* An operation, and its value as last worked out. */
struct Slot
{
	GmOp op;
	const uint64_t *clock; /* its owner's */
	uint64_t stamp;        /* the clock at that time; for a variable, the clock itself */
	Slot *a;
	Slot *b; /* NULL for none, except as a number */
	Slot *c;
	GmContents table;
	Span *spans; /* by vertex, for a row that is kept above its own vertex; else NULL */
	bool owns_spans;
	const Value *beside; /* by arc: what is read or written along with a row; or NULL */

	uint32_t vertex;
	const Slot *reader; /* of the rows of this variable, or of this list's vertices; or NULL */

	GmIds list;
	const Value *weights; /* NULL if all are 1 */
	uint32_t *own_list;   /* room for both, unless the list is a row */
	Value *own_weights;
	size_t room;
	uint32_t *places; /* by vertex, while marked: its place in the list plus one, or 0 */
	bool is_marked;

	Value number;
};

typedef struct Run
{
	GmEnv *env;
	const GmJob *job;
	GmIntersector intersector;
	Slot *slots;
	const Slot *first_row; /* of the root, whose vertices' rows are read next; or NULL */
	Value *outputs[GM_OUTPUT_COUNT];
	Value *sums;          /* by vertex, within a step; all 0 between two */
	GmIdVector *credited; /* if not NULL, gets the vertices whose outputs were 0 */
} Run;

static inline Value
plus(Value a, Value b)
{
	Value sum = a + b;

	return sum | -(Value) (sum < a);
}

static inline Value
times(Value a, Value b)
{
	Value product;

	return __builtin_mul_overflow(a, b, &product) ? SATURATED : product;
}

static inline Value
weight_at(const Value *weights, uint32_t place)
{
	return weights ? weights[place] : 1;
}

static inline bool
is_step(GmOp op)
{
	return op.kind == GM_OP_STEP || op.kind == GM_OP_STEP_INTO;
}

/* Searching a hub's row for its few higher neighbours would touch much of it, again and again. */
static void
find_spans(Run *run, Slot *slot)
{
	const GmArcs *arcs = &slot->table.arcs;

	for (const Slot *other = run->slots; other < slot && !slot->spans; other++)
		if (other->table.arcs.first == arcs->first)
			slot->spans = other->spans;
	if (slot->spans)
		return;
	slot->spans = GM_NEW(run->env, Span, arcs->rows);
	slot->owns_spans = true;
	for (uint32_t row = 0; row < arcs->rows; row++, gm_tick(run->env, 1))
		slot->spans[row] = (Span){arcs->first[row] + gm_ids_rank(gm_arcs_row(arcs, row), row + 1),
								  arcs->first[row + 1]};
}

/* A row or a step reads rows of the vertices in some list, which is told so. */
static void
note_reader(Run *run, const Slot *slot)
{
	Slot *list = slot->op.kind == GM_OP_ROW ? slot->a->a : slot->a;

	if (!slot->a->reader)
		slot->a->reader = slot;
	while (list->op.kind == GM_OP_WEIGH)
		list = list->a;
	if (!run->first_row && gm_arcs_count(&slot->table.arcs) > CACHED_ARCS &&
		list->op.kind == GM_OP_ROW && list->op.a == GM_NEST_ROOT)
	{
		list->reader = slot;
		run->first_row = list;
	}
}

static void
open_run(Run *run, GmEnv *env, const GmJob *job, Value *const *outputs)
{
	Slot *slots = GM_NEW_ZERO(env, Slot, job->op_count);

	*run = (Run){.env = env, .job = job, .intersector = gm_intersector(), .slots = slots};
	for (int output = 0; output < GM_OUTPUT_COUNT; output++)
		run->outputs[output] = outputs[output];
	for (uint32_t i = GM_NEST_ROOT; i < job->op_count; i++)
	{
		GmOp op = job->ops[i];

		slots[i] = (Slot){.op = op,
						  .clock = &slots[op.owner].stamp,
						  .a = &slots[op.a],
						  .b = op.b || op.kind == GM_OP_LOOP ? &slots[op.b] : NULL,
						  .c = op.c ? &slots[op.c] : NULL,
						  .table = job->contents[i],
						  .beside = job->contents[i].values};
		if ((op.kind == GM_OP_CREDIT || op.kind == GM_OP_SPREAD) && op.c)
			slots[op.c].beside = outputs[op.output];
		if (op.kind == GM_OP_ROW && op.c == op.a)
			find_spans(run, &slots[i]);
		if (is_step(op) || (op.kind == GM_OP_ROW && op.a != GM_NEST_ROOT))
			note_reader(run, &slots[i]);
		if (is_step(op) && !run->sums)
			run->sums = GM_NEW_ZERO(env, Value, job->width);
	}
}

static void
close_run(Run *run)
{
	for (Slot *slot = run->slots; slot < run->slots + run->job->op_count; slot++)
	{
		gm_free(run->env, slot->own_list);
		gm_free(run->env, slot->own_weights);
		gm_free(run->env, slot->places);
		gm_free(run->env, slot->owns_spans ? slot->spans : NULL);
	}
	gm_free(run->env, run->slots);
	gm_free(run->env, run->sums);
}

static void
grow(Run *run, Slot *slot, size_t kept, size_t needed)
{
	slot->own_list = gm_grow(run->env, slot->own_list, kept, &slot->room,
							 needed + GM_INTERSECT_PADDING, sizeof(uint32_t));
	gm_free(run->env, slot->own_weights);
	slot->own_weights = slot->op.has_weights ? GM_NEW(run->env, Value, slot->room) : NULL;
}

/* Keeps so many of the vertices, but no weights. */
static inline void
make_room(Run *run, Slot *slot, size_t kept, size_t needed)
{
	if (needed + GM_INTERSECT_PADDING > slot->room)
		grow(run, slot, kept, needed);
}

static inline void
take_own(Slot *slot, uint32_t count)
{
	slot->list = (GmIds){slot->own_list, count};
	slot->weights = slot->own_weights;
}

static inline Span
span_of(const Slot *slot, uint32_t vertex)
{
	const uint32_t *first = slot->table.arcs.first;

	GM_ASSERT(vertex < slot->table.arcs.rows);
	return slot->spans ? slot->spans[vertex] : (Span){first[vertex], first[vertex + 1]};
}

GM_TEMPLATE void
prefetch_row(const Slot *reader, GmIds list, uint32_t place)
{
	if (place >= list.count)
		return;

	Span span = span_of(reader, list.items[place]);

	__builtin_prefetch(reader->table.arcs.targets + span.start);
	__builtin_prefetch(reader->table.arcs.targets + GM_MIN(span.end, span.start + 16));
	if (reader->beside)
	{
		__builtin_prefetch(reader->beside + span.start);
		__builtin_prefetch(reader->beside + GM_MIN(span.end, span.start + 8));
	}
}

/* A list within a loop is mostly part of an outer one, whose rows have been read already. */
GM_TEMPLATE void
prefetch_first_rows(const Slot *reader, const Slot *over)
{
	for (uint32_t i = 1; i < GM_MIN(over->list.count, ROWS_AHEAD) && over->op.kind != GM_OP_MEET &&
						 over->op.a != GM_NEST_ROOT;
		 i++)
		prefetch_row(reader, over->list, i);
}

/* Asks for the rows that the next root will read, and for where those of a later one are. */
GM_TEMPLATE void
prefetch_for_roots(const Slot *row, uint32_t root)
{
	const Slot *reader = row->reader;
	const GmArcs *arcs = &row->table.arcs;

	if (arcs->rows - root <= 2 * ROOTS_AHEAD)
		return;

	Span later = span_of(row, root + 2 * ROOTS_AHEAD);
	Span next = span_of(row, root + ROOTS_AHEAD);
	GmIds list = {arcs->targets + next.start, GM_MIN(next.end - next.start, ROWS_AHEAD)};

	for (uint32_t arc = later.start; arc < GM_MIN(later.end, later.start + ROWS_AHEAD); arc++)
		__builtin_prefetch(reader->spans ? (const void *) &reader->spans[arcs->targets[arc]]
										 : &reader->table.arcs.first[arcs->targets[arc]]);
	for (uint32_t i = 0; i < list.count; i++)
		prefetch_row(reader, list, i);
}

/* The part of a vertex's row that lies within the operation's bounds. */
static inline GmIds
bounded_row(const Slot *slot, uint32_t vertex, const Value **weights)
{
	const uint32_t *targets = slot->table.arcs.targets;
	Span span = span_of(slot, vertex);

	if (slot->b)
		span.end = span.start + gm_ids_rank((GmIds){targets + span.start, span.end - span.start},
											slot->b->vertex);
	if (slot->c && !slot->spans)
		span.start +=
			gm_ids_rank((GmIds){targets + span.start, span.end - span.start}, slot->c->vertex + 1);
	*weights = slot->table.values ? (const Value *) slot->table.values + span.start : NULL;
	return (GmIds){targets + span.start, span.end - span.start};
}

static void work_out_list(Run *run, Slot *slot);

static inline Slot *
listed(Run *run, Slot *slot)
{
	if (slot->stamp != *slot->clock)
		work_out_list(run, slot);
	return slot;
}

/* Adds to the sums at the row's vertices, and writes those that had none, perhaps over the row. */
GM_TEMPLATE uint32_t
add_to_sums(Value *sums, GmIds row, const Value *weights, Value factor, uint32_t *reached)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < row.count; i++)
	{
		uint32_t vertex = row.items[i];
		Value value = weights ? times(factor, weights[i]) : factor;
		Value before = sums[vertex];

		reached[count] = vertex;
		count += (before == 0) & (!weights || value != 0);
		sums[vertex] = plus(before, value);
	}
	return count;
}

static void
step(Run *run, Slot *slot)
{
	const Slot *from = listed(run, slot->a);
	const Slot *into = slot->op.kind == GM_OP_STEP_INTO ? listed(run, slot->b) : NULL;
	uint32_t count = 0;

	prefetch_first_rows(slot, from);
	for (uint32_t i = 0; i < from->list.count; i++)
	{
		Value factor = weight_at(from->weights, i);
		const Value *weights = NULL;

		prefetch_row(slot, from->list, i + ROWS_AHEAD);
		if (factor == 0)
			continue;

		GmIds row = into ? gm_arcs_row(&slot->table.arcs, from->list.items[i])
						 : bounded_row(slot, from->list.items[i], &weights);

		make_room(run, slot, count, (size_t) count + row.count);
		if (into)
		{
			gm_tick(run->env, GM_MIN(into->list.count, row.count / 8) / 2);
			row = (GmIds){slot->own_list + count,
						  run->intersector.lists(row, into->list, slot->own_list + count)};
		}
		count += weights ? add_to_sums(run->sums, row, weights, factor, slot->own_list + count)
						 : add_to_sums(run->sums, row, NULL, factor, slot->own_list + count);
		gm_tick(run->env, row.count / 4 + 1);
	}
	for (uint32_t i = 0; i < count; i++)
	{
		slot->own_weights[i] = run->sums[slot->own_list[i]];
		run->sums[slot->own_list[i]] = 0;
	}
	take_own(slot, count);
}

static inline uint32_t
keep_vertex(Slot *slot, uint32_t count, uint32_t vertex, Value weight)
{
	slot->own_list[count] = vertex;
	slot->own_weights[count] = weight;
	return count + (weight != 0);
}

/* Looks each vertex of the short list up in the sorted one. */
static uint32_t
meet_by_search(Slot *slot, const Slot *few, const Slot *many)
{
	uint32_t count = 0;

	for (uint32_t i = 0; i < few->list.count; i++)
	{
		uint32_t vertex = few->list.items[i];
		uint32_t place = gm_ids_rank(many->list, vertex);

		if (place < many->list.count && many->list.items[place] == vertex)
			count = keep_vertex(slot, count, vertex,
								times(weight_at(few->weights, i), weight_at(many->weights, place)));
	}
	return count;
}

static uint32_t
meet_by_marks(Run *run, Slot *slot, Slot *marked, const Slot *other)
{
	uint32_t count = 0;

	if (!marked->places)
		marked->places = GM_NEW_ZERO(run->env, uint32_t, run->job->width);
	for (uint32_t i = 0; i < marked->list.count && !marked->is_marked; i++)
		marked->places[marked->list.items[i]] = i + 1;
	marked->is_marked = true;

	/* First the places of the vertices that are in both, which takes no branch. */
	for (uint32_t i = 0; i < other->list.count; i++)
	{
		slot->own_list[count] = i;
		count += marked->places[other->list.items[i]] != 0;
	}
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t place = slot->own_list[i];
		uint32_t vertex = other->list.items[place];

		keep_vertex(slot, i, vertex,
					times(weight_at(marked->weights, marked->places[vertex] - 1),
						  weight_at(other->weights, place)));
	}
	return count;
}

static uint32_t
meet(Run *run, Slot *slot)
{
	Slot *a = listed(run, slot->a);

	if (a->list.count == 0)
		return 0;

	const Slot *b = listed(run, slot->b);
	uint32_t count = 0;

	make_room(run, slot, 0, GM_MIN(a->list.count, b->list.count));
	gm_tick(run->env, GM_MIN(a->list.count, b->list.count / 8) / 2);

	/* Only steps give lists that are not sorted, and they have weights. */
	if (!slot->op.has_weights)
		return run->intersector.lists(a->list, b->list, slot->own_list);
	if (a != b)
		return b->op.is_sorted && b->list.count / SEARCH_RATIO > a->list.count
				   ? meet_by_search(slot, a, b)
				   : meet_by_marks(run, slot, a, b);
	for (uint32_t i = 0; i < a->list.count; i++)
		count = keep_vertex(slot, count, a->list.items[i], times(a->weights[i], a->weights[i]));
	return count;
}

static uint32_t
weigh(Run *run, Slot *slot)
{
	const Slot *from = listed(run, slot->a);
	const Value *values = slot->table.values;
	uint32_t count = 0;

	make_room(run, slot, 0, from->list.count);
	for (uint32_t i = 0; i < from->list.count; i++)
		count = keep_vertex(slot, count, from->list.items[i],
							times(values[from->list.items[i]], weight_at(from->weights, i)));
	gm_tick(run->env, from->list.count / 8);
	return count;
}

static void
work_out_list(Run *run, Slot *slot)
{
	for (uint32_t i = 0; slot->is_marked && i < slot->list.count; i++)
		slot->places[slot->list.items[i]] = 0;
	slot->is_marked = false;
	slot->stamp = *slot->clock;
	if (slot->op.kind == GM_OP_ROW)
		slot->list = bounded_row(slot, slot->a->vertex, &slot->weights);
	else if (is_step(slot->op))
		step(run, slot);
	else
		take_own(slot, slot->op.kind == GM_OP_MEET ? meet(run, slot) : weigh(run, slot));
}

static void
credit(Run *run, const Slot *slot, GmIds vertices, const Value *weights, Value factor)
{
	Value *output = run->outputs[slot->op.output];
	GmIds row = slot->c ? listed(run, slot->c)->list : (GmIds){NULL, 0};

	factor = times(factor, slot->op.factor);
	if (slot->c)
		output += row.items - slot->c->table.arcs.targets;
	for (uint32_t i = 0; i < vertices.count; i++)
	{
		uint32_t place = slot->c ? gm_ids_rank(row, vertices.items[i]) : vertices.items[i];
		Value value = weights ? times(factor, weights[i]) : factor;

		if (run->credited && value != 0 && run->outputs[GM_OUTPUT_PLAIN][place] == 0 &&
			run->outputs[GM_OUTPUT_REVERSED][place] == 0)
			GM_PUSH(run->env, *run->credited, place);
		output[place] = plus(output[place], value);
	}
	gm_tick(run->env, vertices.count / 4);
}

static Value
total(Run *run, const Slot *of)
{
	Value sum = 0;

	if (!of->weights)
		return of->list.count;
	for (uint32_t i = 0; i < of->list.count; i++)
		sum = plus(sum, of->weights[i]);
	gm_tick(run->env, of->list.count / 32);
	return sum;
}

static Value number(Run *run, Slot *slot, Value factor);

static Value
loop(Run *run, const Slot *slot, Value factor)
{
	Slot *variable = slot->a;
	const Slot *over = listed(run, variable->a);
	Value sum = 0;

	if (variable->reader)
		prefetch_first_rows(variable->reader, over);
	for (uint32_t i = 0; i < over->list.count; i++, gm_tick(run->env, 2))
	{
		Value weight = weight_at(over->weights, i);

		if (variable->reader)
			prefetch_row(variable->reader, over->list, i + ROWS_AHEAD);
		variable->vertex = over->list.items[i];
		variable->stamp++;
		if (weight != 0)
			sum = plus(sum, times(weight, number(run, slot->b, times(factor, weight))));
	}
	return sum;
}

/* `factor` is what the operations around will multiply it with, scales apart. */
static Value
number(Run *run, Slot *slot, Value factor)
{
	Value value;

	switch ((GmOpKind) slot->op.kind)
	{
		case GM_OP_TOTAL:
			if (slot->stamp != *slot->clock)
				slot->number = total(run, listed(run, slot->a));
			slot->stamp = *slot->clock;
			return slot->number;
		case GM_OP_LOOP:
			if (slot->stamp != *slot->clock || slot->op.has_effects)
				slot->number = loop(run, slot, factor);
			slot->stamp = *slot->clock;
			return slot->number;
		case GM_OP_AT:
			return ((const Value *) slot->table.values)[slot->a->vertex];
		case GM_OP_TIMES:
			value = number(run, slot->a, factor);
			return value == 0 ? 0 : times(value, number(run, slot->b, times(factor, value)));
		case GM_OP_PLUS:
			value = number(run, slot->a, factor);
			return plus(value, number(run, slot->b, factor));
		case GM_OP_SCALE:
			return times(number(run, slot->a, factor), slot->op.factor);
		case GM_OP_CREDIT:
			value = number(run, slot->a, factor);
			if (value != 0)
				credit(run, slot, (GmIds){&slot->b->vertex, 1}, NULL, times(factor, value));
			return value;
		case GM_OP_SPREAD:
			value = number(run, slot->a, factor);
			if (value != 0)
				credit(run, slot, slot->b->list, slot->b->weights, factor);
			return value;
		default:
			GM_ASSERT(slot->op.kind == GM_OP_ONE);
			return 1;
	}
}

static Value
run_root(Run *run, uint32_t vertex)
{
	if (run->first_row)
		prefetch_for_roots(run->first_row, vertex);
	run->slots[GM_NEST_ROOT].vertex = vertex;
	run->slots[GM_NEST_ROOT].stamp++;
	gm_tick(run->env, 2);
	return number(run, &run->slots[run->job->body], 1);
}

/* Adds a few more roots to *sum; false if none was left. */
static bool
run_some_roots(Run *run, uint32_t *roots_left, Value *sum)
{
	uint32_t first;
	uint32_t end = gm_job_take_roots(run->job, roots_left, &first);

	for (uint32_t root = first; root < end; root++)
		*sum = plus(*sum, run_root(run, root));
	return end > 0;
}

#endif
