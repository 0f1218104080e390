/* A temporary file that is closed with a memory context, and so may outlive a transaction. */
#ifndef GM_STORE_IMAGE_TEMP_FILE_H
#define GM_STORE_IMAGE_TEMP_FILE_H

#include "compat.h"

#include "core/graph/sorter.h"

/* The file is created by the first append. */
extern GmSpill *temp_file_create(MemoryContext context);

#endif
