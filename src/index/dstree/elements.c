/* Text forms of array elements, and the exact test of weighted inclusion. */
#include "index/dstree/elements.h"

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/uuid.h"

#include "core/bitset.h"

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
	bool is_varlena;

	cursor->type = InvalidOid;
	cursor->base_type = getBaseType(type);
	get_typlenbyvalalign(type, &cursor->length, &cursor->by_value, &cursor->alignment);
	getTypeOutputInfo(cursor->base_type, &cursor->output_function, &is_varlena);
	if (func_volatile(cursor->output_function) != PROVOLATILE_IMMUTABLE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("elements of type %s have no fixed text form", format_type_be(type)),
				errhint("Cast the array to text[]."));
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

static GmBytes
integer_text(ElementCursor *cursor, int64 value)
{
	return (GmBytes){cursor->buffer, pg_lltoa(value, cursor->buffer)};
}

static GmBytes
uuid_text(ElementCursor *cursor, const pg_uuid_t *uuid)
{
	static const int group_bytes[] = {4, 2, 2, 2, 6};
	const char *from = (const char *) uuid->data;
	char *to = cursor->buffer;

	for (size_t i = 0; i < lengthof(group_bytes); i++)
	{
		to += hex_encode(from, group_bytes[i], to);
		from += group_bytes[i];
		*to++ = '-';
	}
	return (GmBytes){cursor->buffer, to - 1 - cursor->buffer};
}

static GmBytes
text_form(ElementCursor *cursor, Datum value)
{
	switch (cursor->base_type)
	{
		case TEXTOID:
		case VARCHAROID:
		{
			const text *string = DatumGetTextPP(value);

			return (GmBytes){VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string)};
		}
		case INT2OID:
			return integer_text(cursor, DatumGetInt16(value));
		case INT4OID:
			return integer_text(cursor, DatumGetInt32(value));
		case INT8OID:
			return integer_text(cursor, DatumGetInt64(value));
		case UUIDOID:
			return uuid_text(cursor, DatumGetUUIDP(value));
		default:
			return gm_bytes_of(OidOutputFunctionCall(cursor->output_function, value));
	}
}

bool
element_cursor_next(ElementCursor *cursor, GmBytes *element)
{
	while (cursor->next < cursor->count)
	{
		bool is_null;
		Datum value = array_iter_next(&cursor->iterator, &is_null, cursor->next++, cursor->length,
									  cursor->by_value, cursor->alignment);

		CHECK_FOR_INTERRUPTS();
		if (!is_null)
		{
			*element = text_form(cursor, value);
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
		weight += query->elements[number].weight;
	if (held != &one_limb)
		pfree(held);
	return query->total_weight > 0 ? weight / query->total_weight : 1;
}
