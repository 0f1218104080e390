/* Queries on a registered collection, under the active snapshot and the caller's role. */
#ifndef GM_STORE_COLLECTION_SEARCH_H
#define GM_STORE_COLLECTION_SEARCH_H

#include "store/access/storage.h"

#include "index/pathhash/ranking.h"
#include "index/pathhash/search.h"

/* A hit's id is the number of its graph's id in `ids`. */
typedef struct CollectionHits
{
	Ranking ranking;
	GmDictionary ids; /* appended to, and never searched */
	KeyFormat format;
} CollectionHits;

extern void collection_hits_open(CollectionHits *hits, const GraphDefinition *definition,
								 GmSmallQuery *query, size_t limit);

/* Locks a collection, and begins to read it.  Any other kind is an error. */
extern GraphAccess collection_access(const char *name, const FmgrInfo *call);

/*
 * Runs an opened query, whose `emit` and `state` it sets.  Containment stops at any `limit` hits;
 * the other kinds give the `limit` nearest, nearest first and ties by id.  Allocates in query->env.
 */
extern void collection_search(const GraphAccess *access, GmSmallQuery *query, size_t limit,
							  CollectionHits *hits);

/* A copy in the current context; data is NULL if there is no such graph. */
extern GmBytes collection_get(const GraphAccess *access, GmBytes id);

extern void collection_count(const GraphAccess *access, GraphCounts *counts);

#endif
