/*
 * The labels are part of the graph's definition, so that a refinement comes back after every fold,
 * and after a restore.
 */
#include "store/image/summary_stored.h"

#include "access/xact.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "core/simulation/sections.h"
#include "core/simulation/summary.h"
#include "runtime/server_env.h"
#include "runtime/settings.h"
#include "store/catalog/definition_view.h"
#include "store/catalog/locks.h"
#include "store/catalog/rights.h"
#include "store/image/cache.h"

#define OPTION_NAME "summary_labels"

/* The labels as the options of a definition hold them. */
static Jsonb *
as_options(Datum labels)
{
	char *list = TextDatumGetCString(DirectFunctionCall1(array_to_json, labels));

	return DatumGetJsonbP(DirectFunctionCall1(
		jsonb_in, CStringGetDatum(psprintf("{\"" OPTION_NAME "\": %s}", list))));
}

static List *
labels_in_options(Jsonb *options)
{
	JsonbValue *list = options ? getKeyJsonValueFromContainer(&options->root, OPTION_NAME,
															  strlen(OPTION_NAME), NULL)
							   : NULL;
	List *labels = NIL;
	JsonbValue item;

	if (!list || list->type != jbvBinary)
		return NIL;

	JsonbIterator *iterator = JsonbIteratorInit(list->val.binary.data);

	for (JsonbIteratorToken token;
		 (token = JsonbIteratorNext(&iterator, &item, false)) != WJB_DONE;)
	{
		CHECK_FOR_INTERRUPTS();
		if (token == WJB_ELEM)
			labels = lappend(labels, item.type == jbvString
										 ? pnstrdup(item.val.string.val, item.val.string.len)
										 : NULL);
	}
	return labels;
}

List *
summary_chosen_labels(const GraphDefinition *definition)
{
	return labels_in_options(definition->options);
}

static GmIds
numbers_in_options(GmImage *image, Jsonb *options)
{
	List *labels = labels_in_options(options);
	GmIdVector named = {0};
	GmIdVector present = {0};
	ListCell *cell;

	if (labels == NIL)
		return (GmIds){NULL, 0};
	foreach (cell, labels)
	{
		gm_tick(image->env, 1);
		if (!lfirst(cell))
		{
			GM_PUSH(image->env, named, GM_NULL_LABEL);
			continue;
		}

		uint32 word = gm_image_find(image, GM_VERTEX_LABELS, gm_bytes_of(lfirst(cell)));

		if (word != GM_NONE)
			GM_PUSH(image->env, named, word + 1);
	}
	gm_ids_normalise(image->env, &named);
	gm_summary_add_labels(image, &(GmLabelSet){.labels = gm_ids_of(&named)}, &present);
	return gm_ids_of(&present);
}

GmIds
summary_label_numbers(GmImage *image, Datum labels)
{
	return numbers_in_options(image, as_options(labels));
}

/* NULL if the definition has these labels already. */
static Jsonb *
changed_options(const GraphDefinition *definition, Datum labels)
{
	Datum options = JsonbPGetDatum(as_options(labels));

	if (!definition->options)
		return DatumGetJsonbP(options);
	options = DirectFunctionCall2(jsonb_concat, JsonbPGetDatum(definition->options), options);
	return DatumGetBool(DirectFunctionCall2(jsonb_eq, JsonbPGetDatum(definition->options), options))
			   ? NULL
			   : DatumGetJsonbP(options);
}

void
summary_choose_labels(const char *graph, Datum labels)
{
	PreventCommandIfReadOnly("refresh_graph()");

	const GraphDefinition *definition = graph_lock(graph, AccessShareLock, false);

	graph_require_owner(definition);
	graph_require_kind(definition, KIND_GRAPH);
	if (!definition->indexed)
		ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
				errmsg("graph \"%s\" stores nothing, so it cannot store a summary", graph),
				errhint("Create it without indexed => false."));
	if (!changed_options(definition, labels))
		return;

	/* Waiting for either lock can outdate the definition. */
	fold_lock(definition, true);
	LockRelationOid(definition->view, AccessExclusiveLock);

	GraphDefinition draft = *graph_lock(graph, AccessShareLock, false);

	draft.options = changed_options(&draft, labels);
	if (draft.options)
		definition_save(&draft, draft.owner);
}

/* A fold must go through, so a refinement that has outgrown the memory allowed is left out. */
static bool
refinement_fits(const GraphDefinition *definition, GmImage *image, GmIds labels)
{
	uint64 room = (uint64) Max(search_memory_kb, maintenance_work_mem) * 1024;
	uint64 bytes = gm_summary_refine_bytes(image, labels, image->header.directed, room);

	if (bytes > room)
		ereport(
			WARNING, errcode(ERRCODE_OUT_OF_MEMORY),
			errmsg("summary of graph \"%s\" is stored unrefined, for lack of memory",
				   definition->name),
			errhint("Raise maintenance_work_mem, or give refresh_graph() fewer summary_labels."));
	return bytes <= room;
}

void
summary_write(const GraphDefinition *definition, Epoch epoch, GmPieceSink *sink,
			  GmImageHeader *header)
{
	ServerEnv server;
	GmEnv *env = server_env_uncapped(
		&server,
		AllocSetContextCreate(CurrentMemoryContext, "graphmatch summary", ALLOCSET_DEFAULT_SIZES));
	ImageReader reader = {.cached = image_cache_unfinished(epoch, header, server.context),
						  .definition = definition};
	GmImage image;

	CommandCounterIncrement();
	PushCopiedSnapshot(GetActiveSnapshot());
	UpdateActiveSnapshotCommandId();
	image_cache_attach(&reader, env, &image);

	GmIds labels = numbers_in_options(&image, definition->options);

	if (labels.count > 0 && !refinement_fits(definition, &image, labels))
		labels.count = 0;
	gm_summary_write(&image, labels, sink, header);
	PopActiveSnapshot();
	MemoryContextDelete(server.context);
}
