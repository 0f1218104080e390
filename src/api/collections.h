/* containment_search as a stream of rows. */
#ifndef GM_API_COLLECTIONS_H
#define GM_API_COLLECTIONS_H

#include "planner/stream.h"

extern const StreamRoutine containment_search_routine;

#endif
