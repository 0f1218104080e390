/* A bump allocator. */
#include "core/arena.h"

/* Under AddressSanitizer each request is a block of its own, so that overruns are seen. */
#ifdef __SANITIZE_ADDRESS__
#define SHARED_BLOCK_BYTES 0
#else
#define SHARED_BLOCK_BYTES 8000
#endif

struct GmArenaBlock
{
	GmArenaBlock *next;
};

static void *
new_block(GmArena *arena, size_t size)
{
	GmArenaBlock *block = gm_alloc(arena->parent, 1, GM_MAX(size, sizeof(GmArenaBlock) + size));

	block->next = arena->blocks;
	arena->blocks = block;
	arena->size += size;
	return block + 1;
}

static void *
arena_alloc(GmEnv *env, size_t size)
{
	GmArena *arena = (GmArena *) env;

	if (size + 1 > SHARED_BLOCK_BYTES / 4)
		return new_block(arena, size);
	size = (size + 7) & ~(size_t) 7;
	if (size >= arena->left)
	{
		arena->next = new_block(arena, SHARED_BLOCK_BYTES);
		arena->left = SHARED_BLOCK_BYTES;
	}
	arena->next += size;
	arena->left -= size;
	return arena->next - size;
}

static void
arena_release(GmEnv *env, void *block)
{
	(void) env;
	(void) block;
}

static void
arena_check_interrupts(GmEnv *env)
{
	gm_refuel(((GmArena *) env)->parent);
}

static void
arena_fail(GmEnv *env, GmFailure failure, const char *message)
{
	gm_fail(((GmArena *) env)->parent, failure, message);
}

GmEnv *
gm_arena_open(GmArena *arena, GmEnv *parent)
{
	*arena = (GmArena){
		.env = {arena_alloc, arena_release, arena_check_interrupts, arena_fail, parent->fuel},
		.parent = parent};
	return &arena->env;
}

void
gm_arena_clear(GmArena *arena)
{
	for (GmArenaBlock *block = arena->blocks, *next; block; block = next)
	{
		next = block->next;
		gm_free(arena->parent, block);
	}
	arena->blocks = NULL;
	arena->left = arena->size = 0;
}
