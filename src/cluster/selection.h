/*
 * A selection as it travels: kind, words, least, the labels of both ends, whether it is two-way,
 * and its tests as the text of a condition.
 *
 * The text is written from the coordinator's compiled tests, with every constant evaluated, so a
 * shard's time zone, clock and collation play no part.  Tests that those could change stay behind.
 */
#ifndef GM_CLUSTER_SELECTION_H
#define GM_CLUSTER_SELECTION_H

#include "cluster/wire.h"
#include "gather/supplier.h"
#include "store/image/open_graph.h"

#include "core/graph/filter.h"

/* The same, looked up in a shard's part. */
typedef struct PartSelection
{
	SourceKind kind;
	GmLabelSet labels;   /* of vertices or edges; any for elements */
	GmIdVector elements; /* sorted */
	uint32 least;
	GmLabelSet ends[2];
	bool is_two_way;
	GmLabelSet either_end;
	GmFilter *filter; /* or NULL */
} PartSelection;

extern void selection_write(Writer *writer, const Selection *selection);
extern PartSelection selection_read(Reader *reader, OpenGraph *part);

#endif
