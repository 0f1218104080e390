/* Arms a timer around a piece of work, and disarms it however the work ends. */
#include "cluster/deadline.h"

#include "miscadmin.h"
#include "utils/timeout.h"

void
run_with_deadline(int milliseconds, void (*work)(void *), void *state)
{
	if (milliseconds > 0)
		enable_timeout_after(LOCK_TIMEOUT, milliseconds);
	PG_TRY();
	{
		work(state);
	}
	PG_FINALLY();
	{
		disable_timeout(LOCK_TIMEOUT, true);
	}
	PG_END_TRY();

	/* A timer that fired at the last moment must not fail some later statement. */
	CHECK_FOR_INTERRUPTS();
}
