/* What the operations of a shard share. */
#include "cluster/serve.h"

#include <time.h>

uint64
processor_nanoseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
	return (uint64) now.tv_sec * 1000000000 + (uint64) now.tv_nsec;
}
