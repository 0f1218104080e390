/* The words of array elements, and the exact test of weighted inclusion. */
#include "index/dstree/elements.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "core/bitset.h"
#include "core/assertion.h"

bool
element_type_is_indexable(Oid type)
{
	Oid base = getBaseType(type);

	return base == TEXTOID || base == VARCHAROID || base == INT2OID || base == INT4OID ||
		   base == INT8OID || base == UUIDOID;
}

static void
look_up_type(ElementCursor *cursor, Oid type)
{
	MemoryContext caller =
		MemoryContextSwitchTo(cursor->context ? cursor->context : CurrentMemoryContext);

	cursor->type = InvalidOid;
	word_reader_init(&cursor->words, type);
	MemoryContextSwitchTo(caller);
	get_typlenbyvalalign(type, &cursor->length, &cursor->by_value, &cursor->alignment);
	if (!cursor->words.is_immutable)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("elements of type %s have no fixed text form", format_type_be(type)),
				errhint("Pass an array of text.  label_text() spells a value as a graph does."));
	cursor->type = type;
}

void
element_cursor_open(ElementCursor *cursor, Datum datum)
{
	AnyArrayType *array = DatumGetAnyArrayP(datum);

	if (cursor->type != AARR_ELEMTYPE(array))
		look_up_type(cursor, AARR_ELEMTYPE(array));
	array_iter_setup(&cursor->iterator, array);
	cursor->count = ArrayGetNItems(AARR_NDIM(array), AARR_DIMS(array));
	cursor->next = 0;
	cursor->saw_null = false;
}

bool
element_cursor_next(ElementCursor *cursor, GmBytes *element)
{
	GM_ASSERT(OidIsValid(cursor->type));

	while (cursor->next < cursor->count)
	{
		bool is_null;
		Datum value = array_iter_next(&cursor->iterator, &is_null, cursor->next++, cursor->length,
									  cursor->by_value, cursor->alignment);

		CHECK_FOR_INTERRUPTS();
		if (!is_null)
		{
			*element = cursor->as_printed ? value_as_printed(&cursor->words, value)
										  : word_in_buffer(&cursor->words, value, &cursor->buffer);
			return true;
		}
		cursor->saw_null = true;
	}
	return false;
}

const ElementQuery *
element_query_of(Datum datum)
{
	const ElementQuery *query = (const ElementQuery *) PG_DETOAST_DATUM(datum);

	if (query->version != ELEMENT_QUERY_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_DATA_CORRUPTED),
			errmsg("element_query value has format version %u, but this library reads version %u",
				   (unsigned) query->version, ELEMENT_QUERY_VERSION));
	return query;
}

uint32
element_query_find(const ElementQuery *query, GmBytes element)
{
	uint32 low = 0;
	uint32 high = query->count;

	while (low < high)
	{
		uint32 middle = (low + high) / 2;
		int order = gm_bytes_compare(element_query_text(query, middle), element);

		if (order == 0)
			return middle;
		if (order < 0)
			low = middle + 1;
		else
			high = middle;
	}
	return GM_NONE;
}

double
element_query_total(const ElementQuery *query)
{
	double total = 0;

	if (!isinf(query->total_weight))
		return query->total_weight * gm_weight_scale(query->total_weight);
	for (uint32 i = 0; i < query->count; i++)
		total += element_query_weight(query, i);
	return total;
}

double
element_query_inclusion(const ElementQuery *query, ElementCursor *cursor, Datum array)
{
	uint32 limbs = gm_bitset_limbs(query->count);
	uint64_t one_limb = 0;
	uint64_t *held = limbs <= 1 ? &one_limb : palloc0(limbs * sizeof(uint64_t));
	double weight = 0;
	GmBytes element;

	element_cursor_open(cursor, array);
	while (element_cursor_next(cursor, &element))
	{
		uint32 number = element_query_find(query, element);

		if (number != GM_NONE)
			gm_bitset_add(held, number);
	}

	/* In the order of the total, so that holding everything gives exactly 1. */
	GM_EACH_BIT (number, held, limbs)
		weight += element_query_weight(query, number);
	if (held != &one_limb)
		pfree(held);
	return query->total_weight > 0 ? weight / element_query_total(query) : 1;
}
