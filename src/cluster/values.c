/* A value is a string that may be NULL, or else 0 for NULL or 1 and a code. */
#include "cluster/values.h"

#include "utils/guc.h"
#include "utils/lsyscache.h"

#include "store/source/property_values.h"

/* Whether its bytes are its text. */
static bool
is_text(const Property *property)
{
	return property->type == TEXTOID || property->type == VARCHAROID || property->type == BPCHAROID;
}

int
values_begin(const Property *properties, int count)
{
	for (int i = 0; i < count; i++)
		if (properties[i].coding == CODING_BYTES && !is_text(&properties[i]))
			return fixed_settings_begin();
	return NewGUCNestLevel();
}

void
value_write(Writer *writer, OpenGraph *part, GmProperty which, uint32 element, WordReader *printer)
{
	const Property *property = &part->definition->properties[which.owner][which.number];
	GmValue value = gm_graph_value(&part->graph, which, element);

	if (property->coding != CODING_BYTES)
	{
		wire_put_number(writer, !value.is_null);
		if (!value.is_null)
			wire_put_integer(writer, value.code);
	}
	else if (value.is_null)
		wire_put_string(writer, NULL);
	else if (is_text(property))
	{
		GmBytes bytes = gm_graph_value_bytes(&part->graph, which, value.code);

		wire_put_bytes(writer, bytes.length > 0 ? bytes : gm_bytes_of(""));
	}
	else
		wire_put_bytes(writer,
					   value_as_printed(printer, property_datum(part->definition, &part->graph,
																which, value.code)));
}

GmField
value_read(Reader *reader, const Property *property)
{
	if (property->coding != CODING_BYTES)
		return wire_below(reader, 2) == 0 ? (GmField){.is_null = true}
										  : (GmField){.integer = wire_integer(reader)};

	char *string = wire_string(reader);
	Oid input;
	Oid parameter;

	if (!string)
		return (GmField){.is_null = true};
	if (is_text(property))
		return (GmField){.bytes = gm_bytes_of(string)};
	getTypeInputInfo(property->type, &input, &parameter);
	return property_field(property,
						  OidInputFunctionCall(input, string, parameter, property->modifier));
}
