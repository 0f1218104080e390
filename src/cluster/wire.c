/* Writing and reading messages.  A reader trusts nothing that it is sent. */
#include "cluster/wire.h"

#include "common/base64.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"

/* Converted between two checks for a cancel; whole groups both in bytes and in base 64. */
#define BASE64_STRETCH ((size_t) 12 * 65536)

void
wire_put_number(Writer *writer, uint64 number)
{
	gm_varint_append(writer->env, &writer->bytes, number);
}

void
wire_put_real(Writer *writer, double real)
{
	uint64 bits;

	memcpy(&bits, &real, sizeof(bits));
	wire_put_number(writer, bits);
}

void
wire_put_bytes(Writer *writer, GmBytes bytes)
{
	gm_counted_append(writer->env, &writer->bytes, bytes);
}

void
wire_put_string(Writer *writer, const char *string)
{
	wire_put_bytes(writer, string ? gm_bytes_of(string) : (GmBytes){NULL, 0});
}

/* The sign goes to the lowest bit, so that integers near zero are short. */
void
wire_put_integer(Writer *writer, int64 integer)
{
	wire_put_number(writer, (uint64) integer << 1 ^ -((uint64) integer >> 63));
}

void
wire_put_words(Writer *writer, const GmWords *words)
{
	for (size_t i = 0; i < words->count; i++, gm_tick(writer->env, 1))
		wire_put_string(writer, words->items[i]);
	wire_put_string(writer, NULL);
}

void
wire_put_key(Writer *writer, const KeyFormat *format, GmBytes key)
{
	int64 integer;

	if (format->key_class != KEY_INTEGER)
	{
		wire_put_bytes(writer, (GmBytes){key.length > 0 ? key.data : "", key.length});
		return;
	}
	memcpy(&integer, key.data, sizeof(integer));
	wire_put_integer(writer, integer);
}

void
wire_append(Writer *writer, const Writer *other)
{
	if (other->bytes.count == 0)
		return;
	GM_RESERVE(writer->env, writer->bytes, other->bytes.count);
	memcpy(writer->bytes.items + writer->bytes.count, other->bytes.items, other->bytes.count);
	writer->bytes.count += other->bytes.count;
}

void
wire_malformed(void)
{
	ereport(ERROR, errcode(ERRCODE_PROTOCOL_VIOLATION),
			errmsg("malformed message between a coordinator and a shard"));
}

uint64
wire_number(Reader *reader)
{
	uint64_t number;

	if (!gm_varint_read_bits(&reader->at, reader->end, 64, &number))
		wire_malformed();
	return number;
}

uint32
wire_below(Reader *reader, uint64 limit)
{
	uint64 number = wire_number(reader);

	if (number >= limit)
		wire_malformed();
	return (uint32) number;
}

uint32
wire_count(Reader *reader)
{
	return wire_below(reader, reader->end - reader->at);
}

double
wire_real(Reader *reader)
{
	uint64 bits = wire_number(reader);
	double real;

	memcpy(&real, &bits, sizeof(real));
	return real;
}

GmBytes
wire_bytes(Reader *reader)
{
	GmBytes bytes;

	if (!gm_counted_read(&reader->at, reader->end, &bytes))
		wire_malformed();
	return bytes;
}

char *
wire_string(Reader *reader)
{
	GmBytes bytes = wire_bytes(reader);

	if (!bytes.data)
		return NULL;
	pg_verifymbstr(bytes.data, (int) bytes.length, false);
	return pnstrdup(bytes.data, bytes.length);
}

int64
wire_integer(Reader *reader)
{
	uint64 bits = wire_number(reader);

	return (int64) (bits >> 1 ^ -(bits & 1));
}

GmWords
wire_words(Reader *reader, GmEnv *env)
{
	GmWords words = {0};

	for (const char *word; (word = wire_string(reader)); gm_tick(env, 1))
		GM_PUSH(env, words, word);
	gm_words_normalise(env, &words);
	return words;
}

GmBytes
wire_key(Reader *reader, const KeyFormat *format)
{
	if (format->key_class == KEY_INTEGER)
	{
		reader->integer_key = wire_integer(reader);
		return (GmBytes){(const char *) &reader->integer_key, sizeof(int64)};
	}

	GmBytes key = wire_bytes(reader);

	if (!key.data || (format->key_class == KEY_UUID && key.length != key_width(format)))
		wire_malformed();
	return key;
}

void
wire_check_version(Reader *reader)
{
	uint64 version = wire_number(reader);

	if (version != WIRE_VERSION)
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("message has format version " UINT64_FORMAT ", not %d", version, WIRE_VERSION),
			errhint("Install the same version of graphmatch on the coordinator and its shards."));
}

text *
wire_to_text(const Writer *writer)
{
	size_t count = writer->bytes.count;
	size_t room = (count + 2) / 3 * 4;
	text *message = palloc(VARHDRSZ + room);
	size_t length = 0;

	for (size_t done = 0; done < count; done += BASE64_STRETCH)
	{
		CHECK_FOR_INTERRUPTS();
		length += pg_b64_encode((const void *) (writer->bytes.items + done),
								(int) Min(count - done, BASE64_STRETCH), VARDATA(message) + length,
								(int) (room - length));
	}
	SET_VARSIZE(message, VARHDRSZ + length);
	return message;
}

Reader
wire_from_text(GmEnv *env, const text *message)
{
	size_t count = VARSIZE_ANY_EXHDR(message);
	uint8 *bytes = GM_NEW(env, uint8, count / 4 * 3);
	size_t length = 0;

	for (size_t done = 0; done < count; done += BASE64_STRETCH)
	{
		int decoded =
			pg_b64_decode(VARDATA_ANY(message) + done, (int) Min(count - done, BASE64_STRETCH),
						  (void *) (bytes + length), (int) (count / 4 * 3 - length));

		if (decoded < 0)
			wire_malformed();
		length += decoded;
		CHECK_FOR_INTERRUPTS();
	}
	return (Reader){bytes, bytes + length, 0};
}
