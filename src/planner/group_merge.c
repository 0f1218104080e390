/*
 * A search returns few rows for each group, so a hash aggregate would spend its time making
 * entries.  Here the rows are collected as pairs of integers, sorted by radix, and added up; the
 * order then also serves a merge join or ORDER BY.
 *
 * When memory is full, the upper half of the groups is dropped, and only keys below them are taken
 * from then on.  Once those are returned, the child runs again for the rest.
 */
#include "planner/group_merge.h"

#include "common/int.h"
#include "executor/executor.h"
#include "executor/nodeHash.h"
#include "miscadmin.h"
#include "nodes/nodeFuncs.h"
#include "utils/memutils.h"

#include "runtime/settings.h"
#include "store/catalog/keys.h"

#define FIRST_CAPACITY 64
#define UNMERGED_GROUPS 500000 /* up to so many, growing is cheaper than merging */
#define RADIX_BITS 11
#define SMALL_RADIX_BITS 6 /* for fewer groups than the other has buckets */
#define GROUPS_BETWEEN_POLLS 65536

typedef struct KeyCount
{
	int64 key;
	int64 count;
} KeyCount;

typedef struct GroupMerge
{
	CustomScanState custom;
	PlanState *child;
	int key_place;
	int count_place; /* -1 if there is none */
	Oid key_type;

	KeyCount *groups;
	size_t count;
	size_t capacity;
	size_t returned;
	int64 null_count; /* of the rows whose key is NULL */
	bool has_started;
	int64 least; /* the keys of this pass */
	int64 most;
} GroupMerge;

size_t
group_merge_capacity(void)
{
	/* A sort needs as much again. */
	return Max((size_t) search_memory_kb * 1024 / 4, get_hash_memory_limit()) /
		   (2 * sizeof(KeyCount));
}

static int64
add_counts(int64 a, int64 b)
{
	if (pg_add_s64_overflow(a, b, &a))
		ereport(ERROR, errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
				errmsg("number of matches is out of range for type bigint"));
	return a;
}

static inline void
poll_at(size_t step)
{
	if (step % GROUPS_BETWEEN_POLLS == 0)
		CHECK_FOR_INTERRUPTS();
}

/* Keeps the order of groups that agree on these bits. */
static void
sort_by_digit(const KeyCount *from, KeyCount *to, size_t count, int shift, uint64 mask)
{
	size_t starts[(1 << RADIX_BITS) + 1];

	memset(starts, 0, (mask + 2) * sizeof(size_t));
	for (size_t i = 0; i < count; poll_at(++i))
		starts[1 + ((((uint64) from[i].key ^ (uint64) PG_INT64_MIN) >> shift) & mask)]++;
	for (uint64 digit = 1; digit <= mask; digit++)
		starts[digit] += starts[digit - 1];
	for (size_t i = 0; i < count; poll_at(++i))
		to[starts[(((uint64) from[i].key ^ (uint64) PG_INT64_MIN) >> shift) & mask]++] = from[i];
}

static void
sort_groups(GroupMerge *merge)
{
	int bits = merge->count < (1 << RADIX_BITS) ? SMALL_RADIX_BITS : RADIX_BITS;
	uint64 varying = 0;
	bool is_sorted = true;

	for (size_t i = 1; i < merge->count; poll_at(++i))
	{
		varying |= (uint64) merge->groups[i].key ^ (uint64) merge->groups[0].key;
		is_sorted &= merge->groups[i - 1].key <= merge->groups[i].key;
	}
	if (is_sorted)
		return;

	KeyCount *other =
		MemoryContextAllocHuge(GetMemoryChunkContext(merge), merge->capacity * sizeof(KeyCount));

	while (varying != 0)
	{
		int shift = pg_rightmost_one_pos64(varying);
		uint64 mask = (UINT64CONST(1) << bits) - 1;
		KeyCount *sorted = other;

		sort_by_digit(merge->groups, sorted, merge->count, shift, mask);
		other = merge->groups;
		merge->groups = sorted;
		varying &= ~(mask << shift);
	}
	pfree(other);
}

static void
merge_groups(GroupMerge *merge)
{
	size_t kept = 0;

	sort_groups(merge);

	KeyCount *groups = merge->groups;

	for (size_t i = 0; i < merge->count; poll_at(++i))
		if (kept > 0 && groups[kept - 1].key == groups[i].key)
			groups[kept - 1].count = add_counts(groups[kept - 1].count, groups[i].count);
		else
			groups[kept++] = groups[i];
	merge->count = kept;
}

/* Leaves the array at most half full. */
static void
make_room(GroupMerge *merge)
{
	bool may_grow = 2 * merge->capacity <= group_merge_capacity();

	if (!may_grow || merge->capacity >= UNMERGED_GROUPS)
		merge_groups(merge);
	if (merge->count <= merge->capacity / 2)
		return;
	if (may_grow)
	{
		merge->capacity *= 2;
		merge->groups = repalloc_huge(merge->groups, merge->capacity * sizeof(KeyCount));
		return;
	}
	merge->count = merge->capacity / 2;
	merge->most = merge->groups[merge->count - 1].key;
}

static void
add_row(GroupMerge *merge, int64 key, int64 count)
{
	if (merge->count > 0 && merge->groups[merge->count - 1].key == key)
	{
		KeyCount *last = &merge->groups[merge->count - 1];

		last->count = add_counts(last->count, count);
		return;
	}
	if (merge->count == merge->capacity)
		make_room(merge);
	if (key >= merge->least && key <= merge->most)
		merge->groups[merge->count++] = (KeyCount){key, count};
}

static void
collect_from(GroupMerge *merge, int64 least)
{
	merge->count = merge->returned = 0;
	merge->null_count = 0;
	merge->least = least;
	merge->most = PG_INT64_MAX;
	for (TupleTableSlot *row; (row = ExecProcNode(merge->child)) && !TTS_EMPTY(row);)
	{
		slot_getallattrs(row);

		int64 count =
			merge->count_place < 0 ? 1 : DatumGetInt64(row->tts_values[merge->count_place]);

		if (row->tts_isnull[merge->key_place])
			merge->null_count = add_counts(merge->null_count, count);
		else
			add_row(merge, integer_key_of(row->tts_values[merge->key_place], merge->key_type),
					count);
	}
	merge_groups(merge);
	merge->has_started = true;
}

/* NULL comes last. */
static TupleTableSlot *
next_group(ScanState *node)
{
	GroupMerge *merge = (GroupMerge *) node;
	TupleTableSlot *slot = ExecClearTuple(node->ss_ScanTupleSlot);
	KeyCount group = {0};

	if (!merge->has_started)
		collect_from(merge, PG_INT64_MIN);
	while (merge->returned == merge->count && merge->most < PG_INT64_MAX)
	{
		ExecReScan(merge->child);
		collect_from(merge, merge->most + 1);
	}
	slot->tts_isnull[0] = merge->returned == merge->count;
	if (!slot->tts_isnull[0])
		group = merge->groups[merge->returned++];
	else if (merge->null_count == 0)
		return slot;
	else
	{
		group.count = merge->null_count;
		merge->null_count = 0;
	}
	slot->tts_values[0] = integer_key_to_datum(group.key, merge->key_type);
	if (merge->count_place >= 0)
	{
		slot->tts_values[1] = Int64GetDatum(group.count);
		slot->tts_isnull[1] = false;
	}
	return ExecStoreVirtualTuple(slot);
}

/* A recheck of a concurrently updated row has no row of this node, and runs it anew. */
static bool
recheck_group(ScanState *node, TupleTableSlot *slot)
{
	return !TTS_EMPTY(next_group(node));
}

static TupleTableSlot *
exec_merge(CustomScanState *node)
{
	return ExecScan(&node->ss, next_group, recheck_group);
}

static void
begin_merge(CustomScanState *node, EState *estate, int flags)
{
	GroupMerge *merge = (GroupMerge *) node;
	const CustomScan *plan = (CustomScan *) node->ss.ps.plan;

	merge->child = ExecInitNode(linitial(plan->custom_plans), estate, flags & ~EXEC_FLAG_REWIND);
	node->custom_ps = list_make1(merge->child);
	merge->key_place = linitial_int(plan->custom_private);
	merge->count_place = lsecond_int(plan->custom_private);
	merge->key_type = exprType((Node *) linitial_node(TargetEntry, plan->custom_scan_tlist)->expr);
	merge->capacity = FIRST_CAPACITY;
	merge->groups = palloc(merge->capacity * sizeof(KeyCount));
}

static void
end_merge(CustomScanState *node)
{
	ExecEndNode(((GroupMerge *) node)->child);
}

/* The server passes no changed parameters on to the children of a custom scan. */
static void
rescan_merge(CustomScanState *node)
{
	GroupMerge *merge = (GroupMerge *) node;

	merge->has_started = false;
	if (node->ss.ps.chgParam)
		UpdateChangedParamSet(merge->child, node->ss.ps.chgParam);
	if (!merge->child->chgParam)
		ExecReScan(merge->child);
	ExecScanReScan(&node->ss);
}

static const CustomExecMethods exec_methods = {
	.CustomName = GROUP_MERGE_NAME,
	.BeginCustomScan = begin_merge,
	.ExecCustomScan = exec_merge,
	.EndCustomScan = end_merge,
	.ReScanCustomScan = rescan_merge,
};

static Node *
create_merge_state(CustomScan *plan)
{
	GroupMerge *merge = palloc0(sizeof(GroupMerge));

	NodeSetTag(merge, T_CustomScanState);
	merge->custom.methods = &exec_methods;
	return (Node *) merge;
}

const CustomScanMethods group_merge_methods = {GROUP_MERGE_NAME, create_merge_state};
