/* The dstree index as the rest of the extension uses it.  README.md describes its inside. */
#ifndef GM_INDEX_DSTREE_H
#define GM_INDEX_DSTREE_H

#include "compat.h"

#include "storage/itemptr.h"
#include "utils/relcache.h"

#include "core/dictionary.h"
#include "core/signature/probe.h"

/* The sets of an indexed value.  An array has only the first. */
typedef enum DsPart
{
	DS_OWN,
	DS_NEIGHBOURS,
	DS_MAX_PARTS
} DsPart;

/*
 * What operator class vertex_ops indexes: a bytea that describes a vertex by the codes of its own
 * elements and of its neighbours'.  It is the count of own codes in one byte, those codes, and the
 * neighbours' codes to the end.  A code is the low 16 bits of dstree_element_hash, low byte first.
 * A set of DS_FULL_SET codes stands for any set: it has that many elements or more.
 */
#define DS_FULL_SET 255
#define DS_VERTEX_MAX_SIZE (1 + DS_MAX_PARTS * DS_FULL_SET * 2)

/* It reaches disk, so it never changes. */
extern uint32 dstree_element_hash(GmBytes element);

/* The bit of the index's signatures that stands for an element in one of the sets. */
extern uint32 dstree_element_bit(Relation index, DsPart part, GmBytes element);

/* Takes some rows that may qualify; returns false to end the search. */
typedef bool (*DsReceiver)(const ItemPointerData *rows, int count, void *state);

/*
 * Passes on every row whose signature passes the probe, dead ones too, some perhaps twice.  No lock
 * is held during a call of `receive`.  Returns the number of pages read.
 */
extern uint64 dstree_search(Relation index, const GmProbe *probe, DsReceiver receive, void *state);

typedef struct DsEstimate
{
	double pages;
	double rows;
} DsEstimate;

/* What a search would read and find, judged from a few pages of each level. */
extern DsEstimate dstree_estimate(Relation index, const GmProbe *probe);

#endif
