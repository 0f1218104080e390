/* Counting changed rows, and settling the counts into patches. */
#include "core/graph/overlay.h"

#include <stdlib.h>

#include "core/graph/sorter.h"

/* qsort cannot be cancelled, and takes memory of its own. */
#define MAX_QSORT_PATCHES 4096

GmOverlay *
gm_overlay_create(GmEnv *env)
{
	GmOverlay *overlay = GM_NEW_ZERO(env, GmOverlay, 1);

	overlay->env = env;
	return overlay;
}

static uint32_t
intern(GmOverlay *overlay, GmImage *image, GmVocabulary vocabulary, GmBytes entry)
{
	uint32_t number = gm_image_find(image, vocabulary, entry);

	if (number != GM_NONE)
		return number;
	return image->header.entries[vocabulary] +
		   gm_dictionary_add(overlay->env, &overlay->words[vocabulary], entry);
}

static uint32_t
intern_label(GmOverlay *overlay, GmImage *image, GmVocabulary vocabulary, GmBytes word)
{
	return word.data ? intern(overlay, image, vocabulary, word) + 1 : GM_NULL_LABEL;
}

static GmIds
keep_ids(GmOverlay *overlay, GmIds ids)
{
	return (GmIds){ids.count > 0 ? gm_copy(overlay->env, ids.items, ids.count, sizeof(uint32_t))
								 : NULL,
				   ids.count};
}

/* The vertex's record, made from the image if it has none, and queued for settling. */
static GmTouchedVertex *
touch(GmOverlay *overlay, GmImage *image, uint32_t vertex)
{
	GmEnv *env = overlay->env;
	GmTouchedVertex *touched = gm_overlay_find(overlay, vertex);

	if (!touched)
	{
		touched = GM_NEW_ZERO(env, GmTouchedVertex, 1);
		touched->vertex = vertex;
		touched->label = gm_image_label(image, vertex);
		touched->elements = keep_ids(overlay, gm_image_elements(image, vertex));
		while (overlay->chunks.count <= vertex / GM_OVERLAY_CHUNK)
			GM_PUSH(env, overlay->chunks, NULL);

		uint32_t **chunk = &overlay->chunks.items[vertex / GM_OVERLAY_CHUNK];

		if (!*chunk)
			*chunk = GM_NEW_ZERO(env, uint32_t, GM_OVERLAY_CHUNK);
		GM_PUSH(env, overlay->touched, touched);
		(*chunk)[vertex % GM_OVERLAY_CHUNK] = (uint32_t) overlay->touched.count;
	}
	if (!touched->unsettled)
		GM_PUSH(env, overlay->unsettled, vertex);
	touched->unsettled = true;
	gm_tick(env, 1);
	return touched;
}

void
gm_overlay_vertex(GmOverlay *overlay, GmImage *image, const GmVertexRow *row, int sign)
{
	GmEnv *env = overlay->env;
	GmTouchedVertex *touched = touch(overlay, image, intern(overlay, image, GM_KEYS, row->key));
	uint32_t label = intern_label(overlay, image, GM_VERTEX_LABELS, row->label);

	overlay->scratch.count = 0;
	for (size_t i = 0; i < row->element_count; i++, gm_tick(env, 1))
		GM_PUSH(env, overlay->scratch, intern(overlay, image, GM_ELEMENTS, row->elements[i]));
	gm_ids_normalise(env, &overlay->scratch);

	/* Until its first change, the image's row is the only version. */
	if (touched->versions.capacity == 0 && touched->label != GM_NONE)
		GM_PUSH(env, touched->versions, (GmVertexVersion){1, touched->label, touched->elements});
	for (size_t i = 0; i < touched->versions.count; i++, gm_tick(env, 1))
	{
		GmVertexVersion *version = &touched->versions.items[i];

		if (version->label != label ||
			!gm_ids_equal(version->elements, gm_ids_of(&overlay->scratch)))
			continue;
		version->rows += sign;
		if (version->rows == 0)
		{
			gm_free(env, (void *) version->elements.items);
			*version = touched->versions.items[--touched->versions.count];
		}
		return;
	}
	GM_PUSH(env, touched->versions,
			(GmVertexVersion){sign, label, keep_ids(overlay, gm_ids_of(&overlay->scratch))});
}

static void
patch_edge(GmOverlay *overlay, GmImage *image, uint32_t source, uint32_t target, uint32_t label,
		   int sign)
{
	GmTouchedVertex *from = touch(overlay, image, source);
	GmTouchedVertex *to = touch(overlay, image, target);

	GM_PUSH(overlay->env, from->patches[GM_OUT], (GmArcPatch){target, label, sign, false});
	if (image->header.directed || source != target)
		GM_PUSH(overlay->env, to->patches[image->header.directed ? GM_IN : GM_OUT],
				(GmArcPatch){source, label, sign, false});
}

void
gm_overlay_edge(GmOverlay *overlay, GmImage *image, const GmEdgeRow *row, int sign)
{
	uint32_t source = intern(overlay, image, GM_KEYS, row->source);
	uint32_t target = intern(overlay, image, GM_KEYS, row->target);

	patch_edge(overlay, image, source, target,
			   intern_label(overlay, image, GM_EDGE_LABELS, row->label), sign);
}

static int
compare_patches(const void *left, const void *right)
{
	const GmArcPatch *a = left;
	const GmArcPatch *b = right;

	if (a->target != b->target)
		return a->target < b->target ? -1 : 1;
	return (a->label > b->label) - (a->label < b->label);
}

/* Of unsettled patches, whose rows are -1, 0 or 1. */
static void
sort_patches(GmEnv *env, GmArcPatch *patches, size_t count)
{
	GmSorter sorter;

	if (count <= MAX_QSORT_PATCHES)
	{
		qsort(patches, count, sizeof(GmArcPatch), compare_patches);
		return;
	}
	gm_sorter_open(&sorter, env, NULL, 0);
	for (size_t i = 0; i < count; i++, gm_tick(env, 1))
		gm_sorter_add(&sorter, patches[i].target, patches[i].label,
					  (uint32_t) (patches[i].rows + 1));
	gm_sorter_sort(&sorter);
	for (GmTriple next; gm_sorter_next(&sorter, &next);)
		*patches++ = (GmArcPatch){next.part[0], next.part[1], (int64_t) next.part[2] - 1, false};
}

/* Sorts the patches added since the last settling, and merges them into the others. */
static void
settle_patches(GmOverlay *overlay, GmImage *image, GmTouchedVertex *touched, GmDirection direction)
{
	size_t settled = touched->settled_patches[direction];
	size_t total = touched->patches[direction].count;
	GmArcPatch *items = touched->patches[direction].items;
	size_t count = 0;

	if (settled == total)
		return;
	sort_patches(overlay->env, items + settled, total - settled);

	GmArcPatch *merged = GM_NEW(overlay->env, GmArcPatch, total);

	for (size_t old = 0, added = settled; old < settled || added < total; gm_tick(overlay->env, 1))
	{
		if (old < settled && (added == total || compare_patches(&items[old], &items[added]) <= 0))
		{
			merged[count++] = items[old++];
			continue;
		}

		GmArcPatch patch = items[added++];

		if (count == 0 || compare_patches(&merged[count - 1], &patch) != 0)
		{
			uint32_t rows =
				direction == GM_OUT
					? gm_image_multiplicity(image, touched->vertex, patch.target, patch.label)
					: gm_image_multiplicity(image, patch.target, touched->vertex, patch.label);

			merged[count++] = (GmArcPatch){patch.target, patch.label, rows, rows > 0};
		}
		merged[count - 1].rows += patch.rows;
		if (patch.rows > 0)
			touched->added_masks[direction] |=
				gm_vertex_label_bit(gm_image_label(image, patch.target)) |
				gm_edge_label_bit(patch.label);
	}
	gm_free(overlay->env, items);
	touched->patches[direction].items = merged;
	touched->patches[direction].capacity = total;
	touched->patches[direction].count = touched->settled_patches[direction] = count;
}

static bool
has_arcs(GmOverlay *overlay, GmImage *image, const GmTouchedVertex *touched)
{
	int64_t arcs = 0;

	for (GmDirection direction = GM_OUT; direction <= image->header.directed; direction++)
	{
		arcs += gm_image_first_arc(image, direction, touched->vertex + 1) -
				gm_image_first_arc(image, direction, touched->vertex);
		for (size_t i = 0; i < touched->patches[direction].count; i++)
			arcs += (touched->patches[direction].items[i].rows > 0) -
					touched->patches[direction].items[i].in_image;
		gm_tick(overlay->env, touched->patches[direction].count / 16);
	}
	return arcs > 0;
}

static void
settle_row(GmOverlay *overlay, GmImage *image, GmTouchedVertex *touched)
{
	if (image->header.vertices_from_edges)
		touched->label = has_arcs(overlay, image, touched) ? GM_NULL_LABEL : GM_NONE;
	else if (touched->versions.capacity > 0)
	{
		touched->label = GM_NONE;
		touched->elements = (GmIds){NULL, 0};
		for (size_t i = 0; i < touched->versions.count; i++)
			if (touched->versions.items[i].rows > 0)
			{
				touched->label = touched->versions.items[i].label;
				touched->elements = touched->versions.items[i].elements;
			}
	}
}

static void
patch_all_arcs(GmOverlay *overlay, GmImage *image, uint32_t vertex)
{
	for (GmDirection direction = GM_OUT; direction <= image->header.directed; direction++)
	{
		uint32_t end = gm_image_first_arc(image, direction, vertex + 1);

		for (uint32_t arc = gm_image_first_arc(image, direction, vertex); arc < end; arc++)
		{
			uint32_t other = gm_image_id(image, GM_SECTION_ARC_TARGET + (int) direction, arc);

			patch_edge(overlay, image, direction == GM_OUT ? vertex : other,
					   direction == GM_OUT ? other : vertex,
					   gm_image_arc_label(image, direction, arc), 0);
		}
	}
}

static void
mark_neighbours(GmOverlay *overlay, const GmTouchedVertex *moved)
{
	for (GmDirection direction = GM_OUT; direction <= GM_IN; direction++)
		for (size_t i = 0; i < moved->patches[direction].count; i++, gm_tick(overlay->env, 1))
			gm_overlay_find(overlay, moved->patches[direction].items[i].target)->near_moved = true;
}

void
gm_overlay_settle(GmOverlay *overlay, GmImage *image)
{
	/* A vertex that moves puts its neighbours back on the queue, behind all that waits. */
	for (size_t i = 0; i < overlay->unsettled.count; i++)
	{
		GmTouchedVertex *touched = gm_overlay_find(overlay, overlay->unsettled.items[i]);

		touched->unsettled = false;
		settle_patches(overlay, image, touched, GM_OUT);
		settle_patches(overlay, image, touched, GM_IN);
		settle_row(overlay, image, touched);
		if (!touched->moved && touched->label != gm_image_label(image, touched->vertex))
		{
			touched->moved = true;
			GM_PUSH(overlay->env, overlay->moved, touched->vertex);
			patch_all_arcs(overlay, image, touched->vertex);
		}
		if (touched->moved)
			mark_neighbours(overlay, touched);
	}
	overlay->unsettled.count = 0;
	gm_ids_normalise(overlay->env, &overlay->moved);
}
