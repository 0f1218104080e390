/* Makes a target into a module that runs libFuzzer inside a single-user server. */
#include "compat.h"

#include <signal.h>

#include "fmgr.h"
#include "miscadmin.h"
#include "utils/memutils.h"

#include "properties.h"

#define MAX_ARGUMENTS 64

PG_MODULE_MAGIC;

extern int LLVMFuzzerRunDriver(int *argc, char ***argv, int (*test)(const uint8_t *, size_t));

PG_FUNCTION_INFO_V1(fuzz);

/* Takes libFuzzer's command line, and ends the process. */
Datum
fuzz(PG_FUNCTION_ARGS)
{
	char *words[MAX_ARGUMENTS + 1] = {0};
	char **argv = words;
	int argc = 0;

	for (char *word = strtok(PG_GETARG_CSTRING(0), " "); word && argc < MAX_ARGUMENTS;
		 word = strtok(NULL, " "))
		words[argc++] = word;

	/* From here on errors are caught. */
	ExitOnAnyError = false;

	/* libFuzzer times each input with this signal, unless it has a handler already. */
	signal(SIGALRM, SIG_DFL);
	MemoryContextSwitchTo(
		AllocSetContextCreate(CurrentMemoryContext, "fuzz input", ALLOCSET_DEFAULT_SIZES));
	exit(LLVMFuzzerRunDriver(&argc, &argv, LLVMFuzzerTestOneInput));
}
