/*
 * Each vertex has one shard as its owner, which holds its row and all of its edges.  A fetch is one
 * round of requests; cluster/rows.c answers them, and describes the messages.
 *
 * An edge comes with the label and the owner of each end.  So a later fetch sends each key to its
 * owner alone, and one that would only tell a vertex's label needs no round.  Other keys, as those
 * of bindings, go to every shard.
 */
#include "cluster/supplier.h"

#include "utils/guc.h"
#include "utils/memutils.h"

#include "cluster/exchange.h"
#include "cluster/layout.h"
#include "cluster/selection.h"
#include "cluster/values.h"
#include "request/pattern_input.h"

/* In rows taken; see Supplier.cost. */
#define ROUND_COST 200
#define KEY_COST 0.5

/* What the supplier keeps in a selection. */
typedef struct Prepared
{
	Writer written;
	double scan_cost; /* once it is no longer among the unpriced */
} Prepared;

typedef struct KnownVertex
{
	uint32 owner;
	uint32 label; /* in ShardSupplier.labels, or GM_NONE */
} KnownVertex;

typedef struct ShardSupplier
{
	Supplier supplier;
	const Placement *placement;
	const GraphDefinition *definition;
	ServerEnv server;
	MemoryContext scratch; /* of one row */
	List *unpriced;        /* of Prepared */
	GmDictionary keys;
	GM_VECTOR(KnownVertex) vertices; /* numbered as their keys */
	GmDictionary labels;
	GmField fields[GM_MAX_PROPERTIES];
	GM_VECTOR(GmBytes) elements;
} ShardSupplier;

static void
expect_selection(Supplier *supplier, Selection *selection)
{
	ShardSupplier *shards = (ShardSupplier *) supplier;
	Prepared *prepared = palloc(sizeof(Prepared));

	*prepared = (Prepared){.written = {.env = &shards->server.env}};
	selection_write(&prepared->written, selection);
	selection->prepared = prepared;
	shards->unpriced = lappend(shards->unpriced, prepared);
}

/* Shards count their halos too.  That errs towards keyed fetches, which bring nothing useless. */
static void
price_scans(ShardSupplier *shards)
{
	Exchange exchange;
	ListCell *cell;

	exchange_open(&exchange, shards->placement, &shards->server, OPERATION_ESTIMATE);
	foreach (cell, shards->unpriced)
		wire_append(&exchange.common, &((Prepared *) lfirst(cell))->written);
	exchange_ask(&exchange, ALL_SHARDS);
	exchange_run(&exchange);
	foreach (cell, shards->unpriced)
		for (uint32 shard = 0; shard < shards->placement->shard_count; shard++)
			((Prepared *) lfirst(cell))->scan_cost += wire_real(&exchange.shards[shard].reply);
	exchange_close(&exchange);
	shards->unpriced = NIL;
}

static bool
needs_only_labels(const ShardSupplier *shards, const Selection *selection)
{
	return selection->kind == SOURCE_VERTICES &&
		   shards->definition->property_counts[GM_OF_VERTEX] == 0;
}

/* GM_NONE if no shard has mentioned it. */
static uint32
known_vertex(const ShardSupplier *shards, const Fetch *fetch, uint32 place)
{
	return gm_dictionary_find(&shards->keys,
							  gm_dictionary_entry(fetch->keys, fetch->numbers.items[place]));
}

static double
fetch_cost(Supplier *supplier, const Fetch *fetch)
{
	ShardSupplier *shards = (ShardSupplier *) supplier;
	Prepared *prepared = fetch->selection->prepared;

	if (fetch->is_keyed)
		return needs_only_labels(shards, fetch->selection) &&
					   known_vertex(shards, fetch, 0) != GM_NONE
				   ? 0
				   : ROUND_COST + KEY_COST * fetch->numbers.count;
	if (list_member_ptr(shards->unpriced, prepared))
		price_scans(shards);
	return ROUND_COST + prepared->scan_cost;
}

static GmVertexRow
vertex_row(const ShardSupplier *shards, uint32 vertex)
{
	uint32 label = shards->vertices.items[vertex].label;

	return (GmVertexRow){.key = gm_dictionary_entry(&shards->keys, vertex),
						 .label = label == GM_NONE ? (GmBytes){NULL, 0}
												   : gm_dictionary_entry(&shards->labels, label),
						 .properties = shards->fields};
}

static void
route_keys(ShardSupplier *shards, const Fetch *fetch, Exchange *exchange)
{
	bool has_labels = needs_only_labels(shards, fetch->selection);

	for (uint32 i = 0; i < fetch->numbers.count; i++, gm_tick(&shards->server.env, 1))
	{
		uint32 vertex = known_vertex(shards, fetch, i);
		GmBytes key = gm_dictionary_entry(fetch->keys, fetch->numbers.items[i]);

		if (vertex == GM_NONE)
		{
			wire_put_key(&exchange->common, &shards->definition->keys, key);
			exchange_ask(exchange, ALL_SHARDS);
		}
		else if (has_labels)
			fetch->take(fetch->state,
						&(SourceRow){ROW_VERTEX, .vertex = vertex_row(shards, vertex)});
		else
		{
			ShardCall *call = &exchange->shards[shards->vertices.items[vertex].owner];

			wire_put_key(&call->own, &shards->definition->keys, key);
			call->is_asked = true;
		}
	}
}

/* The first mention holds, so that a write under way cannot give a vertex two labels. */
static uint32
read_vertex(ShardSupplier *shards, Reader *reply)
{
	GmEnv *env = &shards->server.env;
	uint32 vertex =
		gm_dictionary_add(env, &shards->keys, wire_key(reply, &shards->definition->keys));
	uint32 owner = wire_below(reply, shards->placement->shard_count);
	GmBytes label = wire_bytes(reply);

	if (vertex == shards->vertices.count)
		GM_PUSH(env, shards->vertices,
				(KnownVertex){owner, label.data ? gm_dictionary_add(env, &shards->labels, label)
												: GM_NONE});
	gm_tick(env, 1);
	return vertex;
}

static void
read_properties(ShardSupplier *shards, GmOwner owner, Reader *reply)
{
	int count = shards->definition->property_counts[owner];

	if (count == 0)
		return;
	MemoryContextReset(shards->scratch);

	MemoryContext caller = MemoryContextSwitchTo(shards->scratch);

	for (int i = 0; i < count; i++)
		shards->fields[i] = value_read(reply, &shards->definition->properties[owner][i]);
	MemoryContextSwitchTo(caller);
}

static void
read_edges(ShardSupplier *shards, const Fetch *fetch, uint32 near, Reader *reply)
{
	while (wire_below(reply, 2) != 0)
	{
		uint32 ends[2];
		SourceRow row = {ROW_EDGE, .edge.properties = shards->fields};

		ends[fetch->end] = near;
		ends[!fetch->end] = read_vertex(shards, reply);
		row.edge.source = gm_dictionary_entry(&shards->keys, ends[0]);
		row.edge.target = gm_dictionary_entry(&shards->keys, ends[1]);
		row.edge.label = wire_bytes(reply);
		read_properties(shards, GM_OF_EDGE, reply);
		fetch->take(fetch->state, &row);
	}
}

static void
read_rows(ShardSupplier *shards, const Fetch *fetch, Reader *reply)
{
	uint32 vertex = read_vertex(shards, reply);
	SourceRow row = {ROW_VERTEX, .vertex = vertex_row(shards, vertex)};

	if (fetch->selection->kind == SOURCE_EDGES)
	{
		read_edges(shards, fetch, vertex, reply);
		return;
	}
	shards->elements.count = 0;
	if (fetch->selection->kind == SOURCE_VERTICES)
		read_properties(shards, GM_OF_VERTEX, reply);
	else
		for (GmBytes word; (word = wire_bytes(reply)).data;)
			GM_PUSH(&shards->server.env, shards->elements, word);
	row.vertex.elements = shards->elements.items;
	row.vertex.element_count = shards->elements.count;
	fetch->take(fetch->state, &row);
}

static void
fetch_rows(Supplier *supplier, const Fetch *fetch)
{
	ShardSupplier *shards = (ShardSupplier *) supplier;
	GmOwner owner = fetch->selection->kind == SOURCE_EDGES ? GM_OF_EDGE : GM_OF_VERTEX;
	int count =
		fetch->selection->kind == SOURCE_ELEMENTS ? 0 : shards->definition->property_counts[owner];
	const Property *properties = shards->definition->properties[owner];
	Exchange exchange;

	exchange_open(&exchange, shards->placement, &shards->server, OPERATION_ROWS);
	wire_append(&exchange.common, &((Prepared *) fetch->selection->prepared)->written);
	wire_put_number(&exchange.common, count);
	for (int i = 0; i < count; i++)
		wire_put_number(&exchange.common, value_form(&properties[i]));
	wire_put_number(&exchange.common, fetch->end);
	wire_put_number(&exchange.common, fetch->is_keyed);
	if (fetch->is_keyed)
		route_keys(shards, fetch, &exchange);
	else
		exchange_ask(&exchange, ALL_SHARDS);
	exchange_run(&exchange);

	int level = values_begin(properties, count);

	for (uint32 shard = 0; shard < shards->placement->shard_count; shard++)
		while (wire_has_more(&exchange.shards[shard].reply))
			read_rows(shards, fetch, &exchange.shards[shard].reply);
	AtEOXact_GUC(true, level);
	exchange_close(&exchange);
}

static bool
has_conditions(GmEnv *env, const char *text, bool directed)
{
	GmPattern pattern;

	pattern_from_text(env, text, pattern_use_for(directed), &pattern);
	return gm_pattern_whole(&pattern)->written.count > 0;
}

OpenGraph *
cluster_begin(Opening *opening, const GraphDefinition *definition, const char *pattern,
			  bool returns_properties)
{
	GmEnv *env = &opening->server->env;
	const Placement *placement = placement_open(definition);

	definition = layout_definition(
		placement->definition,
		returns_properties || has_conditions(env, pattern, placement->definition->directed));
	opening->supplied =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch shards", ALLOCSET_DEFAULT_SIZES);

	MemoryContext caller = MemoryContextSwitchTo(opening->supplied);
	ShardSupplier *shards = palloc0(sizeof(ShardSupplier));

	shards->supplier = (Supplier){.has_vertices = true,
								  .knows_ends = true,
								  .expect = expect_selection,
								  .cost = fetch_cost,
								  .fetch = fetch_rows};
	shards->placement = placement;
	shards->definition = definition;
	shards->keys.width = key_width(&definition->keys);
	shards->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch shard row", ALLOCSET_SMALL_SIZES);
	server_env_capped(&shards->server, CurrentMemoryContext);
	opening->stock = stock_open(definition, &shards->supplier, NO_FALLBACK);
	MemoryContextSwitchTo(caller);
	traffic_reset(placement);
	return stock_blank(opening->stock, env);
}
