/* match_table as a stream of rows. */
#ifndef GM_API_MATCH_TABLE_H
#define GM_API_MATCH_TABLE_H

#include "planner/stream.h"

extern const StreamRoutine match_table_routine;

#endif
