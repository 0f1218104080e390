/* Numbers read back, and no reader takes more bytes than its width needs. */
#include "core/varint.h"
#include "support/harness.h"

static void
check_number(uint64_t number)
{
	uint8_t bytes[GM_VARINT64_MAX_BYTES];
	const uint8_t *end = gm_varint_write(bytes, number);
	const uint8_t *at = bytes;
	uint64_t wide;
	uint32_t narrow;

	CHECK(gm_varint_read_bits(&at, end, 64, &wide) && wide == number && at == end);
	at = bytes;
	CHECK(!gm_varint_read_bits(&at, end - 1, 64, &wide));
	at = bytes;
	CHECK(gm_varint_read(&at, end, &narrow) == (number <= UINT32_MAX));
	CHECK(number > UINT32_MAX || narrow == number);
}

/* Zero, padded to this many bytes. */
static void
check_padded(int length)
{
	uint8_t bytes[GM_VARINT64_MAX_BYTES + 1] = {0};
	const uint8_t *starts[] = {bytes, bytes, bytes};
	uint64_t wide;
	uint32_t narrow;
	GmBytes string;

	memset(bytes, 0x80, (size_t) length - 1);
	CHECK(gm_varint_read_bits(&starts[0], bytes + length, 64, &wide) ==
		  (length <= GM_VARINT64_MAX_BYTES));
	CHECK(gm_varint_read(&starts[1], bytes + length, &narrow) == (length <= GM_VARINT_MAX_BYTES));
	CHECK(gm_counted_read(&starts[2], bytes + length, &string) == (length <= GM_VARINT_MAX_BYTES));
}

int
main(void)
{
	for (int bit = 0; bit < 64; bit++)
	{
		check_number(UINT64_C(1) << bit);
		check_number(UINT64_MAX >> bit);
	}
	for (int length = 1; length <= GM_VARINT64_MAX_BYTES + 1; length++)
		check_padded(length);
	return 0;
}
