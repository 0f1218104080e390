/*
 * A time limit on one exchange with shards.  PL/Proxy's own is not checked while every shard is
 * silent, and does not tell which one was.
 */
#ifndef GM_CLUSTER_DEADLINE_H
#define GM_CLUSTER_DEADLINE_H

#include "compat.h"

/*
 * The limit borrows the timer of lock_timeout.  A plain cancel would make PL/Proxy wait for the
 * shard to acknowledge it, which one that hangs never does.
 */
#define ERRCODE_DEADLINE ERRCODE_LOCK_NOT_AVAILABLE

/* Raises ERRCODE_DEADLINE if `work` takes longer; 0 sets no limit. */
extern void run_with_deadline(int milliseconds, void (*work)(void *), void *state);

#endif
