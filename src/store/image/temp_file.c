/* A temporary file that is closed with a memory context. */
#include "store/image/temp_file.h"

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/ipc.h"
#include "utils/wait_event.h"

#include "runtime/cleanup.h"
#include "runtime/server_env.h"

#define BYTES_PER_WRITE ((size_t) 1 << 20)

typedef struct TempFile
{
	GmSpill spill;
	File file;
	uint64 size;
} TempFile;

static uint64
append_bytes(GmSpill *spill, const void *data, size_t bytes)
{
	TempFile *temp = (TempFile *) spill;
	uint64 start = temp->size;

	if (temp->file < 0)
		temp->file = OpenTemporaryFile(true);
	for (size_t done = 0; done < bytes;)
	{
		ssize_t written =
			FileWrite(temp->file, (char *) data + done, (int) Min(bytes - done, BYTES_PER_WRITE),
					  (off_t) (start + done), WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(
				ERROR, errcode_for_file_access(),
				errmsg("could not write to temporary file \"%s\": %m", FilePathName(temp->file)));
		done += written;
		CHECK_FOR_INTERRUPTS();
		server_poll();
	}
	temp->size += bytes;
	return start;
}

static void
read_bytes(GmSpill *spill, uint64 offset, void *data, size_t bytes)
{
	TempFile *temp = (TempFile *) spill;

	if (FileRead(temp->file, data, (int) bytes, (off_t) offset, WAIT_EVENT_BUFFILE_READ) !=
		(ssize_t) bytes)
		ereport(ERROR, errcode_for_file_access(),
				errmsg("could not read from temporary file \"%s\": %m", FilePathName(temp->file)));
}

static void
close_file(void *argument)
{
	TempFile *temp = argument;

	/* At exit the server has closed every temporary file already. */
	if (temp->file >= 0 && !proc_exit_inprogress)
		FileClose(temp->file);
}

GmSpill *
temp_file_create(MemoryContext context)
{
	TempFile *temp = MemoryContextAlloc(context, sizeof(TempFile));

	*temp = (TempFile){.spill = {append_bytes, read_bytes}, .file = -1};
	release_with_context(context, close_file, temp);
	return &temp->spill;
}
