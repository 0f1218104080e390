/*
 * Lists are built some thousands of rows at a time: read, sifted together, and appended to the
 * columns.  A sweep does the same for all the vertices in order, which reads the image's columns
 * from end to end.  When memory runs out all lists are dropped, and built again as they are needed.
 */
#include "core/expand/lists.h"

#define ROWS_AT_A_TIME 2048
#define VERTICES_AT_A_TIME 1024
#define FIRST_MAP_SIZE 32

/* An array of spans is cleared this many times faster than a hash table is filled. */
#define ARRAY_ADVANTAGE 48
#define PASSING_ARRAY_ADVANTAGE 12 /* which is cleared again and again */

static const GmSpan no_span = {GM_NONE, 0};

static inline uint32_t
first_place(uint32_t vertex, uint32_t size)
{
	return (uint32_t) ((uint64_t) (vertex * UINT32_C(0x9e3779b1)) * size >> 32);
}

static inline uint32_t
map_place(const GmSpanMap *map, uint32_t vertex)
{
	if (!map->vertices)
		return vertex;

	uint32_t at = first_place(vertex, map->size);

	while (map->spans[at].start != GM_NONE && map->vertices[at] != vertex)
		at = (at + 1) & (map->size - 1);
	return at;
}

static inline GmSpan
map_get(const GmSpanMap *map, uint32_t vertex)
{
	return map->size > 0 ? map->spans[map_place(map, vertex)] : no_span;
}

static size_t
map_bytes(const GmSpanMap *map)
{
	return (size_t) map->size * (sizeof(GmSpan) + (map->vertices ? sizeof(uint32_t) : 0));
}

static void
map_free(GmEnv *env, GmSpanMap *map)
{
	gm_free(env, map->spans);
	gm_free(env, map->vertices);
	*map = (GmSpanMap){0};
}

static void
map_clear(GmEnv *env, GmSpanMap *map)
{
	for (size_t i = 0; i < map->size; i += 1 << 16, gm_tick(env, 64))
		memset(map->spans + i, 0xff, GM_MIN(map->size - i, 1 << 16) * sizeof(GmSpan));
	map->count = 0;
}

static void
map_resize(GmEnv *env, GmSpanMap *map, uint32_t size, bool is_array)
{
	GmSpanMap old = *map;

	GM_ASSERT(old.size == 0 || old.vertices);
	*map = (GmSpanMap){GM_NEW(env, GmSpan, size), is_array ? NULL : GM_NEW(env, uint32_t, size),
					   size, 0};
	map_clear(env, map);
	map->count = old.count;
	for (uint32_t i = 0; i < old.size; i++, gm_tick(env, 1))
		if (old.spans[i].start != GM_NONE)
		{
			uint32_t at = map_place(map, old.vertices[i]);

			map->spans[at] = old.spans[i];
			if (!is_array)
				map->vertices[at] = old.vertices[i];
		}
	map_free(env, &old);
}

static inline void
map_put(GmEnv *env, GmSpanMap *map, uint32_t vertex, GmSpan span)
{
	if (map->size == 0 || (map->vertices && map->count >= map->size / 2))
		map_resize(env, map, GM_MAX(map->size * 4, FIRST_MAP_SIZE), false);

	uint32_t at = map_place(map, vertex);

	map->count += map->spans[at].start == GM_NONE;
	map->spans[at] = span;
	if (map->vertices)
		map->vertices[at] = vertex;
}

uint32_t
gm_lists_column(GmEnv *env, GmLists *lists, GmProperty property)
{
	GM_ASSERT(lists->capacity == 0);
	for (uint32_t i = 0; i < lists->columns.count; i++)
		if (lists->columns.items[i].property.owner == property.owner &&
			lists->columns.items[i].property.number == property.number)
			return i;
	GM_PUSH_SPARINGLY(env, lists->columns, (GmListColumn){.property = property});
	return (uint32_t) lists->columns.count - 1;
}

static size_t
entry_bytes(const GmLists *lists)
{
	return sizeof(uint32_t) * (1 + lists->has_rows) + sizeof(int64_t) * lists->columns.count;
}

static size_t
sorted_bytes(const GmLists *lists)
{
	size_t bytes = 0;

	for (size_t i = 0; i < lists->columns.count; i++)
		bytes += map_bytes(&lists->columns.items[i].sorted) +
				 lists->columns.items[i].sorted_codes.count * (sizeof(int64_t) + sizeof(uint32_t));
	return bytes;
}

/* Half the memory is for the entries, a column of which exists twice while it grows. */
static size_t
most_entries(const GmLists *lists)
{
	return GM_MIN(lists->memory / 2 / entry_bytes(lists), INT32_MAX);
}

static bool
is_full(const GmLists *lists)
{
	return lists->count > most_entries(lists) ||
		   (lists->map.vertices && map_bytes(&lists->map) > lists->memory / 32);
}

static void
drop_lists(GmEnv *env, GmLists *lists)
{
	/* The next roots will need a table as large. */
	if (lists->is_passing && !is_full(lists))
		map_clear(env, &lists->map);
	else
		map_free(env, &lists->map);
	for (size_t i = 0; i < lists->columns.count; i++)
	{
		GmListColumn *column = &lists->columns.items[i];

		map_free(env, &column->sorted);
		column->sorted_codes.count = column->sorted_places.count = 0;
	}
	lists->count = 0;
	lists->epoch++;
	lists->sweep_at = GM_NONE;
}

static void *
regrow(GmEnv *env, const GmLists *lists, void *items, size_t capacity, size_t size)
{
	if (lists->count == 0)
	{
		gm_free(env, items);
		items = NULL;
	}
	return gm_grow(env, items, lists->count, &(size_t){lists->count}, capacity, size);
}

static void
reserve_entries(GmEnv *env, GmLists *lists, size_t needed)
{
	if (needed <= lists->capacity && lists->capacity > 0)
		return;
	if (needed >= GM_NONE / 2)
		gm_fail(env, GM_FAILURE_LIMIT, "a vertex has too many edges to search");

	size_t capacity = GM_MAX(GM_MIN((size_t) lists->capacity * 2, most_entries(lists)), needed + 1);

	lists->neighbours = regrow(env, lists, lists->neighbours, capacity, sizeof(uint32_t));
	if (lists->has_rows)
		lists->rows = regrow(env, lists, lists->rows, capacity, sizeof(uint32_t));
	for (size_t i = 0; i < lists->columns.count; i++)
		lists->columns.items[i].codes =
			regrow(env, lists, lists->columns.items[i].codes, capacity, sizeof(int64_t));
	lists->capacity = (uint32_t) capacity;
}

/* Merges a vertex's outgoing and incoming rows by neighbour.  A loop is among both. */
static void
append_both_ways(GmListBuilder *builder, uint32_t vertex, bool has_rows, uint32_t *at,
				 const uint32_t *end)
{
	GmEnv *env = builder->question->env;
	GmEdgeRows *items = &builder->sifting.items;
	const GmEdgeRows *read = builder->read;

	while (at[0] < end[0] || at[1] < end[1])
	{
		int side = at[0] == end[0] || (at[1] < end[1] && read[1].neighbours.items[at[1]] <
															 read[0].neighbours.items[at[0]]);
		size_t place = at[side]++;

		gm_tick(env, 1);
		if (side == 1 && read[1].neighbours.items[place] == vertex)
			continue;
		GM_PUSH(env, items->neighbours, read[side].neighbours.items[place]);
		if (has_rows)
			GM_PUSH(env, items->rows, read[side].rows.items[place]);
	}
}

static const GmLabelSet *
far_labels_of(const GmQuestion *question, const GmLists *lists)
{
	return lists->far.slot == GM_NONE ? &question->any_vertex
									  : &question->slots[lists->far.slot].labels;
}

static bool
needs_rows(const GmQuestion *question, const GmLists *lists)
{
	return lists->has_rows || !gm_sieve_is_open(question, &lists->edge);
}

/* These append the lists of the first few vertices, with about `most` items, and return how many.
 */

static uint32_t
read_neighbours(const GmQuestion *question, const GmLists *lists, GmIds vertices,
				GmDirection direction, uint32_t most, GmIdVector *found, GmIdVector *ends)
{
	GmGraph *graph = question->graph;
	uint32_t done = 0;

	for (; done < vertices.count && found->count + done < most; done++, gm_tick(question->env, 1))
	{
		if (done % GM_PREFETCHED_LISTS == 0)
			gm_image_prefetch_lists(
				&graph->image,
				(GmIds){vertices.items + done, GM_MIN(vertices.count - done, GM_PREFETCHED_LISTS)},
				direction, false);
		gm_ids_append(question->env, found,
					  gm_graph_neighbours(graph, vertices.items[done], direction,
										  far_labels_of(question, lists),
										  &question->slots[lists->edge.slot].labels));
		GM_PUSH(question->env, *ends, (uint32_t) found->count);
	}
	return done;
}

static uint32_t
read_one_way(const GmQuestion *question, const GmLists *lists, GmIds vertices,
			 GmDirection direction, const uint64_t *selected, uint32_t most, GmEdgeRows *found,
			 GmIdVector *ends)
{
	if (!needs_rows(question, lists))
		return read_neighbours(question, lists, vertices, direction, most, &found->neighbours,
							   ends);
	return gm_graph_list_rows(question->graph, vertices, direction, far_labels_of(question, lists),
							  &question->slots[lists->edge.slot].labels, selected, most, found,
							  ends);
}

static uint32_t
read_both_ways(GmListBuilder *builder, const GmLists *lists, GmIds vertices,
			   const uint64_t *selected, uint32_t most)
{
	const GmQuestion *question = builder->question;
	GmIdVector *ends = builder->read_ends;

	for (GmDirection direction = GM_OUT; direction <= GM_IN; direction++)
	{
		GmEdgeRows *read = &builder->read[direction];

		read->neighbours.count = read->rows.count = ends[direction].count = 0;
		vertices.count =
			read_one_way(question, lists, vertices, direction, selected,
						 direction == GM_OUT ? most / 2 + 1 : most, read, &ends[direction]);
	}
	for (uint32_t i = 0, at[2] = {0, 0}; i < vertices.count; i++)
	{
		append_both_ways(builder, vertices.items[i], needs_rows(question, lists), at,
						 (uint32_t[]){ends[GM_OUT].items[i], ends[GM_IN].items[i]});
		GM_PUSH(question->env, builder->sifting.ends,
				(uint32_t) builder->sifting.items.neighbours.count);
	}
	return vertices.count;
}

/* Moves what passes from the builder to the end of the columns. */
static void
append_sifted(GmListBuilder *builder, GmLists *lists, bool are_selected)
{
	const GmQuestion *question = builder->question;
	GmSifting *sifting = &builder->sifting;
	const GmEdgeRows *items = &sifting->items;

	gm_sieve_apply(question, &lists->edge, are_selected, sifting);
	if (!lists->has_rows &&
		((items->rows.count > 0 && question->has_parallel_rows) || lists->way == GM_EITHER))
		gm_sifting_drop_parallel(question->env, sifting);
	if (!lists->has_rows)
		sifting->items.rows.count = 0;
	gm_sieve_apply(question, &lists->far, false, sifting);

	size_t count = items->neighbours.count;

	reserve_entries(question->env, lists, lists->count + count);
	if (count == 0)
		return;
	memcpy(lists->neighbours + lists->count, items->neighbours.items, count * sizeof(uint32_t));
	if (lists->has_rows)
		memcpy(lists->rows + lists->count, items->rows.items, count * sizeof(uint32_t));
	for (size_t i = 0; i < lists->columns.count; i++)
	{
		GmListColumn *column = &lists->columns.items[i];

		gm_question_read(
			question, column->property,
			gm_ids_of(column->property.owner == GM_OF_EDGE ? &items->rows : &items->neighbours),
			column->codes + lists->count, NULL);
	}
	lists->count += (uint32_t) count;
	builder->stats->entries += count;
}

/* Builds the lists of the first few of these vertices, and returns how many. */
static uint32_t
build_some(GmListBuilder *builder, GmLists *lists, GmIds vertices)
{
	const GmQuestion *question = builder->question;
	GmSifting *sifting = &builder->sifting;
	const uint64_t *selected = gm_sieve_select(question, &lists->edge, 0);
	uint32_t most = (uint32_t) GM_MIN(ROWS_AT_A_TIME, most_entries(lists) / 8 + 1);
	uint32_t base = lists->count;
	uint32_t count;

	gm_sifting_clear(sifting);
	if (lists->way == GM_EITHER)
		count = read_both_ways(builder, lists, vertices, selected, most);
	else
		count = read_one_way(question, lists, vertices, lists->way == GM_FORWARD ? GM_OUT : GM_IN,
							 selected, most, &sifting->items, &sifting->ends);
	append_sifted(builder, lists, selected != NULL);

	const uint32_t *ends = sifting->ends.items;

	if (lists->map.size > 0 && !lists->map.vertices)
	{
		for (uint32_t i = 0, start = 0; i < count; start = ends[i++])
			lists->map.spans[vertices.items[i]] = (GmSpan){base + start, ends[i] - start};
		lists->map.count += count;
	}
	else
		for (uint32_t i = 0, start = 0; i < count; start = ends[i++])
			map_put(question->env, &lists->map, vertices.items[i],
					(GmSpan){base + start, ends[i] - start});
	builder->stats->lists += count;
	return count;
}

/* Builds the missing lists in their order, as far as there is room.  Returns whether that is all.
 */
static bool
build_missing(GmListBuilder *builder, GmLists *lists)
{
	GmIds missing = gm_ids_of(&builder->missing);
	uint32_t done = 0;

	while (done < missing.count && !is_full(lists))
		done += build_some(builder, lists, (GmIds){missing.items + done, missing.count - done});
	return done == missing.count;
}

static void
build_vertex_list(GmListBuilder *builder, GmLists *lists)
{
	uint32_t cursor = 0;

	for (gm_sifting_clear(&builder->sifting);
		 gm_next_vertices(builder->question, &builder->question->slots[lists->far.slot], &cursor,
						  ROWS_AT_A_TIME, &builder->sifting.items.neighbours);
		 gm_sifting_clear(&builder->sifting))
		append_sifted(builder, lists, false);
	reserve_entries(builder->question->env, lists, lists->count);
	map_resize(builder->question->env, &lists->map, 1, true);
	lists->map.spans[0] = (GmSpan){0, lists->count};
	lists->is_complete = true;
}

/* Returns whether the map is an array now. */
static bool
prefer_array(const GmQuestion *question, GmLists *lists)
{
	uint32_t limit = gm_graph_vertex_limit(question->graph);

	if (lists->map.size > 0 && !lists->map.vertices)
		return true;
	if (limit > lists->memory / 4 / sizeof(GmSpan))
		return false;
	map_resize(question->env, &lists->map, limit, true);
	return true;
}

/* Gives up where memory runs out, and leaves the rest to be built on demand. */
static void
sweep(GmListBuilder *builder, GmLists *lists)
{
	const GmQuestion *question = builder->question;
	GmSlot all = {.labels = question->any_vertex};

	lists->sweep_at = GM_NONE;
	if (lists->entries > (double) most_entries(lists) || !prefer_array(question, lists))
		return;

	/* Room that is never touched costs nothing, and growing costs a copy. */
	reserve_entries(question->env, lists,
					GM_MIN((size_t) (lists->entries * 1.5) + ROWS_AT_A_TIME, most_entries(lists)));
	gm_sieve_select(question, &lists->edge, UINT32_MAX);
	for (uint32_t cursor = 0;
		 gm_next_vertices(question, &all, &cursor, VERTICES_AT_A_TIME, &builder->missing);)
	{
		uint32_t *missing = builder->missing.items;
		uint32_t count = 0;

		for (size_t i = 0; i < builder->missing.count; i++)
		{
			missing[count] = missing[i];
			count += lists->map.spans[missing[i]].start == GM_NONE;
		}
		builder->missing.count = count;
		if (!build_missing(builder, lists))
			return;
	}
	lists->is_complete = true;
}

/* Notes each of them once, and stops at VERTICES_AT_A_TIME. */
static void
note_missing(GmListBuilder *builder, const GmLists *lists, GmIds vertices)
{
	uint32_t *missing = GM_SCRATCH(builder->question->env, builder->missing, vertices.count);
	uint16_t noted[2 * VERTICES_AT_A_TIME]; /* a hash table of places in `missing`, plus one */
	uint32_t size = 2 * GM_MIN(vertices.count, VERTICES_AT_A_TIME);
	uint32_t count = 0;

	memset(noted, 0, size * sizeof(uint16_t));
	for (uint32_t i = 0; i < vertices.count && count < VERTICES_AT_A_TIME; i++)
	{
		uint32_t vertex = vertices.items[i];
		uint32_t at = first_place(vertex, size);

		if (map_get(&lists->map, vertex).start != GM_NONE)
			continue;
		while (noted[at] != 0 && missing[noted[at] - 1] != vertex)
			at = at + 1 == size ? 0 : at + 1;
		if (noted[at] == 0)
		{
			missing[count++] = vertex;
			noted[at] = (uint16_t) count;
		}
	}
	builder->missing.count = count;
}

static void
build_on_demand(GmListBuilder *builder, GmLists *lists, GmIds vertices, bool may_drop)
{
	const GmQuestion *question = builder->question;

	if (may_drop && map_get(&lists->map, vertices.items[0]).start == GM_NONE &&
		(is_full(lists) || (lists->is_passing && lists->count + lists->map.count > ROWS_AT_A_TIME)))
		drop_lists(question->env, lists);
	if (gm_graph_vertex_limit(question->graph) <
		(uint64_t) (lists->map.count + vertices.count) *
			(lists->is_passing ? PASSING_ARRAY_ADVANTAGE : ARRAY_ADVANTAGE))
		prefer_array(question, lists);
	note_missing(builder, lists, vertices);
	build_missing(builder, lists);
}

uint32_t
gm_lists_locate(GmListBuilder *builder, GmLists *lists, GmIds vertices, bool may_drop,
				GmSpan *spans)
{
	GM_ASSERT(vertices.count > 0);
	gm_tick(builder->question->env, vertices.count / 16 + 1);
	if (lists->edge.slot == GM_NONE && !lists->is_complete)
		build_vertex_list(builder, lists);
	if (!lists->is_complete && lists->map.count >= lists->sweep_at)
		sweep(builder, lists);
	if (lists->is_complete)
	{
		for (uint32_t i = 0; i < vertices.count; i++)
			spans[i] = lists->map.spans[vertices.items[i]];
		return vertices.count;
	}
	if (vertices.count > 1 || map_get(&lists->map, vertices.items[0]).start == GM_NONE)
		build_on_demand(builder, lists, vertices, may_drop);
	for (uint32_t i = 0; i < vertices.count; i++)
		if ((spans[i] = map_get(&lists->map, vertices.items[i])).start == GM_NONE)
			return i;
	return vertices.count;
}

static void
merge_runs(const int64_t *codes, const uint32_t *from, uint32_t middle, uint32_t end, uint32_t *to)
{
	uint32_t left = 0;
	uint32_t right = middle;

	while (left < middle && right < end)
	{
		bool takes_right = codes[from[right]] < codes[from[left]];

		*to++ = from[takes_right ? right : left];
		right += takes_right;
		left += !takes_right;
	}
	memcpy(to, from + left, (middle - left) * sizeof(uint32_t));
	memcpy(to, from + right, (end - right) * sizeof(uint32_t));
}

/* A merge sort of the places, by their codes. */
static GmSpan
sort_list(GmListBuilder *builder, GmListColumn *column, GmSpan span)
{
	GmEnv *env = builder->question->env;
	const int64_t *codes = column->codes + span.start;
	GmSpan sorted = {(uint32_t) column->sorted_codes.count, span.count};
	uint32_t *from = GM_SCRATCH(env, builder->sifting.places, span.count);
	uint32_t *to = GM_SCRATCH(env, builder->sifting.kept, span.count);

	for (uint32_t i = 0; i < span.count; i++)
		from[i] = i;
	for (uint32_t width = 1; width < span.count; width *= 2)
	{
		uint32_t *merged = to;

		for (uint32_t at = 0; at < span.count; at += 2 * width, gm_tick(env, width / 16 + 1))
			merge_runs(codes, from + at, GM_MIN(width, span.count - at),
					   GM_MIN(2 * width, span.count - at), to + at);
		to = from;
		from = merged;
	}
	gm_ids_append(env, &column->sorted_places, (GmIds){from, span.count});
	GM_RESERVE(env, column->sorted_codes, span.count);
	for (uint32_t i = 0; i < span.count; i++)
		column->sorted_codes.items[column->sorted_codes.count++] = codes[from[i]];
	return sorted;
}

/* Both ends are searched in one loop, so that the two searches overlap. */
static GmSpan
places_in_range(const int64_t *codes, uint32_t count, GmCodeRange range)
{
	uint32_t start = 0;
	uint32_t end = 0;

	for (uint32_t left = count; left > 1; left -= left / 2)
	{
		start += -(uint32_t) (codes[start + left / 2 - 1] < range.least) & left / 2;
		end += -(uint32_t) (codes[end + left / 2 - 1] <= range.greatest) & left / 2;
	}
	start += codes[start] < range.least;
	end += codes[end] <= range.greatest;
	return (GmSpan){start, end > start ? end - start : 0};
}

bool
gm_lists_window(GmListBuilder *builder, GmLists *lists, uint32_t column_number, uint32_t vertex,
				GmSpan span, GmCodeRange range, GmIds *places)
{
	GmListColumn *column = &lists->columns.items[column_number];
	GmSpan sorted = map_get(&column->sorted, vertex);

	if (sorted.start == GM_NONE || sorted.count == 0)
	{
		if (sorted_bytes(lists) + span.count * (sizeof(int64_t) + sizeof(uint32_t)) >
			lists->memory / 12)
			return false;
		sorted = sorted.start == GM_NONE ? (GmSpan){0, 0} : sort_list(builder, column, span);
		map_put(builder->question->env, &column->sorted, vertex, sorted);
		if (sorted.count == 0)
			return false;
	}

	GmSpan found = places_in_range(column->sorted_codes.items + sorted.start, sorted.count, range);

	*places = (GmIds){column->sorted_places.items + sorted.start + found.start, found.count};
	return true;
}
