/* Encoding and decoding the values of properties. */
#include "store/source/property_values.h"

#include "access/tupmacs.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/numeric.h"

#include "core/assertion.h"
#include "runtime/graph_datum.h"

/*
 * A numeric as tables hold it, which pg_upgrade keeps from ever changing: one or two uint16 of
 * header, then digits in base 10000.  The server's own arithmetic would take longer than all the
 * rest of reading a row.
 */
#define NUMERIC_FORM 0xC000
#define NUMERIC_LONG_NEGATIVE 0x4000
#define NUMERIC_SHORT 0x8000
#define NUMERIC_SPECIAL 0xC000
#define NUMERIC_SHORT_NEGATIVE 0x2000
#define NUMERIC_SHORT_WEIGHT_SIGN 0x0040
#define NUMERIC_SHORT_WEIGHT 0x003F
#define DECIMALS_PER_DIGIT 4

#define DECIMAL_NAN PG_INT64_MAX

static uint16
numeric_unit(GmBytes numeric, size_t place)
{
	uint16 unit;

	memcpy(&unit, numeric.data + place * sizeof(unit), sizeof(unit));
	return unit;
}

/* The column's modifier keeps the result within 18 digits, and allows no infinity. */
static int64
decimal_code(GmBytes numeric, int scale)
{
	uint16 header = numeric_unit(numeric, 0);
	bool is_short = (header & NUMERIC_FORM) == NUMERIC_SHORT;

	if ((header & NUMERIC_FORM) == NUMERIC_SPECIAL)
		return DECIMAL_NAN;

	int weight = is_short ? (header & NUMERIC_SHORT_WEIGHT) - (header & NUMERIC_SHORT_WEIGHT_SIGN)
						  : (int16) numeric_unit(numeric, 1);
	int shift = scale + DECIMALS_PER_DIGIT * (weight + 1); /* decimals that the code still lacks */
	int64 code = 0;

	for (size_t place = is_short ? 1 : 2; place < numeric.length / sizeof(uint16) && shift > 0;
		 place++)
	{
		static const int powers[] = {1, 10, 100, 1000, 10000};
		int taken = Min(shift, DECIMALS_PER_DIGIT);
		int digit = numeric_unit(numeric, place);

		code = code * powers[taken] +
			   (taken == DECIMALS_PER_DIGIT ? digit : digit / powers[DECIMALS_PER_DIGIT - taken]);
		shift -= taken;
	}
	for (; shift > 0 && code != 0; shift--)
		code *= 10;
	return header & (is_short ? NUMERIC_SHORT_NEGATIVE : NUMERIC_LONG_NEGATIVE) ? -code : code;
}

static int64
integer_code(const Property *property, Datum value)
{
	switch (property->length)
	{
		case sizeof(bool):
			return DatumGetBool(value);
		case sizeof(int16):
			return DatumGetInt16(value);
		case sizeof(int32):
			return DatumGetInt32(value);
		default:
			return DatumGetInt64(value);
	}
}

static GmBytes
value_bytes(const Property *property, Datum value)
{
	if (property->length < 0)
		return graph_bytes(value);
	if (!property->by_value)
		return (GmBytes){DatumGetPointer(value), property->length};

	char *bytes = palloc(property->length);

	store_att_byval(bytes, value, property->length);
	return (GmBytes){bytes, property->length};
}

GmField
property_field(const Property *property, Datum value)
{
	switch (property->coding)
	{
		case CODING_INTEGER:
			return (GmField){.integer = integer_code(property, value)};
		case CODING_FLOAT:
			return (GmField){.integer = gm_float_code(property->type == FLOAT4OID
														  ? DatumGetFloat4(value)
														  : DatumGetFloat8(value))};
		case CODING_DECIMAL:
			return (GmField){.integer = decimal_code(graph_bytes(value), property->scale)};
		case CODING_BYTES:
			break;
	}
	return (GmField){.bytes = value_bytes(property, value)};
}

static Datum
bytes_datum(const Property *property, GmGraph *graph, GmBytes bytes)
{
	if (property->length < 0)
		return graph_datum(bytes);
	if (bytes.length != (size_t) property->length)
		gm_fail(graph->image.env, GM_FAILURE_CORRUPT,
				"graph image has a property's value of the wrong length");
	return fetch_att(memcpy(palloc(bytes.length), bytes.data, bytes.length), property->by_value,
					 property->length);
}

Datum
property_datum(const GraphDefinition *definition, GmGraph *graph, GmProperty which, int64 code)
{
	GM_ASSERT(which.number < (uint32) definition->property_counts[which.owner]);

	const Property *property = &definition->properties[which.owner][which.number];

	switch (property->coding)
	{
		case CODING_INTEGER:
			return property->length == sizeof(int64) ? Int64GetDatum(code)
													 : Int32GetDatum((int32) code);
		case CODING_FLOAT:
			return property->type == FLOAT4OID ? Float4GetDatum((float4) gm_float_of_code(code))
											   : Float8GetDatum(gm_float_of_code(code));
		case CODING_DECIMAL:
			return code == DECIMAL_NAN
					   ? DirectFunctionCall3(numeric_in, CStringGetDatum("NaN"), InvalidOid,
											 Int32GetDatum(-1))
					   : NumericGetDatum(int64_div_fast_to_numeric(code, property->scale));
		case CODING_BYTES:
			break;
	}
	return bytes_datum(property, graph, gm_graph_value_bytes(graph, which, code));
}
