/* Files that vanish when the program ends. */
#ifndef GM_CLI_TEMPORARY_FILE_H
#define GM_CLI_TEMPORARY_FILE_H

/* A descriptor, open for writing and reading, of a nameless file in TMPDIR. */
extern int temporary_file(void);

#endif
