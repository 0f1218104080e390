/* An environment inside another, whose blocks are cheap to make and are freed together. */
#ifndef GM_CORE_ARENA_H
#define GM_CORE_ARENA_H

#include "core/env.h"

typedef struct GmArenaBlock GmArenaBlock;

typedef struct GmArena
{
	GmEnv env; /* gm_free on it does nothing */
	GmEnv *parent;
	GmArenaBlock *blocks;
	char *next;
	size_t left;
	size_t size; /* of all blocks */
} GmArena;

extern GmEnv *gm_arena_open(GmArena *arena, GmEnv *parent);

/* Frees everything, and leaves the arena open. */
extern void gm_arena_clear(GmArena *arena);

#endif
