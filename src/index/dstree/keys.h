/* From indexed values to signatures, and from scan keys to probes. */
#ifndef GM_INDEX_DSTREE_KEYS_H
#define GM_INDEX_DSTREE_KEYS_H

#include "index/dstree/node.h"

#include "access/stratnum.h"

#include "index/dstree/elements.h"
#include "runtime/server_env.h"

#define DS_STRATEGY_OVERLAPS 1
#define DS_STRATEGY_CONTAINS 2
#define DS_STRATEGY_INCLUDES 3
#define DS_STRATEGIES 3

/* Turns the values of one index into the hashes of their elements. */
typedef struct DsReader
{
	uint16 parts;
	GmIdVector hashes[GM_SET_ROLES]; /* of the last value; there may be repeats */
	bool is_full[GM_SET_ROLES];      /* the set stands for any set */

	/* private */
	ServerEnv server;
	MemoryContext scratch;
	ElementCursor cursor;
} DsReader;

/* Refuses a column whose equality is not that of its elements' words. */
extern void dstree_require_indexable(Relation index);

/* Allocates in the current memory context. */
extern DsReader *dstree_reader_create(Relation index);
extern void dstree_read_value(DsReader *reader, Datum value);

/* The signature of the last value read. */
extern void dstree_sign(const DsReader *reader, const DsCache *cache, uint64_t *signature);

/* Adds the condition of one operator, whose argument is not NULL. */
extern void dstree_probe_add_key(GmEnv *env, GmProbe *probe, Relation index,
								 StrategyNumber strategy, Datum argument);

#endif
