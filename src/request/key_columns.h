/* From the values of a key's columns to vertex numbers. */
#ifndef GM_REQUEST_KEY_COLUMNS_H
#define GM_REQUEST_KEY_COLUMNS_H

#include "store/image/open_graph.h"

/* The values that one column of a vertex's key is confined to. */
typedef struct KeyValues
{
	const char *column; /* NULL for the whole key */
	Oid type;
	const Datum *values; /* none is NULL */
	int count;
} KeyValues;

/*
 * At least the vertices that meet all of these KeyValues and can match the pattern's vertex.  It
 * does not apply if they leave part of such a vertex's key open.
 */
extern GmRestriction key_columns_restrict(OpenGraph *open, const GmPattern *pattern, uint32 vertex,
										  const List *confined);

/* The vertices that have one of these keys, in any vertex table. */
extern GmRestriction keys_restrict(OpenGraph *open, const Datum *values, int count, Oid type);

/* These add a vertex if there is one, and free the key.  Its data may be NULL. */
extern void key_add_vertex(OpenGraph *open, GmBytes key, GmIdVector *vertices);
extern void key_add_from_each_table(OpenGraph *open, GmBytes key, GmIdVector *vertices);

extern GmRestriction restriction_to(OpenGraph *open, GmIdVector *vertices);

#endif
