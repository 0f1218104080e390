/* Writing the DOT language of Graphviz, in one style for all pictures. */
#ifndef GM_API_DOT_H
#define GM_API_DOT_H

#include "compat.h"

#include "lib/stringinfo.h"

#include "core/pattern/pattern.h"

#define DOT_NEW_LINE "\\n"

#define DOT_PLAIN ""
#define DOT_STRONG "color=\"#1f5fa8\", penwidth=2"
#define DOT_STRONG_VERTEX DOT_STRONG ", fillcolor=\"#dcebfa\""
#define DOT_FAINT "color=gray65, fontcolor=gray40"

typedef struct Dot
{
	StringInfoData text;
	StringInfoData label; /* of the next vertex or edge, escaped */
	bool directed;
} Dot;

extern void dot_begin(Dot *dot, bool directed);

/* Adds users' text to the label, clipped if long.  `before` is DOT.  NULL data adds nothing. */
extern void dot_label(Dot *dot, const char *before, GmBytes text);

/* Adds a pattern edge's labels and lengths, as in knows|likes *1..3. */
extern void dot_label_pattern_edge(Dot *dot, const GmPatternEdge *edge);

/* These use up the label.  Vertices are numbered from 0; `style` is a list of DOT attributes. */
extern void dot_vertex(Dot *dot, uint32 vertex, const char *style);
extern void dot_edge(Dot *dot, uint32 source, uint32 target, const char *style);

/*
 * Draws each in a box, with lines to the vertices that it touches.  `places` has the numbers of the
 * pattern's vertices, or is NULL if those are their own.  So many vertices are `drawn` already.
 */
extern void dot_absent_parts(Dot *dot, const GmPattern *pattern, const uint32 *places,
							 uint32 drawn);

/* What is left in the label goes below the picture. */
extern Datum dot_finish(Dot *dot);

#endif
