/* Bytes are copied out under a short share lock, so that no search runs with a page locked. */
#include "index/pathhash/extent.h"

#include "miscadmin.h"

#include "core/assertion.h"

const IndexFormat pathhash_format = {"pathhash", 0xFF8B, 1};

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

/* The least recently used pin goes, so the pages of ids and of offsets stay. */
static Buffer
pin(Relation index, PhPins *pins, BlockNumber block)
{
	int at = 0;

	while (at < PH_CACHED_PINS - 1 && pins->items[at].block != block)
		at++;

	PhPin found = pins->items[at];

	if (found.block != block)
		found = (PhPin){block, ReleaseAndReadBuffer(found.buffer, index, block)};
	for (; at > 0; at--)
		pins->items[at] = pins->items[at - 1];
	pins->items[0] = found;
	return found.buffer;
}

void
pathhash_unpin(PhPins *pins)
{
	for (int i = 0; i < PH_CACHED_PINS; i++)
	{
		if (BufferIsValid(pins->items[i].buffer))
			ReleaseBuffer(pins->items[i].buffer);
		pins->items[i] = (PhPin){0};
	}
}

PhFault
pathhash_copy_extent(Relation index, Snapshot snapshot, PhPins *pins, const PhExtent *extent,
					 size_t offset, void *data, size_t length)
{
	pathhash_require_range(index, extent, offset, length);
	while (length > 0)
	{
		BlockNumber block = extent->start + (BlockNumber) (offset / PH_PAGE_PAYLOAD);
		size_t skip = offset % PH_PAGE_PAYLOAD;
		size_t take = Min(length, PH_PAGE_PAYLOAD - skip);
		Buffer buffer = pin(index, pins, block);
		Page page = BufferGetPage(buffer);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		compat_test_for_old_snapshot(snapshot, index, page);

		/* The stamp vouches for the frame, whose tail would be one more cache miss. */
		const uint64 *body = index_page_body(page);
		const char *bytes = (const char *) (body + 1) + skip;
		bool sound = *body == extent->stamp && bytes + take <= page + ((PageHeader) page)->pd_lower;
		const char *fault = sound ? NULL : pathhash_page_fault(page, extent->stamp, skip + take);

		memcpy(data, bytes, take);
		LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		if (fault)
			return (PhFault){block, fault};
		data = (char *) data + take;
		offset += take;
		length -= take;
		CHECK_FOR_INTERRUPTS();
	}
	return (PhFault){InvalidBlockNumber, NULL};
}
