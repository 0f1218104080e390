/* Folding in the background: when to ask for it, and the worker that does it. */
#ifndef GM_STORE_FOLD_WORKER_H
#define GM_STORE_FOLD_WORKER_H

#include "store/log/change_log.h"

/* Starts a worker when the transaction ends, if a slot is free.  The worker decides whether to
 * fold. */
extern void fold_request(const GraphDefinition *definition);

/* Writers and readers tell what they know of the backlog; either may lead to a request. */
extern void fold_note_changes(const GraphDefinition *definition, uint64 changes);
extern void fold_note_backlog(const GraphDefinition *definition, const LogSummary *log);

/* Long steps of a fold call this often.  A worker that is in the way of DDL exits here. */
extern void fold_worker_poll(void);

#endif
