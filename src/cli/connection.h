/* Connections to servers.  Every error ends the program, and an interrupt cancels their work. */
#ifndef GM_CLI_CONNECTION_H
#define GM_CLI_CONNECTION_H

#include <libpq-fe.h>

#include "cli/options.h"

/* NULL leaves a setting to the PG* variables.  `database` may be a connection string. */
typedef struct ConnectOptions
{
	const char *database;
	const char *host;
	const char *port;
	const char *user;
	bool no_password;
} ConnectOptions;

/* The options that fill in a ConnectOptions, lettered as those of psql. */
extern const Option connect_options[];

extern PGconn *connection_open(const ConnectOptions *options);

/* From now on, its errors start with this. */
extern void connection_describe(PGconn *connection, const char *description);
extern _Noreturn void fail_on(PGconn *connection, const char *format, ...) PRINTF_LIKE(2);

/* Sends statements without waiting for them, and waits. */
extern void connection_start(PGconn *connection, const char *format, ...) PRINTF_LIKE(2);
extern void connection_finish(PGconn *connection);

extern PGresult *connection_rows(PGconn *connection, const char *format, ...) PRINTF_LIKE(2);

/* Runs statements that return nothing of interest. */
extern void connection_run(PGconn *connection, const char *format, ...) PRINTF_LIKE(2);

/* The first value of the first row; NULL if it is null or there is no row. */
extern char *connection_value(PGconn *connection, const char *format, ...) PRINTF_LIKE(2);

/* Fails with the server's message unless the result is a success. */
extern PGresult *connection_check(PGconn *connection, PGresult *result);

/* Text for those formats.  A NULL literal is NULL. */
extern const char *quote_name(PGconn *connection, const char *name);
extern const char *quote_literal(PGconn *connection, const char *value);

/* The quoted schema of the extension, which must be installed. */
extern const char *extension_schema(PGconn *connection);

/* Whether its version has a function, given with its arguments' types. */
extern bool extension_has(PGconn *connection, const char *schema, const char *function);

#endif
