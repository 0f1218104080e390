/* The four triggers that a graph keeps on each source table and each of its descendants. */
#ifndef GM_STORE_CATALOG_TRIGGERS_H
#define GM_STORE_CATALOG_TRIGGERS_H

#include "store/catalog/definition.h"

#include "utils/relcache.h"

/* Whether all four are there and fire always, replicas included. */
extern bool triggers_are_sound(const GraphDefinition *definition, Relation relation);

/* Creates and enables what is missing, and drops those on tables that are no longer sources. */
extern void triggers_reconcile(const GraphDefinition *definition);

/* The same for a table, with its descendants, that has just joined or left a source's family. */
extern void triggers_follow_member(const GraphDefinition *definition, Oid table);

/* ENABLE TRIGGER makes a trigger skip replicated writes; this makes it fire always again. */
extern void triggers_restore_mode(const GraphDefinition *definition);

/* Drops the triggers of a graph from all tables but those in `kept`. */
extern void triggers_drop(const char *stem, List *kept);

/* The stems of the graphs that have a trigger on this locked relation. */
extern List *triggers_stems_on(Oid table);

/* The stem in the name of one of our triggers, or NULL. */
extern const char *trigger_name_stem(const char *name);

#endif
