/* What every property test of src/core shares: an environment, seeded random numbers, checks. */
#ifndef GM_TEST_HARNESS_H
#define GM_TEST_HARNESS_H

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/graph/sorter.h"

typedef struct TestBlock TestBlock;

/* Each block is its own malloc, so that ASan sees every overrun. */
typedef struct TestEnv
{
	GmEnv env;
	TestBlock *blocks;
	size_t used;
	size_t peak;
	uint64_t interrupt_checks;
	uint64_t cancel_after; /* this many interrupt checks, if not 0 */
	jmp_buf *escape;       /* where a cancel or a failure goes; NULL ends the test */
	GmFailure failure;     /* the last */
} TestEnv;

#define CHECK(condition) ((condition) ? (void) 0 : test_failed(__FILE__, __LINE__, #condition))

extern GmEnv *test_env_open(TestEnv *test);
extern void test_env_close(TestEnv *test); /* frees what is still allocated */

/* A temporary file in memory that the environment counts. */
extern GmSpill *test_spill(GmEnv *env);

/* A failed check prints the last seed. */
extern void test_seed(uint64_t seed);
extern uint32_t test_random(uint32_t bound); /* 0 to bound - 1 */
extern bool test_chance(uint32_t percent);
extern _Noreturn void test_failed(const char *file, int line, const char *condition);

#endif
