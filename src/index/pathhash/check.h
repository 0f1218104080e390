/* The checker of pathhash indexes. */
#ifndef GM_INDEX_PATHHASH_CHECK_H
#define GM_INDEX_PATHHASH_CHECK_H

#include "index/pathhash/layout.h"

#include "core/scratch.h"

/* Stands for a row and its graph together. */
extern uint64 pathhash_row_fingerprint(uint64 id, GmBytes graph);

/*
 * Builds each segment again from its own graphs and compares the bytes; a difference is SQLSTATE
 * XX002 and names the block.  Returns the sorted fingerprints of all rows.  It needs no lock on the
 * table.
 */
extern GmU64Vector pathhash_verify(Relation index, GmEnv *env);

#endif
