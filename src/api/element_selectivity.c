/* The selectivity of `column @% query`, from the frequencies of elements that ANALYZE gives. */
#include "compat.h"

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "core/signature/chance.h"
#include "core/signature/probe.h"
#include "index/dstree/elements.h"

extern PGDLLEXPORT Datum graphmatch_element_query_out(PG_FUNCTION_ARGS);

/* What the array operators assume of an element that has no statistics. */
#define DEFAULT_FREQUENCY 0.005

/* Fills in the frequency of each wanted element among the rows that are not NULL. */
static void
look_up_frequencies(const ElementQuery *query, HeapTuple statistics, double *frequencies)
{
	AttStatsSlot slot = {0};
	bool known = statistics &&
				 get_attstatsslot(&slot, statistics, STATISTIC_KIND_MCELEM, InvalidOid,
								  ATTSTATSSLOT_VALUES | ATTSTATSSLOT_NUMBERS) &&
				 slot.nnumbers > slot.nvalues;

	/* The least frequency that was kept follows those of the elements. */
	double rare =
		known ? Min(DEFAULT_FREQUENCY, slot.numbers[slot.nvalues] / 2) : DEFAULT_FREQUENCY;

	for (uint32 i = 0; i < query->count; i++)
		frequencies[i] = rare;
	if (known && element_type_is_indexable(slot.valuetype))
	{
		ElementCursor cursor = {0};
		GmBytes element;
		int16 length;
		bool by_value;
		char alignment;

		get_typlenbyvalalign(slot.valuetype, &length, &by_value, &alignment);
		element_cursor_open(
			&cursor, PointerGetDatum(construct_array(slot.values, slot.nvalues, slot.valuetype,
													 length, by_value, alignment)));
		for (int i = 0; element_cursor_next(&cursor, &element); i++)
		{
			uint32 number = element_query_find(query, element);

			if (number != GM_NONE)
				frequencies[number] = slot.numbers[i];
		}
	}
	free_attstatsslot(&slot);
}

static double
selectivity_of(const ElementQuery *query, HeapTuple statistics)
{
	double *frequencies = palloc(query->count * sizeof(double));
	double nulls = statistics ? ((Form_pg_statistic) GETSTRUCT(statistics))->stanullfrac : 0;
	GmChance chance;

	look_up_frequencies(query, statistics, frequencies);
	gm_chance_begin(&chance,
					(query->threshold - GM_INCLUSION_TOLERANCE) * element_query_total(query));
	for (uint32 i = 0; i < query->count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		gm_chance_add(&chance, element_query_weight(query, i), frequencies[i]);
	}
	return gm_chance_result(&chance) * (1 - nulls);
}

/* Anybody's operator may name this estimator, so the argument's type has to be checked. */
static bool
is_element_query(Oid type)
{
	Oid output;
	bool is_varlena;
	FmgrInfo function;

	getTypeOutputInfo(getBaseType(type), &output, &is_varlena);
	fmgr_info(output, &function);
	return function.fn_addr == graphmatch_element_query_out;
}

PG_FUNCTION_INFO_V1(graphmatch_includes_elements_selectivity);

Datum
graphmatch_includes_elements_selectivity(PG_FUNCTION_ARGS)
{
	VariableStatData column;
	Node *other;
	bool column_is_left;
	double selectivity = DEFAULT_FREQUENCY;

	if (!get_restriction_variable((PlannerInfo *) PG_GETARG_POINTER(0),
								  (List *) PG_GETARG_POINTER(2), PG_GETARG_INT32(3), &column,
								  &other, &column_is_left))
		PG_RETURN_FLOAT8(selectivity);

	if (column_is_left && IsA(other, Const) && is_element_query(((Const *) other)->consttype))
		selectivity = ((Const *) other)->constisnull
						  ? 0
						  : selectivity_of(element_query_of(((Const *) other)->constvalue),
										   column.acl_ok ? column.statsTuple : NULL);
	ReleaseVariableStats(column);
	CLAMP_PROBABILITY(selectivity);
	PG_RETURN_FLOAT8(selectivity);
}
