/* Folding: one snapshot's tables become the stored state, and its log rows go. */
#ifndef GM_STORE_FOLD_FOLD_H
#define GM_STORE_FOLD_FOLD_H

#include "store/access/storage.h"

typedef enum FoldMode
{
	FOLD_PENDING, /* trust the log, unless it holds a reset */
	FOLD_RECONCILE,
	FOLD_FRESH /* into new storage, with the writers locked out */
} FoldMode;

/* Of an indexed graph. */
extern const Storage *storage_of(const GraphDefinition *definition);

/* Needs the members locked and the graph sound.  Returns false if this transaction cannot fold now.
 */
extern bool fold_run(GraphDefinition *definition, FoldMode mode);

#endif
