/* What the triggers run: turning written rows into batches of the change log. */
#ifndef GM_STORE_LOG_CAPTURE_H
#define GM_STORE_LOG_CAPTURE_H

#include "store/catalog/definition.h"

/*
 * Whether a statement older than `command` is still writing to the graph's tables.  Its rows are
 * then visible there, to a trigger or function that it runs, before they are in the log.
 */
extern bool capture_is_under_way(const GraphDefinition *definition, CommandId command);

#endif
