/*
 * The values of properties as they travel.  An integer code is the same on every platform.  Any
 * other value goes as its text under the fixed settings.
 */
#ifndef GM_CLUSTER_VALUES_H
#define GM_CLUSTER_VALUES_H

#include "cluster/wire.h"
#include "runtime/word.h"
#include "store/image/open_graph.h"

/* What the two sides must agree on for one to read the other's values. */
static inline uint64
value_form(const Property *property)
{
	return (uint64) property->scale << 2 | property->coding;
}

/* Comes before values are written or read, and AtEOXact_GUC(true, result) after. */
extern int values_begin(const Property *properties, int count);

/* Both allocate in the current context.  `printer` is for the property's type. */
extern void value_write(Writer *writer, OpenGraph *part, GmProperty which, uint32 element,
						WordReader *printer);
extern GmField value_read(Reader *reader, const Property *property);

#endif
