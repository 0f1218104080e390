/* The order in which a pattern's rows are fetched. */
#ifndef GM_GATHER_SCHEDULE_H
#define GM_GATHER_SCHEDULE_H

#include "gather/extract.h"

/*
 * Reads every link, and confirms and weighs every domain, of a pattern or one of its absent parts.
 * Returns false as soon as that can have no answer, or the stock has given up.
 */
extern bool schedule_run(Workspace *work, const Extract *part);

#endif
