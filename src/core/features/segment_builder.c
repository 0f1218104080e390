/*
 * Postings are kept in the order in which documents bring them, while the size of each key's list
 * is added up.  Finishing lays the lists out and deals the postings into them: there is no sort.
 */
#include "core/features/segment_builder.h"

/* What one graph may cost, in steps and in distinct features, before its paths are cut shorter. */
#define STEPS_PER_GRAPH 4096
#define STEPS_PER_ITEM 256
#define MAX_STEPS 1000000
#define FEATURES_PER_GRAPH 128
#define FEATURES_PER_ITEM 8

/* With one more graph's features and bytes, these still fit the format. */
#define MAX_KEYS (1U << 22)
#define MAX_MEMORY ((size_t) 512 << 20)

/* Bitmaps are much faster to intersect, so they may be this many times larger. */
#define BITMAP_ALLOWANCE 5

#define ALIGNED(bytes) (((size_t) (bytes) + 7) / 8 * 8)

void
gm_segment_builder_open(GmSegmentBuilder *builder, GmEnv *env)
{
	*builder = (GmSegmentBuilder){
		.env = env, .extractor.env = env, .describer.env = env, .isomorphism.env = env};
	GM_PUSH(env, builder->record_starts, 0);
}

static inline uint8_t *
encode_posting(uint8_t *out, GmListPlan *list, uint32_t document, uint32_t count)
{
	out = gm_varint_write(out, (document - list->last_document) * 2 + (count > 1));
	list->last_document = (uint16_t) document;
	return count > 1 ? gm_varint_write(out, count) : out;
}

static inline uint32_t
count_key(GmSegmentBuilder *builder, uint64_t key)
{
	uint32_t number = gm_tally_add(builder->env, &builder->keys, key);

	if (number == builder->lists.count)
		GM_PUSH(builder->env, builder->lists, (GmListPlan){0});
	return number;
}

static inline void
post(GmSegmentBuilder *builder, uint64_t key, uint32_t count)
{
	uint32_t number = count_key(builder, key);
	GmListPlan *list = &builder->lists.items[number];
	uint8_t encoded[2 * GM_VARINT_MAX_BYTES];
	uint32_t bytes =
		(uint32_t) (encode_posting(encoded, list, (uint32_t) builder->ids.count, count) - encoded);

	list->bytes += bytes;
	list->highest_count = GM_MAX(list->highest_count, count);
	builder->list_bytes += bytes;
	GM_PUSH(builder->env, builder->postings, number << 8 | (count <= UINT8_MAX ? count : 0));
	if (count > UINT8_MAX)
		GM_PUSH(builder->env, builder->postings, count);
	gm_tick(builder->env, 1);
}

static void
post_tally(GmSegmentBuilder *builder)
{
	for (size_t i = 0; i < builder->tally.items.count; i++)
		post(builder, builder->tally.items.items[i].key, builder->tally.items.items[i].count);
}

static inline uint32_t
read_posting(const uint32_t **at, uint32_t *count)
{
	uint32_t posting = *(*at)++;

	*count = (posting & 0xff) != 0 ? posting & 0xff : *(*at)++;
	return posting >> 8;
}

static void
index_graph(GmSegmentBuilder *builder, GmDocumentPlan *plan, GmDocumentSize *size)
{
	const GmSmallGraph *graph = &builder->graph;
	size_t items = graph->vertex_count + (size_t) graph->edge_count;
	GmView view = gm_view_of(graph);

	gm_extractor_open(&builder->extractor, graph);
	view.depth = gm_extract(&builder->extractor, view,
							GM_MIN(STEPS_PER_GRAPH + STEPS_PER_ITEM * items, MAX_STEPS),
							FEATURES_PER_GRAPH + FEATURES_PER_ITEM * items, &builder->tally, NULL);
	plan->view = gm_view_number(view);
	plan->own_features = (uint32_t) builder->tally.items.count;
	size->vertices = (uint16_t) graph->vertex_count;
	size->edges = graph->edge_count;
	for (size_t i = 0; i < plan->own_features; i++)
	{
		GmTallyItem feature = builder->tally.items.items[i];
		GmKeyKind kind = gm_key_kind(feature.key);

		size->featured_vertices += kind == GM_KEY_VERTEX ? feature.count : 0;
		size->featured_edge_labels += kind == GM_KEY_EDGE_LABEL ? feature.count : 0;
		size->featured_edges += kind == GM_KEY_EDGE ? feature.count : 0;
	}
	gm_dag_add(&builder->dag, &builder->extractor, &builder->spines);
	if (view.directed && view.depth > 0)
		gm_extract_undirected_too(&builder->extractor);
	post_tally(builder);
	size->kernel = gm_ghash_describe(&builder->describer, graph, &builder->tally);
	post_tally(builder);
	post(builder, gm_key(GM_KEY_GRAPH, gm_small_hash(&builder->isomorphism, graph)), 1);
}

void
gm_segment_add(GmSegmentBuilder *builder, uint64_t id, GmBytes graph)
{
	GM_ASSERT(builder->ids.count < GM_SEGMENT_MAX_DOCUMENTS);

	GmEnv *env = builder->env;
	GmDocumentPlan plan = {.view = GM_NULL_VIEW};
	GmDocumentSize size = {0};

	if (graph.data)
	{
		GM_RESERVE(env, builder->records, graph.length + 1);
		memcpy(builder->records.items + builder->records.count, graph.data, graph.length);
		builder->records.count += graph.length;
		gm_small_open(env, &builder->graph, graph);
		index_graph(builder, &plan, &size);
	}
	post(builder, gm_view_key(plan.view), 1);
	builder->header.view_sizes[plan.view]++;
	plan.postings_end = builder->postings.count;
	GM_PUSH(env, builder->documents, plan);
	GM_PUSH(env, builder->sizes, size);
	GM_PUSH(env, builder->record_starts, (uint32_t) builder->records.count);
	GM_PUSH(env, builder->ids, id);
}

bool
gm_segment_is_full(const GmSegmentBuilder *builder, size_t memory)
{
	size_t per_key =
		sizeof(GmTallyItem) + 3 * sizeof(uint32_t) + sizeof(GmListPlan) + 2 * sizeof(GmBucket);
	size_t per_document =
		sizeof(GmDocumentPlan) + sizeof(GmDocumentSize) + 4 * sizeof(GmFiledDocument);
	size_t needed = builder->records.count +
					(builder->postings.count + builder->spines.count) * sizeof(uint32_t) +
					builder->list_bytes + builder->ids.count * per_document +
					(builder->keys.items.count + builder->dag.nodes.count / 2) * per_key;

	return builder->ids.count >= GM_SEGMENT_MAX_DOCUMENTS ||
		   builder->keys.items.count >= MAX_KEYS || needed >= GM_MIN(memory, MAX_MEMORY);
}

/* Returns the number of the key that the document is filed under. */
static uint32_t
file_document(GmSegmentBuilder *builder, uint32_t document, GmFiledDocument *filed)
{
	const GmDocumentPlan *plan = &builder->documents.items[document];
	const uint32_t *at = builder->postings.items + (document > 0 ? plan[-1].postings_end : 0);
	GmTallyItem rarest[1 + GM_FINGERPRINTS]; /* `slot` has the number of documents with the key */
	uint32_t found = 0;

	for (uint32_t i = 0; i < plan->own_features; i++)
	{
		uint32_t count;
		const GmTallyItem *key = &builder->keys.items.items[read_posting(&at, &count)];
		uint32_t place = found;

		if (found == 1 + GM_FINGERPRINTS && key->count >= rarest[--place].slot)
			continue;
		found = place + 1;
		for (; place > 0 && rarest[place - 1].slot > key->count; place--)
			rarest[place] = rarest[place - 1];
		rarest[place] = (GmTallyItem){key->key, count, key->count};
	}
	gm_tick(builder->env, plan->own_features / 8);
	if (found == 0)
		return GM_NONE;
	filed->document = (uint16_t) document;
	for (uint32_t i = 0; i < GM_FINGERPRINTS; i++)
		filed->fingerprints[i] =
			gm_fingerprint(rarest[(i + 1) % found].key, rarest[(i + 1) % found].count);

	uint32_t number = count_key(builder, gm_filed_key(rarest[0].key, plan->view));

	builder->lists.items[number].bytes += sizeof(GmFiledDocument);
	return number;
}

/* Chooses each list's form and place.  Returns the size of them all. */
static size_t
lay_out_lists(GmSegmentBuilder *builder)
{
	size_t bitmap_bytes = (builder->ids.count + 63) / 64 * sizeof(uint64_t);
	size_t end = 0;

	for (size_t i = 0; i < builder->lists.count; i++)
	{
		GmListPlan *list = &builder->lists.items[i];
		size_t planes =
			list->highest_count == 0 ? 0 : 32 - (size_t) __builtin_clz(list->highest_count);

		if (planes > 0 && planes * bitmap_bytes <= (size_t) list->bytes * BITMAP_ALLOWANCE)
		{
			list->planes = (uint16_t) planes;
			list->bytes = (uint32_t) (planes * bitmap_bytes);
			end = ALIGNED(end);
		}
		list->start = (uint32_t) end;
		end += list->bytes;
		list->bytes = list->last_document = 0;
	}
	return end;
}

static void
deal_postings(GmSegmentBuilder *builder, uint8_t *lists)
{
	size_t limbs = (builder->ids.count + 63) / 64;
	const uint32_t *at = builder->postings.items;

	for (uint32_t document = 0; document < builder->ids.count; document++)
		while (at < builder->postings.items + builder->documents.items[document].postings_end)
		{
			uint32_t count;
			GmListPlan *list = &builder->lists.items[read_posting(&at, &count)];
			uint8_t *start = lists + list->start;

			gm_tick(builder->env, 1);
			if (list->planes == 0)
			{
				list->bytes =
					(uint32_t) (encode_posting(start + list->bytes, list, document, count) - start);
				continue;
			}
			list->bytes = (uint32_t) (list->planes * limbs * sizeof(uint64_t));
			for (; count; count &= count - 1)
				gm_bitset_add((uint64_t *) (void *) start + (size_t) __builtin_ctz(count) * limbs,
							  document);
		}
}

static GmBytes
write_lists(GmSegmentBuilder *builder)
{
	GmEnv *env = builder->env;
	uint32_t count = (uint32_t) builder->ids.count;
	GmFiledDocument *filed = GM_NEW(env, GmFiledDocument, count);
	uint32_t *filed_under = GM_NEW(env, uint32_t, count);

	for (uint32_t document = 0; document < count; document++)
		filed_under[document] = file_document(builder, document, &filed[document]);

	size_t size = lay_out_lists(builder);
	uint8_t *lists = GM_NEW_ZERO(env, uint8_t, size);

	deal_postings(builder, lists);
	for (uint32_t document = 0; document < count; document++)
		if (filed_under[document] != GM_NONE)
		{
			GmListPlan *list = &builder->lists.items[filed_under[document]];

			memcpy(lists + list->start + list->bytes, &filed[document], sizeof(GmFiledDocument));
			list->bytes += sizeof(GmFiledDocument);
		}
	gm_free(env, builder->postings.items);
	return (GmBytes){(const char *) lists, size};
}

static GmBytes
write_buckets(GmSegmentBuilder *builder)
{
	uint32_t keys = (uint32_t) builder->keys.items.count;
	uint32_t hashed = builder->header.bucket_count = keys + 1;
	GmBucket *buckets = GM_NEW_ZERO(builder->env, GmBucket, (size_t) hashed + keys / 4);
	GM_VECTOR(GmBucket) all = {buckets, hashed, (size_t) hashed + keys / 4};

	for (uint32_t i = 0; i < keys; i++)
	{
		const GmListPlan *list = &builder->lists.items[i];
		GmTallyItem key = builder->keys.items.items[i];
		uint32_t at = gm_bucket_number(key.key, hashed, false);

		if (all.items[at].documents > 0)
			at = gm_bucket_number(key.key, hashed, true);
		if (all.items[at].documents > 0)
		{
			while (all.items[at].chain != 0)
				at = all.items[at].chain;
			at = all.items[at].chain = (uint32_t) all.count;
			GM_PUSH(builder->env, all, (GmBucket){0});
		}
		all.items[at] =
			(GmBucket){key.key, list->start, list->bytes, 0, (uint16_t) key.count, list->planes};
		gm_tick(builder->env, 1);
	}
	return (GmBytes){(const char *) all.items, all.count * sizeof(GmBucket)};
}

#define BYTES_OF(vector)                                                                           \
	((GmBytes){(const char *) (vector).items, (vector).count * sizeof(*(vector).items)})

void
gm_segment_finish(GmSegmentBuilder *builder, GmBytes parts[GM_SEGMENT_PARTS])
{
	GmSegmentHeader *header = &builder->header;
	uint32_t *ends[GM_SEGMENT_PARTS] = {&header->ids,     &header->sizes,  &header->record_starts,
										&header->records, &header->spines, &header->nodes,
										&header->buckets, &header->lists,  &header->end};
	size_t end = 0;

	header->document_count = (uint32_t) builder->ids.count;
	header->node_count = (uint32_t) builder->dag.nodes.count;
	parts[0] = (GmBytes){(const char *) header, sizeof(*header)};
	parts[1] = BYTES_OF(builder->ids);
	parts[2] = BYTES_OF(builder->sizes);
	parts[3] = BYTES_OF(builder->record_starts);
	parts[4] = BYTES_OF(builder->records);
	parts[5] = BYTES_OF(builder->spines);
	parts[6] = BYTES_OF(builder->dag.nodes);
	parts[8] = write_lists(builder);
	parts[7] = write_buckets(builder);
	for (int i = 0; i < GM_SEGMENT_PARTS; i++)
		*ends[i] = (uint32_t) (end += ALIGNED(parts[i].length));
	if (end > UINT32_MAX || header->node_count > GM_DAG_MAX_NODES)
		gm_fail(builder->env, GM_FAILURE_LIMIT, "pathhash segment is too large");
}
