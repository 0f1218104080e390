/* Signatures of arrays and of vertices, and the probes of the array operators. */
#include "index/dstree/keys.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/assertion.h"

static bool
indexes_vertices(Relation index)
{
	return index->rd_opcintype[0] == BYTEAOID;
}

uint32
dstree_element_bit(Relation index, GmSetRole role, GmBytes element)
{
	GM_ASSERT(role == GM_OWN_SET || indexes_vertices(index));

	const GmCodebook *codebook = &dstree_cache(index)->codebook;
	uint32 hash = indexes_vertices(index) ? gm_element_code(element) : gm_element_hash(element);

	return role * codebook->bits + gm_codebook_bit(codebook, hash);
}

void
dstree_require_indexable(Relation index)
{
	if (indexes_vertices(index))
		return;

	Oid type = TupleDescAttr(RelationGetDescr(index), 0)->atttypid;
	Oid element_type = get_base_element_type(type);
	Oid collation = index->rd_indcollation[0];

	if (!OidIsValid(element_type) || !element_type_is_indexable(element_type))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("dstree cannot index type %s", format_type_be(type)),
				errhint("It indexes arrays of text, varchar, smallint, integer, bigint and uuid."));
	if (OidIsValid(collation) && !get_collation_isdeterministic(collation))
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("dstree does not support nondeterministic collations"));
}

DsReader *
dstree_reader_create(Relation index)
{
	DsReader *reader = palloc0(sizeof(DsReader));

	reader->parts = indexes_vertices(index) ? GM_SET_ROLES : 1;
	reader->cursor.context = CurrentMemoryContext;
	reader->scratch =
		AllocSetContextCreate(CurrentMemoryContext, "dstree value", ALLOCSET_SMALL_SIZES);
	server_env_uncapped(&reader->server, CurrentMemoryContext);
	return reader;
}

static void
read_array(DsReader *reader, Datum array)
{
	GmBytes element;

	reader->hashes[GM_OWN_SET].count = 0;
	element_cursor_open(&reader->cursor, array);
	while (element_cursor_next(&reader->cursor, &element))
		GM_PUSH(&reader->server.env, reader->hashes[GM_OWN_SET], gm_element_hash(element));
}

static void
read_vertex(DsReader *reader, Datum value)
{
	const bytea *stored = DatumGetByteaPP(value);
	GmEnv *env = &reader->server.env;
	GmCodeSet sets[GM_SET_ROLES];

	gm_vertex_codes_parse(env, (GmBytes){VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored)}, sets);
	for (int role = 0; role < GM_SET_ROLES; role++)
	{
		GmIdVector *hashes = &reader->hashes[role];

		hashes->count = 0;
		GM_RESERVE(env, *hashes, sets[role].count);
		for (uint32 i = 0; i < sets[role].count; i++)
			hashes->items[i] = gm_code_at(&sets[role], i);
		hashes->count = sets[role].count;
		reader->is_full[role] = sets[role].is_full;
	}
}

void
dstree_read_value(DsReader *reader, Datum value)
{
	MemoryContext caller = MemoryContextSwitchTo(reader->scratch);

	if (reader->parts == 1)
		read_array(reader, value);
	else
		read_vertex(reader, value);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(reader->scratch);
}

void
dstree_sign(const DsReader *reader, const DsCache *cache, uint64_t *signature)
{
	const GmCodebook *codebook = &cache->codebook;

	memset(signature, 0, gm_bitset_limbs(cache->shape.bits) * sizeof(uint64_t));
	for (uint32 part = 0; part < Min(reader->parts, cache->shape.parts); part++)
	{
		const GmIdVector *hashes = &reader->hashes[part];
		uint32 first = part * codebook->bits;

		if (reader->is_full[part])
			for (uint32 bit = 0; bit < codebook->bits; bit++)
				gm_bitset_add(signature, first + bit);
		else
			for (size_t i = 0; i < hashes->count; i++)
				gm_bitset_add(signature, first + gm_codebook_bit(codebook, hashes->items[i]));
	}
}

static void
add_element_query(GmEnv *env, GmProbe *probe, Relation index, const ElementQuery *query)
{
	GmWeightedBit *wanted = GM_NEW(env, GmWeightedBit, query->count);

	for (uint32 i = 0; i < query->count; i++)
		wanted[i] =
			(GmWeightedBit){dstree_element_bit(index, GM_OWN_SET, element_query_text(query, i)),
							element_query_weight(query, i)};
	gm_probe_add(env, probe, wanted, query->count, query->threshold);
	gm_free(env, wanted);
}

/* Each bit weighs the same: containment needs all of them, overlap one. */
static void
add_array(GmEnv *env, GmProbe *probe, Relation index, Datum array, bool needs_all)
{
	uint64_t bits[GM_SIGNATURE_MAX_LIMBS] = {0};
	GmWeightedBit wanted[DS_MAX_BITS];
	size_t count = 0;
	ElementCursor cursor = {0};
	GmBytes element;

	element_cursor_open(&cursor, array);
	while (element_cursor_next(&cursor, &element))
		gm_bitset_add(bits, dstree_element_bit(index, GM_OWN_SET, element));
	GM_EACH_BIT (bit, bits, GM_SIGNATURE_MAX_LIMBS)
		wanted[count++] = (GmWeightedBit){bit, 1};

	/* To these operators a NULL element equals nothing. */
	if (needs_all ? cursor.saw_null : count == 0)
		probe->impossible = true;
	else
		gm_probe_add(env, probe, wanted, count, needs_all ? 1 : 1 / (double) count);
}

void
dstree_probe_add_key(GmEnv *env, GmProbe *probe, Relation index, StrategyNumber strategy,
					 Datum argument)
{
	if (strategy == DS_STRATEGY_INCLUDES)
		add_element_query(env, probe, index, element_query_of(argument));
	else
		add_array(env, probe, index, argument, strategy == DS_STRATEGY_CONTAINS);
}
