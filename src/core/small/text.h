/* The text form of a graph value. */
#ifndef GM_CORE_SMALL_TEXT_H
#define GM_CORE_SMALL_TEXT_H

#include "core/small/graph.h"

/* Pattern syntax that reads back as the same bytes.  Vertices are named v1, v2, ... */
extern char *gm_small_to_text(GmEnv *env, const GmSmallGraph *graph);

#endif
