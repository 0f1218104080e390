/* The shards of a distributed graph, as a supplier for gathering. */
#ifndef GM_CLUSTER_SUPPLIER_H
#define GM_CLUSTER_SUPPLIER_H

#include "gather/opening.h"

/*
 * As opening_begin, for a distributed graph; needs only opening->server.  Checks the caller's
 * rights.  The graph has properties only if the pattern has conditions or the caller returns some,
 * so that shards send none in vain.
 */
extern OpenGraph *cluster_begin(Opening *opening, const GraphDefinition *definition,
								const char *pattern, bool returns_properties);

#endif
