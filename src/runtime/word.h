/*
 * Words: the text that a SQL value has as a label or an element.  Whatever compares or stores such
 * text gets it here.  Words reach disk, in images, log rows and dstree signatures.
 *
 * A word is what the type's output function prints under fixed settings, except that boolean and
 * char(n) are spelled as their casts to text spell them.  A domain goes by its base type.
 */
#ifndef GM_RUNTIME_WORD_H
#define GM_RUNTIME_WORD_H

#include "compat.h"

#include "fmgr.h"

#include "core/dictionary.h"

/* Spells the values of one type. */
typedef struct WordReader
{
	Oid type; /* never a domain */

	/* The output function is declared so.  The words of others may change with the catalog. */
	bool is_immutable;

	/* private */
	bool reads_few_settings;
	FmgrInfo output;
} WordReader;

/* The output function keeps its caches in the current context, which must outlive the reader. */
extern void word_reader_init(WordReader *reader, Oid type);

/* The word lies in the value, or is allocated in the current context. */
extern GmBytes word_from_datum(WordReader *reader, Datum value);

/* Room for the word of an integer or a uuid. */
typedef struct WordBuffer
{
	char bytes[40];
} WordBuffer;

/* The same word, which for those types is put in the buffer instead of being allocated. */
extern GmBytes word_in_buffer(WordReader *reader, Datum value, WordBuffer *buffer);

/* Puts the fixed settings in force, until AtEOXact_GUC(true, result). */
extern int fixed_settings_begin(void);

/* What the output function prints under the fixed settings, for boolean and char(n) too. */
extern GmBytes value_as_printed(WordReader *reader, Datum value);

#endif
