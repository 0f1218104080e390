/*
 * For edit.c alone: the cheapest assignment of unmapped vertices, by shortest augmenting paths.  No
 * cost is ever below its row's price plus its column's, so the prices add up to a lower bound even
 * before every row is matched.  It is in a header to be compiled for each instruction set.
 */
#ifndef GM_CORE_ASSIGNMENT_H
#define GM_CORE_ASSIGNMENT_H

#include "core/cpu.h"
#include "core/similarity/editor.h"

#define UNMATCHED (-1)
#define INFINITE (INT32_MAX / 2)

/* The assignment problem of one partial map.  Rows are vertices of the first graph. */
typedef struct Level
{
	int32_t count; /* of unmapped vertices on either side */
	int32_t bound; /* the cost of the mapped part, plus all the prices */
	int32_t *rows;
	int32_t *columns;
	int32_t *row_price; /* these four are by vertex */
	int32_t *column_price;
	int32_t *column_of;
	int32_t *row_of;
	int32_t *children;
} Level;

#define LEVEL_ARRAYS 7

typedef struct Search
{
	GmEditor *editor;
	size_t size;
	int32_t limit;
	int32_t floor; /* no map costs less */
	int32_t best;
	int32_t *pair_costs; /* labels and loops, less what edges to mapped vertices would save */
	int32_t *distance;   /* these three are for the augmenting path in progress */
	int32_t *came_from;
	int32_t *order;
} Search;

/* One row of the cost matrix, whose entries are worked out when they are needed. */
typedef struct Row
{
	GmBranch branch;
	const int32_t *pair_costs;
	const GmBranch *columns;
} Row;

GM_TEMPLATE Row
row_at(const Search *search, int32_t row)
{
	return (Row){search->editor->first.branches.items[row], search->pair_costs + row * search->size,
				 search->editor->second.branches.items};
}

GM_TEMPLATE int32_t
cost(Row row, int32_t column)
{
	const GmBranch *other = &row.columns[column];
	int32_t common = __builtin_popcountll(row.branch.kinds & other->kinds) + row.branch.overflow;

	return row.pair_costs[column] + GM_MAX(row.branch.degree, other->degree) -
		   GM_MIN(common, other->degree);
}

GM_TEMPLATE void
unmatch_row(Level *level, int32_t row)
{
	if (row != UNMATCHED && level->column_of[row] != UNMATCHED)
	{
		level->row_of[level->column_of[row]] = UNMATCHED;
		level->column_of[row] = UNMATCHED;
	}
}

/* Gives a row whose costs have changed the highest price that they allow. */
GM_TEMPLATE void
price_row(const Search *search, Level *level, int32_t row)
{
	Row costs = row_at(search, row);
	int32_t least = INFINITE;

	for (int32_t i = 0; i < level->count; i++)
		least =
			GM_MIN(least, cost(costs, level->columns[i]) - level->column_price[level->columns[i]]);
	level->bound += least - level->row_price[row];
	level->row_price[row] = least;

	int32_t column = level->column_of[row];

	if (column != UNMATCHED && cost(costs, column) - level->column_price[column] != least)
		unmatch_row(level, row);
}

GM_TEMPLATE void
price_column(const Search *search, Level *level, int32_t column)
{
	int32_t least = INFINITE;

	for (int32_t i = 0; i < level->count; i++)
		least = GM_MIN(least, cost(row_at(search, level->rows[i]), column) -
								  level->row_price[level->rows[i]]);
	level->bound += least - level->column_price[column];
	level->column_price[column] = least;

	int32_t row = level->row_of[column];

	if (row != UNMATCHED && cost(row_at(search, row), column) - level->row_price[row] != least)
		unmatch_row(level, row);
}

/* Matches a row along a shortest augmenting path.  False if that takes the bound past the limit. */
GM_TEMPLATE bool
augment(const Search *search, Level *level, int32_t start)
{
	int32_t *order = search->order; /* the columns, those with a final distance first */
	int32_t *distance = search->distance;
	int32_t settled = 0;
	int32_t reached = 0;
	int32_t column = UNMATCHED;

	for (int32_t i = 0; i < level->count; i++)
		distance[order[i] = level->columns[i]] = INFINITE;
	for (int32_t row = start; row != UNMATCHED; row = level->row_of[column])
	{
		Row costs = row_at(search, row);
		int32_t base = reached - level->row_price[row];
		int64_t nearest = INT64_MAX;

		for (int32_t i = settled; i < level->count; i++)
		{
			int32_t at = order[i];
			int32_t through = base + cost(costs, at) - level->column_price[at];

			search->came_from[at] = through < distance[at] ? row : search->came_from[at];
			distance[at] = GM_MIN(distance[at], through);

			/* Among equals an unmatched column is best, as it ends the path. */
			nearest = GM_MIN(nearest, (int64_t) distance[at] << 32 |
										  (level->row_of[at] != UNMATCHED) << 16 | i);
		}
		gm_tick(search->editor->env, 1 + (size_t) level->count / 64);
		column = order[(uint16_t) nearest];
		order[(uint16_t) nearest] = order[settled];
		order[settled++] = column;
		reached = distance[column];
		if (level->bound + reached > search->limit)
			return false;
	}
	level->bound += reached;
	level->row_price[start] += reached;
	for (int32_t i = 0; i + 1 < settled; i++)
	{
		level->column_price[order[i]] -= reached - distance[order[i]];
		level->row_price[level->row_of[order[i]]] += reached - distance[order[i]];
	}
	while (column != UNMATCHED)
	{
		int32_t row = search->came_from[column];
		int32_t given_up = level->column_of[row];

		level->column_of[row] = column;
		level->row_of[column] = row;
		column = given_up;
	}
	return true;
}

GM_TEMPLATE bool
complete_assignment(const Search *search, Level *level)
{
	bool within = level->bound <= search->limit;

	for (int32_t i = 0; within && i < level->count; i++)
		if (level->column_of[level->rows[i]] == UNMATCHED)
			within = augment(search, level, level->rows[i]);
	return within;
}

static inline Level
level_at(int32_t *memory, size_t size, int32_t count, int32_t bound)
{
	return (Level){count,
				   bound,
				   memory,
				   memory + size,
				   memory + 2 * size,
				   memory + 3 * size,
				   memory + 4 * size,
				   memory + 5 * size,
				   memory + 6 * size};
}

#endif
