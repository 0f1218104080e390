/* Bytes are copied out under a short share lock, so that no search runs with a page locked. */
#include "index/pathhash/reader.h"

#include "miscadmin.h"

const char *
pathhash_page_fault(Page page, uint64 stamp, size_t payload)
{
	const char *fault = index_page_fault(&pathhash_format, page, PH_PAGE_DATA);

	if (fault)
		return fault;
	if (index_page_size(page) < sizeof(stamp) + payload)
		return "page is too short";
	return *(uint64 *) index_page_body(page) == stamp ? NULL : "page belongs to another extent";
}

/* The pins are kept in order of use, so the pages of ids and of offsets stay. */
static Buffer
pin(PhReader *reader, BlockNumber block)
{
	int at = 0;

	while (at < PH_READER_PINS - 1 && reader->pins[at].block != block)
		at++;

	PhPin found = reader->pins[at];

	if (found.block != block)
		found = (PhPin){block, ReleaseAndReadBuffer(found.buffer, reader->index, block)};
	for (; at > 0; at--)
		reader->pins[at] = reader->pins[at - 1];
	reader->pins[0] = found;
	return found.buffer;
}

void
pathhash_reader_close(PhReader *reader)
{
	for (int i = 0; i < PH_READER_PINS; i++)
	{
		if (BufferIsValid(reader->pins[i].buffer))
			ReleaseBuffer(reader->pins[i].buffer);
		reader->pins[i] = (PhPin){0};
	}
}

/* A page of an extent that the index still lists must be right; any other may be anything. */
static void
give_up(PhReader *reader, BlockNumber block, const char *fault)
{
	if (reader->on_reuse)
	{
		PhLayout layout = pathhash_read_layout(reader->index);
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
	if (offset + length > reader->extent.length || reader->extent.start == INDEX_META_BLOCK)
		index_corrupt(reader->index, reader->extent.start, "a link leads out of its extent");
	if (reader->copy)
	{
		memcpy(data, reader->copy + offset, length);
		return;
	}
	while (length > 0)
	{
		BlockNumber block = reader->extent.start + (BlockNumber) (offset / PH_PAGE_PAYLOAD);
		size_t skip = offset % PH_PAGE_PAYLOAD;
		size_t take = Min(length, PH_PAGE_PAYLOAD - skip);
		Buffer buffer = pin(reader, block);
		Page page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);

		/* The stamp vouches for the frame, whose tail would be one more cache miss. */
		const uint64 *body = index_page_body(page);
		const char *bytes = (const char *) (body + 1) + skip;
		bool sound =
			*body == reader->extent.stamp && bytes + take <= page + ((PageHeader) page)->pd_lower;
		const char *fault =
			sound ? NULL : pathhash_page_fault(page, reader->extent.stamp, skip + take);

		memcpy(data, bytes, take);
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		if (fault)
			give_up(reader, block, fault);
		data = (char *) data + take;
		offset += take;
		length -= take;
		CHECK_FOR_INTERRUPTS();
	}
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
