/*
 * Vertices must first appear in their order.  Each is introduced by an edge from the latest earlier
 * vertex that has one to it, so that chains read as chains; the other edges follow.
 */
#include "core/small/text.h"

#include <stdio.h>

#include "core/pattern/parser.h"
#include "core/small/adjacency.h"

typedef struct Printer
{
	GmEnv *env;
	const GmSmallGraph *graph;
	GM_VECTOR(char) text;
	uint32_t last; /* the vertex that the text ends with, or GM_NONE */
} Printer;

static void
put(Printer *printer, const char *string)
{
	size_t length = strlen(string);

	GM_RESERVE(printer->env, printer->text, length + 1);
	memcpy(printer->text.items + printer->text.count, string, length + 1);
	printer->text.count += length;
	gm_tick(printer->env, 1 + length / 64);
}

static void
put_label(Printer *printer, const char *before, GmBytes label, const char *after)
{
	if (label.data == NULL)
		return;

	char *word = gm_quote_word(printer->env, label);

	put(printer, before);
	put(printer, word);
	put(printer, after);
	gm_free(printer->env, word);
}

static void
put_vertex(Printer *printer, uint32_t vertex, bool with_label)
{
	const GmSmallGraph *graph = printer->graph;
	char name[16];

	snprintf(name, sizeof(name), "(v%u", vertex + 1);
	put(printer, name);
	if (with_label)
		put_label(printer, ":", gm_small_vertex_text(graph, vertex), "");
	put(printer, ")");
	printer->last = vertex;
}

/* The arc's edge, read towards the vertex whose arc it is; that vertex is left to the caller. */
static void
put_edge(Printer *printer, const GmSmallArc *arc, bool loop)
{
	uint8_t way = loop ? arc->way : gm_way_reversed(arc->way);

	if (printer->last != arc->vertex)
	{
		put(printer, ", ");
		put_vertex(printer, arc->vertex, false);
	}
	put(printer, way == GM_WAY_IN ? "<-" : "-");
	put_label(printer, "[:", printer->graph->edge_labels.items[arc->label].text, "]-");
	put(printer, way == GM_WAY_OUT ? ">" : "");
}

char *
gm_small_to_text(GmEnv *env, const GmSmallGraph *graph)
{
	Printer printer = {env, graph, {0}, GM_NONE};
	GmSmallAdjacency adjacency = {0};

	put(&printer, "");
	gm_small_adjacency_by_vertex(env, &adjacency, graph);
	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
	{
		const GmSmallArc *first = NULL;

		GM_EACH_ARC (arc, &adjacency, vertex)
			if (arc->vertex < vertex)
				first = arc;
		if (first)
			put_edge(&printer, first, false);
		else if (vertex > 0)
			put(&printer, ", ");
		put_vertex(&printer, vertex, true);
		GM_EACH_ARC (arc, &adjacency, vertex)
			if (arc->vertex <= vertex && arc != first)
			{
				put_edge(&printer, arc, arc->vertex == vertex);
				put_vertex(&printer, vertex, false);
			}
	}
	return printer.text.items;
}
