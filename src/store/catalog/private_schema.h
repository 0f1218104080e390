/*
 * The private schema: the names of what is in it, and the commands that put it there.
 *
 * Each object of a graph is named "PART:SUFFIX".  The suffix is the graph's name if that is short,
 * and else its beginning and a hash.  It is fixed when the graph is created: after a restore into
 * another encoding it may no longer follow from the name, and the server may have cut it short.
 */
#ifndef GM_STORE_CATALOG_PRIVATE_SCHEMA_H
#define GM_STORE_CATALOG_PRIVATE_SCHEMA_H

#include "compat.h"

#include "nodes/pg_list.h"

#define PRIVATE_SCHEMA "_graphmatch"

#define DEFINITION_PART "graph"
#define LOG_PART "log"

/* The suffix that a new graph of this name gets. */
extern char *private_suffix_for(const char *graph);

/* A suffix from another object's name or from a trigger's argument, cut as the definition's is. */
extern char *private_suffix_cut(const char *suffix);

/* "PART:SUFFIX", cut to the length of an identifier. */
extern char *private_name(const char *part, const char *suffix);

/* The suffix in the name of a relation of the private schema, or NULL for any other. */
extern char *private_relation_suffix(Oid relation);

/* InvalidOid if there is none. */
extern Oid private_relation_oid(const char *part, const char *suffix);

/* Qualified and quoted. */
extern char *private_relation_name(const char *part, const char *suffix);

typedef void (*DdlExecutor)(Node *statement, const char *command, void *state);

/*
 * Both run DDL of our own making as superuser, with only pg_catalog on the search path.  No event
 * trigger sees it, neither ours nor the user's.
 */
extern void private_ddl(const char *command);
extern void private_ddl_with(const char *command, DdlExecutor execute, void *state);

extern void private_set_owner(const char *object_type, const char *name, Oid owner);

/* Gives a new relation to its owner, without what default privileges granted to others. */
extern void private_hand_over(const char *object_type, const char *part, const char *suffix,
							  Oid owner);

#endif
