/*
 * What policies and views show depends on more than the snapshot, so a stock is kept only by a
 * memo, which ends with its statement.
 */
#include "gather/opening.h"

#include "nodes/makefuncs.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "gather/tables.h"
#include "store/catalog/locks.h"
#include "store/log/currency.h"

struct KeptStock
{
	MemoryContext context;
	Stock *stock;
	bool is_sound; /* false while it is being filled, and so after an error in that */
	bool has_given_up;
	Oid role;
	CurrencyMark mark;
};

static Stock *
open_stock(const GraphAccess *access)
{
	return stock_open(access->definition,
					  table_supplier(access->definition, graph_access_scope(access)),
					  access->may_use_log ? FALLBACK_KEPT : FALLBACK_PASSING);
}

static Stock *
kept_stock(GraphMemo *memo, const GraphAccess *access)
{
	KeptStock *kept = memo->stock;

	if (kept && kept->is_sound && kept->role == access->claim->role &&
		currency_mark_holds(&kept->mark, access->definition))
		return kept->stock;
	memo->stock = NULL;
	if (kept)
		MemoryContextDelete(kept->context);

	MemoryContext caller = MemoryContextSwitchTo(
		AllocSetContextCreate(memo->context, "graphmatch kept stock", ALLOCSET_DEFAULT_SIZES));

	kept = palloc(sizeof(KeptStock));
	*kept = (KeptStock){.context = CurrentMemoryContext,
						.stock = open_stock(access),
						.is_sound = true,
						.role = access->claim->role,
						.mark = currency_mark(access->definition)};
	MemoryContextSwitchTo(caller);
	memo->stock = kept;
	return kept->stock;
}

OpenGraph *
opening_begin(Opening *opening)
{
	OpenGraph *open = graph_open_if_ready(&opening->access, opening->server);

	if (open)
		return open;
	opening->stock =
		opening->memo ? kept_stock(opening->memo, &opening->access) : open_stock(&opening->access);
	open = gather_blank(opening->stock, &opening->server->env);
	return open ? open : graph_open(&opening->access, opening->server, opening->memo);
}

OpenGraph *
opening_finish(Opening *opening, const GmMatchSpec *spec, GatherGoal goal)
{
	KeptStock unkept;
	KeptStock *kept = opening->memo ? opening->memo->stock : &unkept;

	kept->is_sound = false;
	graph_push_table_snapshot(&opening->access);

	OpenGraph *open = gather(opening->stock, spec, goal, &opening->server->env);

	PopActiveSnapshot();
	kept->is_sound = true;
	kept->has_given_up = open == NULL;
	if (!open)
		return graph_open(&opening->access, opening->server, opening->memo);
	graph_note_use(opening->access.definition, USE_READING, opening->server->context);
	return open;
}

List *
memo_describe(const GraphMemo *memo)
{
	if (!memo->stock)
		return NIL;
	return lcons(
		makeDefElem("Rows From",
					(Node *) makeString(memo->stock->has_given_up ? "whole tables" : "fetches"),
					-1),
		stock_describe(memo->stock->stock));
}
