/* One path of a query in Cypher or SQL/PGQ, as it is written here. */
#ifndef GM_CORE_PATTERN_FOREIGN_PATH_H
#define GM_CORE_PATTERN_FOREIGN_PATH_H

#include "core/pattern/foreign_text.h"

/* A name of the query that stands for a walk, and the name that the walk has here. */
typedef struct GmWalkName
{
	GmBytes written;
	GmBytes name;
} GmWalkName;

typedef struct GmRewriter
{
	GmEnv *env;
	GmPhrase query;
	bool takes_either_label; /* :A:B is to become :A|B, and not :A {B} */

	bool has_several_labels;
	bool has_changed;
	GM_VECTOR(const char *) advice; /* each once */
	GM_VECTOR(GmWalkName) walk_names;
	uint32_t made_names;
} GmRewriter;

/* A pattern, or an absent part, that is being put together. */
typedef struct GmRewritten
{
	GmText paths;
	uint32_t path_count;
	GmText where;
} GmRewritten;

/* Notes a change, with the advice that gm_advice_for has for this sign, if any. */
extern void gm_rewriter_note(GmRewriter *rewriter, const char *sign);

/* These start another path, and another conjunct, and return the text to go on with. */
extern GmText *gm_rewritten_path(GmEnv *env, GmRewritten *out);
extern GmText *gm_rewritten_conjunct(GmEnv *env, GmRewritten *out);

/* Adds a condition, in parentheses if an AND would take it apart. */
extern void gm_rewritten_add_condition(GmEnv *env, GmRewritten *out, GmPhrase condition);

/* Takes one path off the phrase, with its name and mode.  False if nothing here means the same. */
extern bool gm_rewrite_path(GmRewriter *rewriter, GmPhrase *phrase, GmRewritten *out);

#endif
