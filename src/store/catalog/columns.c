/* Looking up a mapped column. */
#include "store/catalog/columns.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

#include "core/hash.h"

void
column_record_fault(GraphDefinition *definition, int code, const char *message, const char *hint)
{
	if (!definition->column_fault.message)
		definition->column_fault = (Fault){code, message, hint};
}

Oid
type_base(Oid type, int32 *modifier)
{
	HeapTuple tuple = SearchSysCache1(TYPEOID, ObjectIdGetDatum(type));
	Oid inner = tuple ? ((Form_pg_type) GETSTRUCT(tuple))->typbasetype : InvalidOid;

	if (OidIsValid(inner))
		*modifier = ((Form_pg_type) GETSTRUCT(tuple))->typtypmod;
	if (tuple)
		ReleaseSysCache(tuple);
	return OidIsValid(inner) ? type_base(inner, modifier) : type;
}

const char *
type_title(Oid type)
{
	return format_type_extended(type, -1, FORMAT_TYPE_ALLOW_INVALID);
}

const char *
column_title(const Source *source, const char *name)
{
	const char *relation = get_rel_name(source->relation);

	return psprintf("column \"%s\" of relation \"%s\"", name, relation ? relation : "?");
}

bool
column_resolve(GraphDefinition *definition, const Source *source, const char *name, uint32 purpose,
			   Column *column)
{
	HeapTuple tuple = SearchSysCacheCopyAttName(source->relation, name);
	Form_pg_attribute row = tuple ? (Form_pg_attribute) GETSTRUCT(tuple) : NULL;

	if (!row || row->attnum <= 0)
	{
		column_record_fault(definition, ERRCODE_UNDEFINED_COLUMN,
							psprintf("%s does not exist", column_title(source, name)), NULL);
		return false;
	}
	if (definition->indexed && row->attgenerated == 'v')
		column_record_fault(
			definition, ERRCODE_FEATURE_NOT_SUPPORTED,
			psprintf("%s is virtual, so triggers cannot read it", column_title(source, name)),
			"Make it a stored column, or create the graph with indexed => false.");

	uint64 place = gm_hash_combine(gm_hash_combine(source->relation, purpose), row->attnum);

	definition->layout +=
		gm_hash_combine(gm_hash_combine(place, row->atttypid), (uint32) row->atttypmod);
	*column = (Column){.modifier = row->atttypmod, .collation = row->attcollation};
	column->type = type_base(row->atttypid, &column->modifier);
	heap_freetuple(tuple);
	return true;
}
