/* The stored format of a dstree index, and access to its nodes.  README.md gives the reasons. */
#ifndef GM_INDEX_DSTREE_NODE_H
#define GM_INDEX_DSTREE_NODE_H

#include "index/page.h"

#include "core/signature/cluster.h"
#include "core/signature/codebook.h"
#include "index/dstree/dstree.h"

#define DS_ROOT_BLOCK 1
#define DS_PAGE_NODE INDEX_PAGE_FIRST_OWN_TYPE

#define DS_MIN_BITS 16
#define DS_MAX_BITS (GM_SIGNATURE_MAX_BITS / GM_SET_ROLES)
#define DS_MIN_CAPACITY 3
#define DS_MAX_LEVELS 64

/* Fixed when the index is built. */
typedef struct DsShape
{
	uint16 parts; /* sets in a value; each has the codebook's width */
	uint16 bits;  /* of a whole signature */
	uint16 slots; /* that a page has room for; a multiple of 8 */
	uint16 capacities[DS_MAX_LEVELS];
} DsShape;

typedef struct DsMeta
{
	IndexMetaHeader header;
	uint64 clock; /* counts the changes that make a node */
	DsShape shape;
	GmRanking ranking;
} DsMeta;

/* The body of a node's page: this, the slices, and a pointer for each slot. */
typedef struct DsNode
{
	uint64 born;     /* the clock when the page became this node */
	uint64 split;    /* the clock when entries last moved to the page that the tail links to */
	uint64 children; /* no child was born or split after this */
	uint16 level;    /* 0 in a leaf */
	uint16 count;
	uint32 unused;
} DsNode;

/* What a backend keeps of the metapage. */
typedef struct DsCache
{
	DsShape shape;
	GmCodebook codebook;
} DsCache;

extern const IndexFormat dstree_format;

/* Valid only until the next catalog access, which may flush the relation's cache entry. */
extern const DsCache *dstree_cache(Relation index);

extern uint16 dstree_slots_in_page(uint32 bits);
extern const char *dstree_meta_fault(const DsMeta *meta);

static inline DsNode *
dstree_node(Page page)
{
	return index_page_body(page);
}

static inline GmSlices
dstree_slices(const DsShape *shape, Page page)
{
	DsNode *node = dstree_node(page);

	return (GmSlices){(uint8 *) (node + 1), shape->bits, shape->slots / 8, node->count};
}

/* In a leaf, rows.  Above, the child's block, with the size of its signature as the offset. */
static inline ItemPointerData *
dstree_pointers(const DsShape *shape, Page page)
{
	return (ItemPointerData *) ((char *) (dstree_node(page) + 1) +
								(size_t) shape->bits * (shape->slots / 8));
}

static inline BlockNumber
dstree_child(const DsShape *shape, Page page, uint32 slot)
{
	return ItemPointerGetBlockNumberNoCheck(&dstree_pointers(shape, page)[slot]);
}

static inline bool
dstree_node_is_full(const DsShape *shape, Page page)
{
	return dstree_node(page)->count >= shape->capacities[dstree_node(page)->level];
}

/* The row or child of an entry that is outside a page. */
static inline ItemPointer
dstree_entry_pointer(const GmEntries *entries, size_t number)
{
	return (ItemPointer) (gm_entry(entries, number) + entries->limbs);
}

extern void dstree_node_init(const DsShape *shape, Page page, uint16 level, uint64 clock);

/* What is wrong with the header of a node, or NULL.  A freed node is a sound, empty one. */
extern const char *dstree_node_fault(const DsShape *shape, Page page);

/* Raises an error for a fault in the frame or the header of a locked page. */
extern void dstree_node_verify(Relation index, const DsShape *shape, Buffer buffer);

/* Pins, locks and verifies a node, which may have been freed. */
extern Buffer dstree_node_read(Relation index, const DsShape *shape, BlockNumber block,
							   int lock_mode);

extern void dstree_node_append(const DsShape *shape, Page page, const uint64_t *signature,
							   const ItemPointerData *pointer);

/* Moves the last entry into the slot. */
extern void dstree_node_remove(const DsShape *shape, Page page, uint32 slot);

/* Makes a slot of an inner node, or a new one if it is the count, point at a child's signature. */
extern void dstree_node_set_child(const DsShape *shape, Page page, uint32 slot, BlockNumber child,
								  const uint64_t *signature);

/* The same, with the exact signature of the child's page. */
extern void dstree_node_link(const DsShape *shape, Page page, uint32 slot, BlockNumber child,
							 Page child_page);

/*
 * The structure lock: ShareLock to add an entry, ExclusiveLock to move entries between nodes or to
 * take bits from an inner entry.  Taken before any buffer lock.  Searches ignore it.
 */
extern void dstree_lock_structure(Relation index, LOCKMODE mode);
extern void dstree_unlock_structure(Relation index, LOCKMODE mode);

/* By this backend, in exactly this mode. */
extern bool dstree_structure_is_locked(Relation index, LOCKMODE mode);

#endif
