/*
 * A merge join of two scans in the order of graph ids.  Both push their rows, so the vertices are
 * spooled first, a graph to a row, and read back as the edges arrive.
 */
#include "store/collection/assembly.h"

#include "catalog/pg_type.h"
#include "executor/tuptable.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/tuplestore.h"

#include "core/small/builder.h"
#include "runtime/graph_datum.h"
#include "runtime/server_env.h"

typedef struct Vertex
{
	GmBytes key;
	GmBytes label;
} Vertex;

typedef struct Assembler
{
	const GraphDefinition *definition;
	const Assembly *assembly;
	ServerEnv server;
	Tuplestorestate *spool;
	TupleTableSlot *slot;

	/* The graph in hand, as counted strings: its id, then each vertex's key and label. */
	GmByteVector fields;
	GmBytes id; /* data is NULL if there is none */
	size_t vertex_count;
	GM_VECTOR(Vertex) vertices;
	GmSmallBuilder builder;
} Assembler;

int
collection_compare_keys(const KeyFormat *format, GmBytes a, GmBytes b)
{
	int64 first;
	int64 second;

	if (format->key_class != KEY_INTEGER)
		return gm_bytes_compare(a, b);
	memcpy(&first, a.data, sizeof(first));
	memcpy(&second, b.data, sizeof(second));
	return (first > second) - (first < second);
}

static void
put_field(Assembler *assembler, GmBytes field)
{
	gm_counted_append(&assembler->server.env, &assembler->fields, field);
}

static GmBytes
field_at(const Assembler *assembler, size_t *offset)
{
	const uint8_t *at = assembler->fields.items + *offset;
	GmBytes field;

	gm_counted_read(&at, assembler->fields.items + assembler->fields.count, &field);
	*offset = (size_t) (at - assembler->fields.items);
	return field;
}

static void
spool_graph(Assembler *assembler)
{
	if (assembler->fields.count == 0)
		return;

	Datum row =
		graph_datum((GmBytes){(const char *) assembler->fields.items, assembler->fields.count});

	tuplestore_putvalues(assembler->spool, assembler->slot->tts_tupleDescriptor, &row,
						 &(bool){false});
	assembler->fields.count = assembler->vertex_count = 0;
}

static void
take_vertex(void *state, const SourceRow *row)
{
	Assembler *assembler = state;

	GM_ASSERT(row->kind == ROW_VERTEX);
	if (assembler->fields.count > 0 &&
		gm_bytes_compare(field_at(assembler, &(size_t){0}), row->graph_id) != 0)
		spool_graph(assembler);
	if (assembler->fields.count == 0)
		put_field(assembler, row->graph_id);
	if (++assembler->vertex_count > GM_SMALL_MAX_VERTICES)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("graph %s of collection \"%s\" has more than %d vertices",
					   key_to_cstring(&assembler->definition->graph_ids, row->graph_id),
					   assembler->definition->name, GM_SMALL_MAX_VERTICES),
				errhint("A graph of that size is for create_graph()."));
	put_field(assembler, row->vertex.key);
	put_field(assembler, row->vertex.label);
}

static int
compare_vertices(const void *a, const void *b, void *format)
{
	return collection_compare_keys(format, ((const Vertex *) a)->key, ((const Vertex *) b)->key);
}

/* Hands over the graph in hand, if any, and takes up the next. */
static void
next_graph(Assembler *assembler)
{
	GmEnv *env = &assembler->server.env;
	const GraphDefinition *definition = assembler->definition;
	size_t offset = 0;
	bool is_null;

	if (assembler->id.data)
		assembler->assembly->visit(assembler->assembly->state, assembler->id,
								   gm_small_finish(&assembler->builder, definition->directed));
	assembler->id.data = NULL;
	if (!tuplestore_gettupleslot(assembler->spool, true, false, assembler->slot))
		return;

	GmBytes row = graph_bytes(slot_getattr(assembler->slot, 1, &is_null));

	memcpy(GM_SCRATCH(env, assembler->fields, row.length), row.data, row.length);
	ExecClearTuple(assembler->slot);
	assembler->id = field_at(assembler, &offset);
	assembler->vertices.count = 0;
	while (offset < row.length)
	{
		GmBytes key = field_at(assembler, &offset);

		GM_PUSH(env, assembler->vertices, (Vertex){key, field_at(assembler, &offset)});
	}
	qsort_arg(assembler->vertices.items, assembler->vertices.count, sizeof(Vertex),
			  compare_vertices, (void *) &definition->keys);
	for (size_t i = 0; i < assembler->vertices.count; i++)
	{
		const Vertex *vertex = &assembler->vertices.items[i];

		if (i > 0 && gm_bytes_compare(vertex[-1].key, vertex->key) == 0)
			source_report_repeated_key(definition, vertex->key);
		gm_small_add_vertex(&assembler->builder, vertex->label);
	}
}

static const Vertex *
find_vertex(const Assembler *assembler, GmBytes key)
{
	return bsearch_arg(&(Vertex){.key = key}, assembler->vertices.items, assembler->vertices.count,
					   sizeof(Vertex), compare_vertices, (void *) &assembler->definition->keys);
}

static void
take_edge(void *state, const SourceRow *row)
{
	Assembler *assembler = state;
	int order = 1;

	GM_ASSERT(row->kind == ROW_EDGE);
	while (assembler->id.data &&
		   (order = collection_compare_keys(&assembler->definition->graph_ids, assembler->id,
											row->graph_id)) < 0)
		next_graph(assembler);
	if (order != 0)
		return;

	const Vertex *source = find_vertex(assembler, row->edge.source);
	const Vertex *target = find_vertex(assembler, row->edge.target);

	if (source && target)
		gm_small_add_edge(&assembler->builder, (uint32) (source - assembler->vertices.items),
						  (uint32) (target - assembler->vertices.items), row->edge.label);
}

void
collection_assemble(const GraphDefinition *definition, const Assembly *assembly)
{
	MemoryContext context =
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch assembly", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	Assembler assembler = {.definition = definition, .assembly = assembly};
	SourceScan scan = {assembly->scope, assembly->ids, assembly->id_count, true,
					   take_vertex,     &assembler};
	TupleDesc description = CreateTemplateTupleDesc(1);

	TupleDescInitEntry(description, 1, "fields", BYTEAOID, -1, 0);
	assembler.slot = MakeSingleTupleTableSlot(description, &TTSOpsMinimalTuple);
	assembler.spool = tuplestore_begin_heap(false, false, work_mem);
	assembler.builder.env = server_env_uncapped(&assembler.server, context);
	source_scan(definition, linitial(definition->sources), &scan);
	spool_graph(&assembler);
	next_graph(&assembler);
	scan.visit = take_edge;
	if (assembler.id.data)
		source_scan(definition, lsecond(definition->sources), &scan);
	while (assembler.id.data)
		next_graph(&assembler);
	ExecDropSingleTupleTableSlot(assembler.slot);
	tuplestore_end(assembler.spool);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
}
