/* Ownership, privileges and row-level security. */
#include "store/catalog/rights.h"

#include "catalog/objectaddress.h"
#include "catalog/pg_namespace.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "store/catalog/properties.h"

void
graph_require_owner(const GraphDefinition *definition)
{
	if (!has_privs_of_role(GetUserId(), definition->owner))
		ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
				errmsg("must be owner of graph \"%s\"", definition->name));
}

static bool
may_use_schema_of(Oid relation, Oid role)
{
	return compat_schema_aclcheck(get_rel_namespace(relation), role, ACL_USAGE) == ACLCHECK_OK;
}

static bool
may_select(const Source *source, Oid role)
{
	if (pg_class_aclcheck(source->relation, role, ACL_SELECT) == ACLCHECK_OK)
		return true;
	for (int purpose = 0; purpose < COLUMN_ROLE_COUNT; purpose++)
		for (int i = 0; i < list_length(source->columns[purpose]); i++)
			if (!column_is_readable(source, list_nth(source->columns[purpose], i), role))
				return false;
	return true;
}

/* The first source relation that the role may not read, or InvalidOid. */
static Oid
unreadable_relation(const GraphDefinition *definition, Oid role)
{
	ListCell *cell;

	foreach (cell, definition->sources)
	{
		const Source *source = lfirst(cell);

		if (!may_use_schema_of(source->relation, role) || !may_select(source, role))
			return source->relation;
	}
	return InvalidOid;
}

bool
graph_is_readable(const GraphDefinition *definition, Oid role)
{
	return !OidIsValid(unreadable_relation(definition, role));
}

void
graph_require_readable(const GraphDefinition *definition, Oid role)
{
	Oid denied = unreadable_relation(definition, role);

	if (!OidIsValid(denied))
		return;
	if (!may_use_schema_of(denied, role))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_SCHEMA,
					   get_namespace_name(get_rel_namespace(denied)));
	aclcheck_error(ACLCHECK_NO_PRIV, get_relkind_objtype(get_rel_relkind(denied)),
				   get_rel_name(denied));
}

bool
graph_is_filtered(const GraphDefinition *definition, Oid role)
{
	ListCell *cell;

	if (definition->inspection.is_done && !definition->inspection.has_row_security)
		return false;
	foreach (cell, definition->sources)
		if (check_enable_rls(((Source *) lfirst(cell))->relation, role, true) == RLS_ENABLED)
			return true;
	return false;
}
