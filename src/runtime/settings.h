/* The graphmatch.* configuration parameters. */
#ifndef GM_RUNTIME_SETTINGS_H
#define GM_RUNTIME_SETTINGS_H

extern int search_memory_kb;

extern void settings_define(void);

#endif
