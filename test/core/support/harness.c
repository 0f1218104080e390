#include "support/harness.h"

#include <inttypes.h>
#include <string.h>

#include "core/hash.h"

struct TestBlock
{
	TestBlock *next;
	TestBlock **link;
	size_t size;
};

static uint64_t last_seed;
static uint64_t random_state;

static void *
test_alloc(GmEnv *env, size_t size)
{
	TestEnv *test = (TestEnv *) env;
	TestBlock *block = malloc(sizeof(TestBlock) + size);

	CHECK(block != NULL);
	*block = (TestBlock){test->blocks, &test->blocks, size};
	if (block->next)
		block->next->link = &block->next;
	test->blocks = block;
	test->used += size;
	test->peak = GM_MAX(test->peak, test->used);
	return block + 1;
}

static void
test_release(GmEnv *env, void *memory)
{
	TestBlock *block = (TestBlock *) memory - 1;

	*block->link = block->next;
	if (block->next)
		block->next->link = block->link;
	((TestEnv *) env)->used -= block->size;
	free(block);
}

static void
test_fail(GmEnv *env, GmFailure failure, const char *message)
{
	TestEnv *test = (TestEnv *) env;

	test->failure = failure;
	if (test->escape)
		longjmp(*test->escape, 1);
	test_failed(__FILE__, __LINE__, message);
}

static void
test_check_interrupts(GmEnv *env)
{
	TestEnv *test = (TestEnv *) env;

	if (++test->interrupt_checks == test->cancel_after)
		test_fail(env, GM_FAILURE_LIMIT, "cancelled");
}

GmEnv *
test_env_open(TestEnv *test)
{
	*test = (TestEnv){.env = {test_alloc, test_release, test_check_interrupts, test_fail, 0}};
	return &test->env;
}

void
test_env_close(TestEnv *test)
{
	for (TestBlock *block = test->blocks, *next; block; block = next)
	{
		next = block->next;
		free(block);
	}
	test->blocks = NULL;
	test->used = 0;
}

typedef struct MemorySpill
{
	GmSpill spill;
	GmEnv *env;
	GM_VECTOR(char) bytes;
} MemorySpill;

static uint64_t
append_to_spill(GmSpill *spill, const void *data, size_t bytes)
{
	MemorySpill *memory = (MemorySpill *) spill;

	GM_RESERVE(memory->env, memory->bytes, bytes);
	memcpy(memory->bytes.items + memory->bytes.count, data, bytes);
	return (memory->bytes.count += bytes) - bytes;
}

static void
read_from_spill(GmSpill *spill, uint64_t offset, void *data, size_t bytes)
{
	memcpy(data, ((MemorySpill *) spill)->bytes.items + offset, bytes);
}

GmSpill *
test_spill(GmEnv *env)
{
	MemorySpill *memory = GM_NEW(env, MemorySpill, 1);

	*memory = (MemorySpill){{append_to_spill, read_from_spill}, env, {0}};
	return &memory->spill;
}

void
test_seed(uint64_t seed)
{
	last_seed = seed;
	random_state = gm_hash_u64(seed + 1);
}

uint32_t
test_random(uint32_t bound)
{
	return (uint32_t) ((gm_hash_u64(++random_state) >> 32) * bound >> 32);
}

bool
test_chance(uint32_t percent)
{
	return test_random(100) < percent;
}

void
test_failed(const char *file, int line, const char *condition)
{
	fprintf(stderr, "%s:%d: failed with seed %" PRIu64 ": %s\n", file, line, last_seed, condition);
	abort();
}
