/* The subcommands, which main.c lists. */
#ifndef GM_CLI_COMMANDS_H
#define GM_CLI_COMMANDS_H

#include "cli/options.h"

extern const Command distribute_command;
extern const Command inspect_command;
extern const Command load_command;

#endif
