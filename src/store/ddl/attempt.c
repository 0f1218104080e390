/* Running a step in a subtransaction. */
#include "store/ddl/attempt.h"

#include "runtime/cleanup.h"

/* A damaged B-tree is often an internal error, and an index of an unknown version 55000. */
bool
error_is_damage(int code)
{
	return ERRCODE_TO_CATEGORY(code) == ERRCODE_INTERNAL_ERROR || code == ERRCODE_UNDEFINED_FILE ||
		   code == ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE;
}

const char *
attempt(void (*work)(void *), void *state, bool (*is_expected)(int code))
{
	ErrorData *error = catch_error(work, state, true);

	if (!error)
		return NULL;
	if (!is_expected(error->sqlerrcode))
		ReThrowError(error);
	return error->detail ? psprintf("%s: %s", error->message, error->detail) : error->message;
}
