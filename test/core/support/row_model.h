/*
 * A small graph kept as plain rows, and the same graph as an image with part of its history in an
 * overlay.  Keys are 0 to size - 1; word 0 is NULL and word n is "wn".
 */
#ifndef GM_TEST_ROW_MODEL_H
#define GM_TEST_ROW_MODEL_H

#include "core/graph/memory_image.h"
#include "support/harness.h"

#define MODEL_MAX_VERTICES 96
#define MODEL_WORDS 4

typedef struct RowModelShape
{
	uint32_t size;
	uint32_t vertex_words; /* labels are drawn from this many words */
	uint32_t edge_words;
	uint32_t edge_percent;
	uint32_t changes; /* made after the image is built */
	uint32_t copies;  /* vertices that repeat another's label and edges */
	bool directed;
	bool vertices_from_edges;
} RowModelShape;

typedef struct RowModel
{
	GmGraph graph; /* first, for the loader */
	RowModelShape shape;
	bool text_keys;
	bool has_row[MODEL_MAX_VERTICES];
	uint8_t label[MODEL_MAX_VERTICES];
	uint8_t elements[MODEL_MAX_VERTICES]; /* bit n for word n */
	uint8_t edge_rows[MODEL_MAX_VERTICES][MODEL_MAX_VERTICES][MODEL_WORDS];
	GmMemoryImage memory;
	void *loaded; /* the one piece that the graph may hold on to */
	const void **loaded_entry;
} RowModel;

extern const char *const model_words[MODEL_WORDS + 1];

extern RowModel *row_model_random(GmEnv *env, RowModelShape shape);
extern bool row_model_exists(const RowModel *model, uint32_t key);

/* Whether both ends exist and a row joins them that way, with a word in the set (bit n for word n).
 */
extern bool row_model_arc(const RowModel *model, uint32_t source, uint32_t target, uint32_t words);
extern uint32_t row_model_vertex(RowModel *model,
								 uint32_t key); /* GM_NONE if the graph has no number */
extern uint32_t row_model_key(RowModel *model, uint32_t vertex);
extern void row_model_print(const RowModel *model);

#endif
