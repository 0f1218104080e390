/* Paths and plans for the streaming scan: plain, parameterized by outer rows, and parallel. */
#include "planner/stream_plan.h"

#include "access/sysattr.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/supportnodes.h"
#include "optimizer/clauses.h"
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/restrictinfo.h"
#include "parser/parse_relation.h"
#include "parser/parsetree.h"
#include "utils/lsyscache.h"
#include "utils/selfuncs.h"

#include "planner/searched_graphs.h"

/* In operators' costs: opening a search, compiling a clause for it, and looking at one candidate.
 */
#define OPENING_WORK 100
#define CLAUSE_WORK 100
#define CANDIDATE_WORK 0.5

/* For a filter when the pattern is not a constant. */
#define DEFAULT_CHOICES 1000

/* The share of the search that each further process takes off the others. */
#define PARALLEL_EFFICIENCY 0.8

typedef struct StreamRelation
{
	PlannerInfo *root;
	RelOptInfo *rel;
	FuncExpr *call;
	StreamEstimate estimate;
	StreamInlets inlets;
	List *counted; /* the clauses that the estimate has taken into account */
} StreamRelation;

static set_rel_pathlist_hook_type next_pathlist_hook;

PG_FUNCTION_INFO_V1(graphmatch_stream_support);

/* It answers no request.  Being called has loaded the library, and so installed the hooks. */
Datum
graphmatch_stream_support(PG_FUNCTION_ARGS)
{
	const SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSimplify))
		searched_graph_note(request->root, request->fcall);
	PG_RETURN_POINTER(NULL);
}

static FuncExpr *
streamable_call(PlannerInfo *root, const RangeTblEntry *entry)
{
	/* Rechecking a locked row would need the function's row back, which only a function scan keeps.
	 */
	if (entry->rtekind != RTE_FUNCTION || list_length(entry->functions) != 1 ||
		root->rowMarks != NIL)
		return NULL;

	FuncExpr *call = (FuncExpr *) linitial_node(RangeTblFunction, entry->functions)->funcexpr;
	Oid support =
		IsA(call, FuncExpr) && call->funcretset ? get_func_support(call->funcid) : InvalidOid;

	if (support < FirstNormalObjectId || address_of(support) != graphmatch_stream_support)
		return NULL;

	/* A join may rescan, which evaluates the arguments again; a function scan does so once. */
	if (bms_membership(root->all_baserels) == BMS_MULTIPLE &&
		contain_volatile_functions((Node *) call->args))
		return NULL;
	return call;
}

/* The routine knows more of the values in a graph than the server does of a function's columns. */
static void
estimate_with_clauses(StreamRelation *stream, const StreamRoutine *routine, StreamStart start,
					  const bool *known)
{
	RelOptInfo *rel = stream->rel;
	List *given = NIL;
	ListCell *cell;

	start.clauses = palloc0(list_length(rel->baserestrictinfo) * sizeof(StreamClause));
	foreach (cell, rel->baserestrictinfo)
	{
		RestrictInfo *clause = lfirst(cell);
		FilterClause filter;
		Expr *test = clause_reaches_search(clause, rel, &stream->inlets) &&
							 !filter_from_clause(stream->root, clause, &stream->inlets, &filter)
						 ? clause_as_expected(stream->root, clause->clause, rel->relid)
						 : NULL;

		if (!test)
			continue;
		start.clauses[start.clause_count++].test = test;
		given = lappend(given, clause);
	}
	routine->estimate(&start, known, &stream->estimate);
	foreach (cell, given)
		if (start.clauses[foreach_current_index(cell)].is_enforced)
			stream->counted = lappend(stream->counted, lfirst(cell));
}

static void
estimate_call(StreamRelation *stream, RangeTblEntry *entry, bool may_filter)
{
	List *names = linitial_node(RangeTblFunction, entry->functions)->funccolnames;
	const StreamRoutine *routine = stream_routine_of(stream->call->funcid);
	LOCAL_FCINFO(call, FUNC_MAX_ARGS);
	FmgrInfo function = {.fn_addr = routine ? routine->function : NULL,
						 .fn_expr = (Node *) stream->call};
	StreamStart start = {.call = call};
	bool known[FUNC_MAX_ARGS];
	ListCell *cell;

	stream->estimate = (StreamEstimate){.rows = stream->rel->tuples};
	if (!routine || !routine->estimate)
		return;
	InitFunctionCallInfoData(*call, &function, list_length(stream->call->args), InvalidOid, NULL,
							 NULL);
	foreach (cell, stream->call->args)
	{
		const Const *argument = lfirst(cell);
		int i = foreach_current_index(cell);

		known[i] = IsA(argument, Const);
		call->args[i] = known[i] ? (NullableDatum){argument->constvalue, argument->constisnull}
								 : (NullableDatum){0, true};
	}
	stream->inlets = (StreamInlets){.relation = stream->rel->relid, .has_key_array = names == NIL};
	if (names != NIL)
	{
		List *columns;

		compat_expand_columns(entry, (int) stream->rel->relid, &columns);
		start.columns = listed_columns(names, columns);
		if (may_filter)
			routine->choose_inlets(&start, &stream->inlets);
	}
	estimate_with_clauses(stream, routine, start, known);
	stream->estimate.accepts_filters &= may_filter;
	stream->estimate.can_be_shared &= may_filter;
	if (!stream->estimate.accepts_filters)
		stream->inlets = (StreamInlets){0};
}

static double
filter_selectivity(const StreamRelation *stream, const FilterClause *filter)
{
	const StreamEstimate *estimate = &stream->estimate;
	double values =
		filter->is_array ? compat_estimate_array_length(stream->root, (Node *) filter->value) : 1;
	int vertex = stream->inlets.has_key_array ? filter->position
											  : stream->inlets.key_vertices[filter->position];
	double choices =
		vertex < estimate->vertex_count ? estimate->vertex_choices[vertex] : DEFAULT_CHOICES;

	return Min(values / Max(choices, 1), 1);
}

static Plan *plan_stream(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets,
						 List *clauses, List *children);

static const CustomPathMethods path_methods = {.CustomName = STREAM_SCAN_NAME,
											   .PlanCustomPath = plan_stream};

/* A path's private data may hold only nodes. */
static List *
members_of(const Bitmapset *set)
{
	List *members = NIL;

	for (int member = -1; (member = bms_next_member(set, member)) >= 0;)
		members = lappend_int(members, member);
	return members;
}

static Bitmapset *
set_of(List *members)
{
	Bitmapset *set = NULL;
	ListCell *cell;

	foreach (cell, members)
		set = bms_add_member(set, lfirst_int(cell));
	return set;
}

static bool
names_one_column(const RestrictInfo *clause, const RelOptInfo *rel)
{
	Bitmapset *columns = NULL;

	pull_varattnos((Node *) clause->clause, rel->relid, &columns);
	return bms_membership(columns) == BMS_SINGLETON;
}

/*
 * A filter spares the search its start too.  A clause still has it look at every candidate, and one
 * on several columns may have it find every match.
 */
static CustomPath *
make_path(const StreamRelation *stream, Relids outer)
{
	PlannerInfo *root = stream->root;
	RelOptInfo *rel = stream->rel;
	CustomPath *custom = makeNode(CustomPath);
	Path *path = &custom->path;
	double searched = 1;
	List *tested = NIL;
	List *others = NIL;
	QualCost qual_cost;
	QualCost call_cost;
	ListCell *cell;

	path->pathtype = T_CustomScan;
	path->parent = rel;
	path->pathtarget = rel->reltarget;
	path->parallel_safe = rel->consider_parallel;
	path->param_info = get_baserel_parampathinfo(root, rel, outer);
	custom->flags = CUSTOMPATH_SUPPORT_PROJECTION;
	custom->methods = &path_methods;
	custom->custom_private = list_make4(stream->call, makeBoolean(stream->inlets.has_key_array),
										members_of(stream->inlets.key_columns),
										members_of(stream->inlets.testable_columns));

	List *clauses = list_concat_copy(rel->baserestrictinfo,
									 path->param_info ? path->param_info->ppi_clauses : NIL);

	foreach (cell, clauses)
	{
		FilterClause filter;

		if (filter_from_clause(root, lfirst(cell), &stream->inlets, &filter))
			searched *= filter_selectivity(stream, &filter);
		else if (list_member_ptr(stream->counted, lfirst(cell)) ||
				 (clause_reaches_search(lfirst(cell), rel, &stream->inlets) &&
				  names_one_column(lfirst(cell), rel)))
			tested = lappend(tested, lfirst(cell));
		else
			others = lappend(others, lfirst(cell));
	}
	cost_qual_eval(&qual_cost, clauses, root);
	cost_qual_eval_node(&call_cost, (Node *) stream->call->args, root);

	double found = stream->estimate.rows * searched *
				   clauselist_selectivity(root, list_difference_ptr(tested, stream->counted),
										  (int) rel->relid, JOIN_INNER, NULL);

	path->rows = clamp_row_est(
		found * clauselist_selectivity(root, others, (int) rel->relid, JOIN_INNER, NULL));
	path->startup_cost = (OPENING_WORK + CLAUSE_WORK * list_length(tested) +
						  CANDIDATE_WORK * stream->estimate.startup_work * searched) *
							 cpu_operator_cost +
						 call_cost.startup + call_cost.per_tuple + qual_cost.startup +
						 rel->reltarget->cost.startup;
	path->total_cost = path->startup_cost + found * (cpu_tuple_cost + qual_cost.per_tuple) +
					   path->rows * rel->reltarget->cost.per_tuple;
	if (path->param_info)
		path->param_info->ppi_rows = path->rows;
	return custom;
}

typedef struct JoinedPlace
{
	const StreamInlets *inlets;
	int place;
} JoinedPlace;

/* The position or the column by which an equality could reach the search, or -1. */
static int
place_of(const EquivalenceMember *member, const StreamInlets *inlets)
{
	int position = filter_position((Node *) member->em_expr, inlets);

	return position >= 0 ? position : clause_column((Node *) member->em_expr, inlets);
}

static bool
is_at_place(PlannerInfo *root, RelOptInfo *rel, EquivalenceClass *equivalence,
			EquivalenceMember *member, void *wanted)
{
	const JoinedPlace *joined = wanted;

	return place_of(member, joined->inlets) == joined->place;
}

/* The join clauses that could reach the search, if the other side were scanned first. */
static List *
candidate_join_clauses(const StreamRelation *stream)
{
	RelOptInfo *rel = stream->rel;
	List *clauses = list_copy(rel->joininfo);
	Bitmapset *places = NULL;
	JoinedPlace joined = {&stream->inlets, -1};
	ListCell *equivalence;
	ListCell *member;

	if (!rel->has_eclass_joins)
		return clauses;
	foreach (equivalence, stream->root->eq_classes)
		foreach (member, ((EquivalenceClass *) lfirst(equivalence))->ec_members)
		{
			int place = place_of(lfirst(member), &stream->inlets);

			if (place >= 0 && place < PG_INT16_MAX)
				places = bms_add_member(places, place);
		}
	while ((joined.place = bms_next_member(places, joined.place)) >= 0)
		clauses = list_concat(
			clauses, generate_implied_equalities_for_column(stream->root, rel, is_at_place, &joined,
															rel->lateral_referencers));
	return clauses;
}

static void
add_parameterized_paths(const StreamRelation *stream)
{
	RelOptInfo *rel = stream->rel;
	List *clauses = candidate_join_clauses(stream);
	List *outer_sets = NIL;
	ListCell *cell;

	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		FilterClause filter;

		if (!join_clause_is_movable_to(clause, rel) ||
			!(filter_from_clause(stream->root, clause, &stream->inlets, &filter) ||
			  clause_reaches_search(clause, rel, &stream->inlets)))
			continue;

		Relids outer =
			bms_del_member(bms_union(clause->clause_relids, rel->lateral_relids), (int) rel->relid);

		if (bms_is_empty(outer) || bms_equal(outer, rel->lateral_relids) ||
			list_member(outer_sets, makeString(bmsToString(outer))))
			continue;
		outer_sets = lappend(outer_sets, makeString(bmsToString(outer)));
		add_path(rel, &make_path(stream, outer)->path);
	}
}

/*
 * The functions are parallel restricted, because a graph may be read through views and policies.
 * This call's graph is known not to be, for as long as the role and the tables stay as they are.
 */
static void
add_partial_path_if_worthwhile(const StreamRelation *stream)
{
	PlannerInfo *root = stream->root;
	RelOptInfo *rel = stream->rel;
	int workers = max_parallel_workers_per_gather;

	if (!stream->estimate.can_be_shared || rel->reloptkind != RELOPT_BASEREL ||
		!root->glob->parallelModeOK || workers == 0 || !bms_is_empty(rel->lateral_relids) ||
		!is_parallel_safe(root, (Node *) stream->call->args) ||
		!is_parallel_safe(root, (Node *) rel->baserestrictinfo) ||
		!is_parallel_safe(root, (Node *) rel->reltarget->exprs))
		return;

	Path *path = &make_path(stream, NULL)->path;
	double divisor = 1 + PARALLEL_EFFICIENCY * workers;

	if (path->total_cost - path->startup_cost < parallel_setup_cost)
		return;
	path->parallel_aware = path->parallel_safe = true;
	path->parallel_workers = workers;
	path->rows = clamp_row_est(path->rows / divisor);
	path->total_cost = path->startup_cost + (path->total_cost - path->startup_cost) / divisor;
	path->total_cost += stream->estimate.worker_work * cpu_operator_cost;
	rel->consider_parallel = true;
	root->glob->dependsOnRole = true;
	root->glob->relationOids = list_concat(root->glob->relationOids, stream->estimate.relations);
	add_partial_path(rel, path);
}

static void
add_stream_paths(PlannerInfo *root, RelOptInfo *rel, Index index, RangeTblEntry *entry)
{
	StreamRelation stream = {.root = root, .rel = rel, .call = streamable_call(root, entry)};

	if (stream.call && !IS_DUMMY_REL(rel))
	{
		bool is_volatile = contain_volatile_functions((Node *) stream.call->args);

		/* Ordinality counts the rows before any filter. */
		estimate_call(&stream, entry, !entry->funcordinality && !is_volatile);

		Path *plain = &make_path(&stream, rel->lateral_relids)->path;

		rel->tuples = clamp_row_est(stream.estimate.rows);
		rel->rows = plain->rows;
		rel->pathlist = NIL;

		/* As in a function scan, a rescan must not draw volatile arguments again. */
		add_path(rel, is_volatile ? (Path *) create_material_path(rel, plain) : plain);
		if (stream.estimate.accepts_filters)
			add_parameterized_paths(&stream);
		add_partial_path_if_worthwhile(&stream);
	}
	if (next_pathlist_hook)
		next_pathlist_hook(root, rel, index, entry);
}

static List *
scan_columns(RelOptInfo *rel, RangeTblEntry *entry, List *clauses)
{
	Bitmapset *used = NULL;
	List *targets = NIL;
	List *columns;
	ListCell *cell;

	compat_expand_columns(entry, (int) rel->relid, &columns);
	pull_varattnos((Node *) rel->reltarget->exprs, rel->relid, &used);
	pull_varattnos((Node *) clauses, rel->relid, &used);
	if (bms_is_member(InvalidAttrNumber - FirstLowInvalidHeapAttributeNumber, used))
		columns = lappend(columns, makeWholeRowVar(entry, (int) rel->relid, 0, false));
	foreach (cell, columns)
	{
		int place = foreach_current_index(cell);
		char *name = place < list_length(entry->eref->colnames)
						 ? strVal(list_nth(entry->eref->colnames, place))
						 : NULL;

		targets =
			lappend(targets, makeTargetEntry(lfirst(cell), (AttrNumber) (place + 1), name, false));
	}
	return targets;
}

/* A tuple fraction of 1 or more is a number of rows, from LIMIT or EXISTS. */
static int
expected_rows(const PlannerInfo *root)
{
	bool needs_all =
		root->query_pathkeys != NIL || root->parse->hasAggs || root->parse->hasWindowFuncs;

	return needs_all || root->tuple_fraction > PG_INT32_MAX ? 0 : (int) root->tuple_fraction;
}

static Plan *
plan_stream(PlannerInfo *root, RelOptInfo *rel, CustomPath *path, List *targets, List *clauses,
			List *children)
{
	RangeTblEntry *entry = planner_rt_fetch(rel->relid, root);
	CustomScan *scan = makeNode(CustomScan);
	const RangeTblFunction *function = linitial(entry->functions);
	StreamInlets inlets = {.relation = rel->relid,
						   .has_key_array = boolVal(lsecond(path->custom_private)),
						   .key_columns = set_of(lthird(path->custom_private)),
						   .testable_columns = set_of(lfourth(path->custom_private))};
	List *filters = NIL;
	List *tested = NIL;
	ListCell *cell;

	/* scanrelid stays 0, as for a join: the executor would open any other as a table. */
	scan->scan.plan.targetlist = targets;
	scan->flags = path->flags;
	scan->methods = &stream_scan_methods;
	scan->custom_exprs = list_make1(linitial(path->custom_private));

	foreach (cell, clauses)
	{
		RestrictInfo *clause = lfirst(cell);
		FilterClause filter;

		if (clause->pseudoconstant)
			continue;
		if (filter_from_clause(root, clause, &inlets, &filter))
		{
			scan->custom_exprs = lappend(scan->custom_exprs, filter.value);
			filters = lappend_int(lappend_int(filters, filter.position), filter.is_array);
		}
		else if (clause_reaches_search(clause, rel, &inlets))
			tested = lappend_int(tested, list_length(scan->scan.plan.qual));
		scan->scan.plan.qual = lappend(scan->scan.plan.qual, clause->clause);
	}
	scan->custom_scan_tlist = scan_columns(rel, entry, scan->scan.plan.qual);
	scan->custom_private = list_make4(list_make2_int(function->funccolcount, expected_rows(root)),
									  filters, tested, function->funccolnames);
	return &scan->scan.plan;
}

void
stream_install(const StreamRoutine *const *routines)
{
	stream_routines_set(routines);
	next_pathlist_hook = set_rel_pathlist_hook;
	set_rel_pathlist_hook = add_stream_paths;
	RegisterCustomScanMethods(&stream_scan_methods);
}
