/*
 * The graphmatch program.  This file chooses the subcommand.
 *
 * Each format has a reader in read/ that turns a file into a stream of vertices, edges and graphs,
 * and the stream can be read again.  So the commands make several passes instead of holding the
 * graph.  The first pass (survey.c) counts, validates keys and infers column types; inspect prints
 * its result.  load then creates tables, fills them with COPY and registers them, all in one
 * transaction.  distribute assigns each vertex to a shard, copies the rows there, and points the
 * coordinator at the new tables only when all are complete.
 *
 * An error ends the program (report.c), which rolls back any open transaction.
 */
#include "cli/commands.h"

#include <stdio.h>
#include <stdlib.h>

#ifndef GRAPHMATCH_VERSION
#define GRAPHMATCH_VERSION "unknown"
#endif

static const Command *const commands[] = {&inspect_command, &load_command, &distribute_command};

static void
print_help(void)
{
	puts("usage: graphmatch COMMAND [ARGUMENT]...\n\nCommands:");
	for (size_t i = 0; i < LENGTH_OF(commands); i++)
		printf("  %-12s%s\n", commands[i]->name, commands[i]->summary);
	puts("\n\"graphmatch COMMAND --help\" lists the options of a command.");
}

static const Command *
command_named(const char *name)
{
	for (size_t i = 0; i < LENGTH_OF(commands); i++)
		if (strcmp(name, commands[i]->name) == 0)
			return commands[i];
	fail_usage("\"%s\" is not a command\nTry \"graphmatch --help\".", name);
}

int
main(int count, char **arguments)
{
	if (count < 2)
		fail_usage("no command was given\nTry \"graphmatch --help\".");
	if (string_is_among(arguments[1], "--help -h -? help"))
		print_help();
	else if (string_is_among(arguments[1], "--version -V"))
		puts("graphmatch " GRAPHMATCH_VERSION);
	else
	{
		const Command *command = command_named(arguments[1]);

		command->run(command, count - 1, arguments + 1);
	}
	if (fflush(stdout) != 0)
		fail("could not write to standard output");
	return EXIT_SUCCESS;
}
