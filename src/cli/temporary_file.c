/* Files that vanish when the program ends. */
#include "cli/temporary_file.h"

#include <errno.h>
#include <stdlib.h>
#include <unistd.h>

#include "cli/text.h"

int
temporary_file(void)
{
	const char *directory = getenv("TMPDIR");
	char *path =
		string_format("%s/graphmatch.XXXXXX", directory && *directory ? directory : "/tmp");
	int file = mkstemp(path);

	if (file < 0)
		fail("could not create a temporary file: %s", strerror(errno));
	unlink(path);
	gm_free(heap, path);
	return file;
}
