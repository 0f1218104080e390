/* Reading an extent that a merge may free meanwhile, and the rows in it. */
#include "index/pathhash/reader.h"

void
pathhash_reader_close(PhReader *reader)
{
	pathhash_unpin(&reader->pins);
}

/* A page of an extent that the index still lists must be right; any other may be anything. */
static void
give_up(PhReader *reader, BlockNumber block, const char *fault)
{
	if (reader->on_reuse)
	{
		PhLayout layout = pathhash_read_layout(reader->index, reader->snapshot);
		const PhExtent *extent;
		uint32 number = 0;

		while ((extent = pathhash_extent(&layout, number++)) &&
			   extent->stamp != reader->extent.stamp)
			;
		pathhash_free_layout(&layout);
		if (extent == NULL)
		{
			pathhash_reader_close(reader);
			siglongjmp(*reader->on_reuse, 1);
		}
	}
	index_corrupt(reader->index, block, "%s", fault);
}

void
pathhash_read(PhReader *reader, size_t offset, void *data, size_t length)
{
	if (reader->copy)
	{
		pathhash_require_range(reader->index, &reader->extent, offset, length);
		memcpy(data, reader->copy + offset, length);
		return;
	}

	PhFault fault = pathhash_copy_extent(reader->index, reader->snapshot, &reader->pins,
										 &reader->extent, offset, data, length);

	if (fault.problem)
		give_up(reader, fault.block, fault.problem);
}

static void
read_for_segment(GmSegment *segment, size_t offset, void *data, size_t length)
{
	pathhash_read((PhReader *) segment, offset, data, length);
}

GmSegment *
pathhash_open_segment(PhReader *reader, GmEnv *env)
{
	reader->segment.env = env;
	reader->segment.read = read_for_segment;
	gm_segment_open(&reader->segment, reader->extent.length);
	return &reader->segment;
}

bool
pathhash_visit_batch(PhReader *reader, GmEnv *env, PhRowVisitor visitor, void *state)
{
	size_t length = reader->extent.length;
	char *bytes = (char *) GM_SCRATCH(env, reader->segment.records, length);
	PhRowHeader row = {0};

	pathhash_read(reader, 0, bytes, length);
	for (size_t at = 0; at < length; at += row.length)
	{
		memcpy(&row, bytes + at, Min(sizeof(row), length - at));
		at += sizeof(row);
		if (at + row.length > length)
			index_corrupt(reader->index, reader->extent.start,
						  "a row runs past the end of its batch");
		if (!visitor(state, row.id, (GmBytes){row.length > 0 ? bytes + at : NULL, row.length}))
			return false;
	}
	return true;
}

typedef struct SegmentVisit
{
	GmSegment *segment;
	PhRowVisitor visitor;
	void *state;
} SegmentVisit;

static bool
visit_document(void *state, const GmDocument *document)
{
	SegmentVisit *visit = state;
	uint64 id = gm_segment_id(visit->segment, document->number);

	return id == GM_DELETED_ID || visit->visitor(visit->state, id, document->graph);
}

bool
pathhash_visit_segment(PhReader *reader, GmEnv *env, PhRowVisitor visitor, void *state)
{
	SegmentVisit visit = {pathhash_open_segment(reader, env), visitor, state};
	uint64_t all[GM_SEGMENT_MAX_LIMBS];

	gm_segment_all(visit.segment, all);
	return gm_segment_visit(visit.segment, all, visit_document, &visit);
}
