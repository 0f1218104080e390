/* Folding: one snapshot's tables become the derived state, and its log rows go. */
#ifndef GM_STORE_FOLD_FOLD_H
#define GM_STORE_FOLD_FOLD_H

#include "store/catalog/definition.h"

typedef enum FoldMode
{
	FOLD_PENDING, /* trust the log, unless it holds a reset */
	FOLD_RECONCILE,
	FOLD_FRESH /* into new storage, with the writers locked out */
} FoldMode;

/* One fold of a graph runs at a time.  The lock lasts until the transaction ends. */
extern bool fold_lock(const GraphDefinition *definition, bool wait);
extern bool fold_is_running(const GraphDefinition *definition);

/* Needs the sources locked and the graph sound.  Returns false if this transaction cannot fold. */
extern bool fold_run(const GraphDefinition *definition, FoldMode mode);

#endif
