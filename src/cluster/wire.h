/*
 * The messages between a coordinator and its shards, the same on every platform.  A message is a
 * run of the numbers and counted strings of core/varint.h.
 *
 *   request: version, encoding, operation, shard, placement, timeout, most bytes of reply; body
 *   reply:   version, shard, nanoseconds of processor time in all and in filtering; body
 *
 * A shard keeps nothing between requests, and every request may be repeated.
 */
#ifndef GM_CLUSTER_WIRE_H
#define GM_CLUSTER_WIRE_H

#include "store/catalog/keys.h"

#include "core/pattern/pattern.h"
#include "core/varint.h"

#define WIRE_VERSION 2

/* These numbers are sent. */
typedef enum Operation
{
	OPERATION_ESTIMATE = 1,
	OPERATION_ROWS = 2,
	OPERATION_SEARCH = 3,
	OPERATION_GRAPH = 4,
	OPERATION_STATEMENT = 5
} Operation;

/* Set `env` and zero the rest. */
typedef struct Writer
{
	GmEnv *env;
	GmByteVector bytes;
} Writer;

typedef struct Reader
{
	const uint8 *at;
	const uint8 *end;
	int64 integer_key; /* holds the last key read, if keys are integers */
} Reader;

extern void wire_put_number(Writer *writer, uint64 number);
extern void wire_put_integer(Writer *writer, int64 integer);
extern void wire_put_words(Writer *writer, const GmWords *words);
extern void wire_put_real(Writer *writer, double real);

/* These two take NULL data, and NULL. */
extern void wire_put_bytes(Writer *writer, GmBytes bytes);
extern void wire_put_string(Writer *writer, const char *string);
extern void wire_put_key(Writer *writer, const KeyFormat *format, GmBytes key);
extern void wire_append(Writer *writer, const Writer *other);

/* Each raises SQLSTATE 08P01 if the message does not hold what is asked for. */
extern uint64 wire_number(Reader *reader);
extern uint32 wire_below(Reader *reader, uint64 limit);
extern int64 wire_integer(Reader *reader);
extern GmWords wire_words(Reader *reader, GmEnv *env);
extern double wire_real(Reader *reader);
extern GmBytes wire_bytes(Reader *reader);
extern char *wire_string(Reader *reader);
extern GmBytes wire_key(Reader *reader, const KeyFormat *format);

/* The number of items that follow, each of at least a byte. */
extern uint32 wire_count(Reader *reader);
extern void wire_check_version(Reader *reader);
extern void wire_malformed(void) __attribute__((noreturn));

static inline bool
wire_has_more(const Reader *reader)
{
	return reader->at < reader->end;
}

/* PL/Proxy carries values as text, so messages travel in base 64. */
extern text *wire_to_text(const Writer *writer);
extern Reader wire_from_text(GmEnv *env, const text *message);

#endif
