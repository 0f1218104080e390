/* Every difference between the server versions we build on, PostgreSQL 15 to 18. */
#ifndef GM_COMPAT_H
#define GM_COMPAT_H

#include "postgres.h"

#if PG_VERSION_NUM < 150000
#error "graphmatch needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

#endif
