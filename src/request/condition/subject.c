/* Where a conjunct stands counts like a name in it, even if it names nothing. */
#include "request/condition/subject.h"

#include "request/condition/closed_list.h"

static const GmPatternEdge *
edge_of(const RawCondition *raw, const GmVariable *variable)
{
	return variable && variable->owner == GM_OF_EDGE ? &raw->pattern->edges.items[variable->index]
													 : NULL;
}

static bool
is_walk_or_not_edge(const RawCondition *raw, const GmVariable *variable)
{
	const GmPatternEdge *edge = edge_of(raw, variable);

	return edge && (edge->negated || edge->has_length);
}

static void
note_part(Subject *subject, uint32 part)
{
	if (part != 0 && subject->part != 0 && part != subject->part)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a condition cannot be about two absent parts"),
				errhint("For paths that must not occur together, write NOT ((a)->(x), (b)->(y) "
						"WHERE x.age < y.age)."));
	subject->part = Max(subject->part, part);
}

Subject
subject_of(const RawCondition *raw, const Conjunct *conjunct)
{
	const GmVariable *place = &raw->written->place;
	Subject subject = {.part = raw->written->part,
					   .edge = is_walk_or_not_edge(raw, place) ? place : NULL};

	for (int i = 0; i < conjunct->reference_count; i++)
	{
		const GmVariable *named = &conjunct->references[i].variable;

		note_part(&subject, gm_pattern_part_of(raw->pattern, *named));
		if (!subject.edge && is_walk_or_not_edge(raw, named))
			subject.edge = named;
	}
	for (int i = 0; subject.edge && i < conjunct->reference_count; i++)
		subject.is_compared |= !variables_equal(conjunct->references[i].variable, *subject.edge);

	const GmPatternEdge *edge = edge_of(raw, subject.edge);

	if (edge && subject.part != edge->part)
		subject.is_compared = true;
	if (subject.is_compared && edge->has_length)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("a condition on a walk cannot name another vertex or edge"),
				errhint("Compare the edge's properties with constants, parameters or each other."));
	subject.is_absent = subject.part != 0 || (edge && edge->negated);
	return subject;
}

Subject
subject_of_raw(RawCondition *raw, Node *node)
{
	List *leaves = closed_list_check_raw(raw, node);
	Conjunct conjunct = {.references = palloc(list_length(leaves) * sizeof(Reference))};
	ListCell *cell;

	foreach (cell, leaves)
		if (!((const Leaf *) lfirst(cell))->parameter)
			conjunct.references[conjunct.reference_count++].variable =
				((const Leaf *) lfirst(cell))->variable;
	return subject_of(raw, &conjunct);
}
