/* Tidying up when a memory context goes, and after an error. */
#include "runtime/cleanup.h"

#include "access/xact.h"
#include "utils/resowner.h"

void
release_with_context(MemoryContext context, void (*release)(void *), void *object)
{
	MemoryContextCallback *callback = MemoryContextAlloc(context, sizeof(MemoryContextCallback));

	*callback = (MemoryContextCallback){release, object, NULL};
	MemoryContextRegisterResetCallback(context, callback);
}

ErrorData *
catch_error(void (*work)(void *), void *state, bool recover)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	if (recover)
		BeginInternalSubTransaction(NULL);
	MemoryContextSwitchTo(caller);
	PG_TRY();
	{
		work(state);
		if (recover)
			ReleaseCurrentSubTransaction();
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
		if (recover)
			RollbackAndReleaseCurrentSubTransaction();
	}
	PG_END_TRY();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return error;
}
