/* Switching the current user, and back. */
#include "store/catalog/identity.h"

#include "miscadmin.h"
#include "utils/guc.h"

Identity
identity_restrict(Oid role)
{
	Identity before = {.settings = NewGUCNestLevel()};

	GetUserIdAndSecContext(&before.user, &before.security);
	SetUserIdAndSecContext(role, before.security | SECURITY_LOCAL_USERID_CHANGE |
									 SECURITY_RESTRICTED_OPERATION);
	set_config_option("search_path", "pg_catalog, pg_temp", PGC_USERSET, PGC_S_SESSION,
					  GUC_ACTION_SAVE, true, 0, false);
	return before;
}

void
identity_resume(Identity before)
{
	AtEOXact_GUC(false, before.settings);
	SetUserIdAndSecContext(before.user, before.security);
}
