/*
 * Enumerates features.  A path's code is a polynomial in the codes of its vertices and edges, and
 * the lesser of its two readings is canonical.  A star's or ring's code is a sum over its edges.
 */
#include "core/features/features.h"

#include "core/hash.h"
#include "core/small/isomorphism.h"

#define RADIX UINT64_C(0x9e3779b97f4a7c15)
#define WAY_STEP UINT64_C(0xc2b2ae3d27d4eb4e)
#define ERASED_LABEL UINT64_C(0x165667b19e3779f9)
#define STAR_DEPTH 3

enum
{
	SHAPE_LOOP = GM_MAX_DEPTH + 1, /* lower numbers are the lengths of paths */
	SHAPE_STAR,
	SHAPE_RING,
	SHAPE_EDGE_LABEL
};

typedef struct Path
{
	uint32_t through[GM_MAX_DEPTH + 2];
	const GmSmallArc *arcs[GM_MAX_DEPTH + 1];
} Path;

static inline uint64_t
bit(uint32_t number)
{
	return UINT64_C(1) << (number % 64);
}

static inline void
record(GmExtractor *extractor, uint64_t key, uint64_t vertices, uint64_t edges)
{
	uint32_t feature = gm_tally_add(extractor->env, extractor->features, key);

	if (extractor->occurrences)
		GM_PUSH(extractor->env, *extractor->occurrences, (GmOccurrence){feature, vertices, edges});
}

/* Accounts for some steps of work; false once there has been too much. */
static inline bool
step(GmExtractor *extractor, size_t steps)
{
	gm_tick(extractor->env, steps);
	if (extractor->steps_left < steps ||
		extractor->features->items.count > extractor->feature_limit)
		return false;
	extractor->steps_left -= steps;
	return true;
}

static inline uint64_t
edge_code(const GmExtractor *extractor, const GmSmallArc *arc, uint8_t way)
{
	return extractor->label_codes.items[arc->label] +
		   (extractor->view.directed ? way * WAY_STEP : 0);
}

static inline bool
leads_to_wildcard(const GmExtractor *extractor, const GmSmallArc *arc)
{
	return extractor->label_codes.items[arc->label] == 0 ||
		   extractor->vertex_codes.items[arc->vertex] == 0;
}

/* An arc and its far end. */
static uint64_t
spoke_code(const GmExtractor *extractor, const GmSmallArc *arc, uint8_t way, uint32_t end)
{
	return gm_hash_combine(edge_code(extractor, arc, way), extractor->vertex_codes.items[end]);
}

GmPathCode
gm_path_start(const GmExtractor *extractor, uint32_t vertex)
{
	uint64_t code = extractor->vertex_codes.items[vertex];

	return (GmPathCode){code, code, RADIX};
}

static inline GmPathCode
extended(const GmExtractor *extractor, GmPathCode code, const GmSmallArc *arc)
{
	uint64_t vertex = extractor->vertex_codes.items[arc->vertex];
	uint64_t back = edge_code(extractor, arc, gm_way_reversed(arc->way));

	return (GmPathCode){
		(code.forward * RADIX + edge_code(extractor, arc, arc->way)) * RADIX + vertex,
		code.backward + (back + vertex * RADIX) * code.scale, code.scale * (RADIX * RADIX)};
}

bool
gm_path_extend(const GmExtractor *extractor, GmPathCode *code, const GmSmallArc *arc)
{
	*code = extended(extractor, *code, arc);
	return !leads_to_wildcard(extractor, arc);
}

uint64_t
gm_path_key(GmPathCode code, uint32_t length)
{
	GmKeyKind kind = length == 0 ? GM_KEY_VERTEX : length == 1 ? GM_KEY_EDGE : GM_KEY_FRAGMENT;

	return gm_key(kind, gm_hash_combine(GM_MIN(code.forward, code.backward), length));
}

/* The path's last arc leads back to its start.  Of the ring's readings, only one is recorded. */
static void
record_ring(GmExtractor *extractor, const Path *path, uint32_t size, GmOccurrence where)
{
	uint64_t sum = 0;

	if (path->through[1] > path->through[size - 1])
		return;
	for (uint32_t i = 0; i < size; i++)
	{
		uint32_t before = (i + size - 1) % size;
		const GmSmallArc *in = path->arcs[before];
		const GmSmallArc *out = path->arcs[i];

		sum += gm_hash_combine(
			extractor->vertex_codes.items[path->through[i]],
			spoke_code(extractor, out, out->way, out->vertex) +
				spoke_code(extractor, in, gm_way_reversed(in->way), path->through[before]));
	}
	record(extractor, gm_key(GM_KEY_FRAGMENT, gm_hash_combine(sum, SHAPE_RING)), where.vertices,
		   where.edges);
}

/*
 * Extends a path of `length` edges.  Each path is found from both ends and recorded from the lower;
 * a ring is recorded from its lowest vertex.
 */
static bool
extend_path(GmExtractor *extractor, Path *path, uint32_t length, const GmPathCode *code,
			GmOccurrence where, bool start_is_lowest)
{
	uint32_t end = path->through[length];
	uint32_t start = path->through[0];
	uint32_t depth = extractor->view.depth;
	bool *on_path = extractor->on_path.items;
	bool complete = step(extractor, gm_small_degree(&extractor->adjacency, end));

	on_path[end] = true;
	GM_EACH_ARC (arc, &extractor->adjacency, end)
	{
		bool is_higher = arc->vertex > start;
		bool closes = (arc->vertex == start) & (length >= 2) & start_is_lowest;
		bool extends = !on_path[arc->vertex] & (length + !is_higher < depth);

		if (!(closes | extends) || !complete || leads_to_wildcard(extractor, arc))
			continue;

		GmOccurrence further = {0, where.vertices | bit(arc->vertex), where.edges | bit(arc->edge)};

		path->arcs[length] = arc;
		if (closes)
		{
			record_ring(extractor, path, length + 1, further);
			continue;
		}

		GmPathCode longer = extended(extractor, *code, arc);

		path->through[length + 1] = arc->vertex;
		if (is_higher)
			record(extractor, gm_path_key(longer, length + 1), further.vertices, further.edges);
		if (gm_small_degree(&extractor->adjacency, arc->vertex) > 1 &&
			(length + 1 < depth || (start_is_lowest && is_higher && length > 0)))
			complete = extend_path(extractor, path, length + 1, &longer, further,
								   start_is_lowest && is_higher);
	}
	on_path[end] = false;
	return complete;
}

static bool
record_stars(GmExtractor *extractor, uint32_t centre)
{
	const GmSmallArc *arcs =
		extractor->adjacency.arcs.items + extractor->adjacency.starts.items[centre];
	uint32_t degree = gm_small_degree(&extractor->adjacency, centre);

	for (uint32_t i = 0; i + 2 < degree; i++)
		for (uint32_t j = i + 1; j + 1 < degree; j++)
			for (uint32_t k = j + 1; k < degree; k++)
			{
				const GmSmallArc *spokes[] = {arcs + i, arcs + j, arcs + k};
				GmOccurrence where = {.vertices = bit(centre)};
				uint64_t sum = 0;
				bool plain = true;

				if (!step(extractor, 1))
					return false;
				for (int n = 0; n < 3; n++)
				{
					const GmSmallArc *arc = spokes[n];

					plain &= !leads_to_wildcard(extractor, arc) && arc->vertex != centre &&
							 arc->vertex != spokes[(n + 1) % 3]->vertex;
					sum += spoke_code(extractor, arc, arc->way, arc->vertex);
					where.vertices |= bit(arc->vertex);
					where.edges |= bit(arc->edge);
				}
				sum = gm_hash_combine(extractor->vertex_codes.items[centre], sum);
				if (plain)
					record(extractor, gm_key(GM_KEY_FRAGMENT, gm_hash_combine(sum, SHAPE_STAR)),
						   where.vertices, where.edges);
			}
	return true;
}

/* Everything with an edge in it. */
static bool
record_pieces(GmExtractor *extractor)
{
	for (uint32_t vertex = 0; vertex < extractor->graph->vertex_count; vertex++)
	{
		Path path = {{vertex}, {0}};
		GmPathCode code = gm_path_start(extractor, vertex);

		if (extractor->vertex_codes.items[vertex] == 0)
			continue;
		if (!extend_path(extractor, &path, 0, &code, (GmOccurrence){0, bit(vertex), 0}, true) ||
			(extractor->view.depth >= STAR_DEPTH && !record_stars(extractor, vertex)))
			return false;
		GM_EACH_ARC (arc, &extractor->adjacency, vertex)
			if (arc->vertex == vertex && !leads_to_wildcard(extractor, arc))
				record(extractor,
					   gm_key(GM_KEY_EDGE,
							  gm_hash_combine(spoke_code(extractor, arc, arc->way, vertex),
											  SHAPE_LOOP)),
					   bit(vertex), bit(arc->edge));
	}
	return true;
}

static bool
record_labels(GmExtractor *extractor)
{
	const GmSmallGraph *graph = extractor->graph;

	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		if (extractor->vertex_codes.items[vertex] != 0)
			record(extractor, gm_path_key(gm_path_start(extractor, vertex), 0), bit(vertex), 0);
	for (size_t i = 0; i < graph->edge_labels.count; i++)
	{
		GmSmallLabel label = graph->edge_labels.items[i];
		uint64_t code = extractor->label_codes.items[i];
		uint64_t key = gm_key(GM_KEY_EDGE_LABEL, gm_hash_combine(code, SHAPE_EDGE_LABEL));

		for (uint32_t edge = label.first; code != 0 && edge < label.first + label.count; edge++)
		{
			if (!step(extractor, 1))
				return false;
			record(extractor, key, 0, bit(edge));
		}
	}
	return true;
}

static const uint64_t *
label_codes(GmExtractor *extractor, const GmSmallLabels *labels, bool seen)
{
	gm_small_label_hashes(extractor->env, labels, &extractor->label_codes);

	uint64_t *codes = extractor->label_codes.items;

	for (size_t i = 0; i < labels->count; i++)
		codes[i] = !seen ? ERASED_LABEL : labels->items[i].text.data ? codes[i] | 1 : 0;
	return codes;
}

void
gm_extractor_open(GmExtractor *extractor, const GmSmallGraph *graph)
{
	extractor->graph = graph;
	gm_small_adjacency_by_label(extractor->env, &extractor->adjacency, graph);
	GM_SCRATCH_ZERO(extractor->env, extractor->on_path, graph->vertex_count);
}

/* Spares the attempts that are bound to fail, judging by how fast walks multiply. */
static uint8_t
promising_depth(const GmExtractor *extractor, uint8_t most, size_t steps)
{
	uint64_t arcs = extractor->adjacency.arcs.count;
	uint64_t turns = 0;
	uint64_t walks = arcs;
	uint8_t depth = 1;

	for (uint32_t vertex = 0; vertex < extractor->graph->vertex_count; vertex++)
	{
		uint64_t degree = gm_small_degree(&extractor->adjacency, vertex);

		turns += degree > 0 ? degree * (degree - 1) : 0;
	}
	while (depth < most && turns <= steps && (walks = walks * turns / GM_MAX(arcs, 1)) <= steps)
		depth++;
	return GM_MIN(depth, most);
}

uint8_t
gm_extract(GmExtractor *extractor, GmView view, size_t steps, size_t limit, GmTally *features,
		   GmOccurrences *occurrences)
{
	const GmSmallGraph *graph = extractor->graph;
	uint64_t *codes = GM_SCRATCH(extractor->env, extractor->vertex_codes, graph->vertex_count);
	const uint64_t *by_label = label_codes(extractor, &graph->vertex_labels, view.vertex_labels);

	for (uint32_t vertex = 0; vertex < graph->vertex_count; vertex++)
		codes[vertex] = by_label[gm_small_label_of(graph, vertex)];
	label_codes(extractor, &graph->edge_labels, view.edge_labels);
	extractor->features = features;
	extractor->occurrences = occurrences;
	extractor->feature_limit = limit;
	view.depth = promising_depth(extractor, view.depth, steps);
	for (extractor->view = view;; extractor->view.depth--)
	{
		gm_tally_truncate(features, 0);
		if (occurrences)
			occurrences->count = 0;
		extractor->steps_left = steps;
		if (extractor->view.depth == 0 || (record_labels(extractor) && record_pieces(extractor)))
			return extractor->view.depth;
	}
}

void
gm_extract_undirected_too(GmExtractor *extractor)
{
	/* It walks the same paths as the directed pass, which was within its limits. */
	extractor->steps_left = extractor->feature_limit = SIZE_MAX;
	extractor->view.directed = false;
	record_pieces(extractor);
	extractor->view.directed = true;
}

GmView
gm_view_of(const GmSmallGraph *graph)
{
	return (GmView){graph->directed,
					gm_small_unlabelled(&graph->vertex_labels) < graph->vertex_count,
					gm_small_unlabelled(&graph->edge_labels) < graph->edge_count,
					graph->vertex_count > 0 ? GM_MAX_DEPTH : 0};
}
