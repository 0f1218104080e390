/* Words: the text that a SQL value has as a label or an element. */
#ifndef GM_RUNTIME_WORD_H
#define GM_RUNTIME_WORD_H

#include "compat.h"

#include "fmgr.h"

#include "core/dictionary.h"

/* Gives the text form of values of one type, the same in every session. */
typedef struct WordReader
{
	Oid type;
	bool depends_on_settings;
	FmgrInfo output;
} WordReader;

extern void word_reader_init(WordReader *reader, Oid type);
extern GmBytes word_from_datum(WordReader *reader, Datum value);

#endif
