/*
 * Streaming set-returning functions.  In FROM, the server runs a function to its end before it
 * returns a row.  For functions whose SUPPORT is _graphmatch.stream, a custom scan takes the rows
 * one at a time instead.  The planner calls that support function before it makes paths, which
 * loads this library and so installs the hook: nothing needs preloading.
 *
 * Any value-per-call function streams as it is.  One with a StreamRoutine also learns of a LIMIT,
 * and can have row estimates, filters pushed into its search, figures in EXPLAIN and parallel
 * plans.
 */
#ifndef GM_PLANNER_STREAM_H
#define GM_PLANNER_STREAM_H

#include "compat.h"

#include "access/tupdesc.h"
#include "fmgr.h"
#include "nodes/primnodes.h"
#include "port/atomics.h"

/*
 * The key at `position` must be among `values`.  A position is a column where the caller lists the
 * columns, and else an element of the first column, which is an array of keys.
 */
typedef struct StreamFilter
{
	int position; /* from 0 */
	Oid type;     /* of the values, which are not NULL */
	Datum *values;
	int value_count;
} StreamFilter;

/* A clause of the query, as a condition could have said it. */
typedef struct StreamClause
{
	Expr *test; /* its leaves are constants, and Vars whose varattno is a listed column's */

	/* Set by `open` if every row will meet it, and by `estimate` if every row counted does. */
	bool is_enforced;
} StreamClause;

/* In shared memory, for the processes of a parallel scan. */
typedef struct StreamShare
{
	pg_atomic_uint64 split; /* 0 until one of them has planned it */
	pg_atomic_uint32 next_slice;
	bool from_tables; /* the leader found that stored state will not do */
} StreamShare;

/* Where the clauses of a query can enter a search.  Columns are counted from 0. */
typedef struct StreamInlets
{
	Index relation;
	bool has_key_array;          /* as the first column, whose elements take filters */
	Bitmapset *key_columns;      /* the listed ones that take filters */
	int *key_vertices;           /* by column: the pattern vertex of each of those */
	Bitmapset *testable_columns; /* the listed ones that clauses may name */
} StreamInlets;

/* What the planner knows of a call. */
typedef struct StreamEstimate
{
	double rows;
	double startup_work;    /* in candidates */
	double worker_work;     /* edge rows that a parallel worker reads before it is of use */
	int vertex_count;       /* 0 if the pattern is unknown */
	double *vertex_choices; /* the data vertices that each pattern vertex may take */
	bool accepts_filters;
	bool can_be_shared;
	List *relations; /* whose change should replan */
} StreamEstimate;

typedef struct StreamStart
{
	FunctionCallInfo call;       /* its flinfo lasts across rescans */
	TupleDesc columns;           /* the caller's list, for a function that returns record */
	const StreamFilter *filters; /* advice: rows that fail them are removed anyway */
	int filter_count;
	StreamClause *clauses; /* advice too */
	int clause_count;
	StreamShare *share; /* NULL unless parallel */
	int expected_rows;  /* advice: a LIMIT will probably stop it after so many; else 0 */
	bool is_preview;    /* for EXPLAIN: `gather` follows at once, and no row is asked for */
} StreamStart;

typedef struct StreamRow
{
	Datum *values;
	bool *nulls;       /* stay as they were last set; at first false just for the wanted columns */
	const int *wanted; /* the columns that are read, from 0 */
	int wanted_count;
} StreamRow;

typedef struct StreamRoutine
{
	PGFunction function;

	/* Only `open` and `next` are required. */

	/*
	 * For the planner.  Arguments that are not constants are NULL in the call, and false in
	 * `known`. The first is for a function whose caller lists the columns.
	 */
	void (*choose_inlets)(const StreamStart *start, StreamInlets *inlets);
	void (*estimate)(const StreamStart *start, const bool *known, StreamEstimate *estimate);

	/* Allocates in the current context, which is reset to end the stream.  NULL if there are no
	 * rows. */
	void *(*open)(const StreamStart *start);

	/* The values last until the next call. */
	bool (*next)(void *stream, const StreamRow *row);

	/* Adds the stream's figures to *figures, which starts NULL and lives in the current context. */
	void (*gather)(void *stream, void **figures);

	/* For EXPLAIN: DefElems, each with a Float that is a count, a String or a List of C strings. */
	List *(*describe)(void *figures);

	/* In the leader, before the workers start. */
	void (*prepare_share)(FunctionCallInfo call, StreamShare *share);
} StreamRoutine;

/* `routines` ends with NULL. */
extern void stream_install(const StreamRoutine *const *routines);

static inline void
stream_share_init(StreamShare *share)
{
	pg_atomic_init_u64(&share->split, 0);
	pg_atomic_init_u32(&share->next_slice, 0);
}

#endif
