/*
 * A pattern as simulation sees it.  Each pattern vertex is a role, and each pattern edge gives one
 * or two needs: "a vertex in this role needs such an edge to some vertex in that role".  The answer
 * gives each role a match set: the largest sets of vertices in which every need is met.
 */
#ifndef GM_CORE_SIMULATION_QUERY_H
#define GM_CORE_SIMULATION_QUERY_H

#include "core/graph/query_edge.h"

typedef enum GmSimulationMode
{
	GM_SIMULATION_PLAIN,
	GM_SIMULATION_DUAL,
	GM_SIMULATION_STRONG
} GmSimulationMode;

/* Work is estimated in steps of about a nanosecond.  This many find one adjacency list. */
#define GM_LOOKUP_STEPS 32

/* The balls that strong simulation can work at once, a bit of a limb each. */
#define GM_MAX_BATCH 64

typedef struct GmRole
{
	GmLabelSet labels;
	GmIds elements;
	GmFilter *filter; /* NULL if it has no condition */
	GmRestriction bound;
	uint32_t population; /* of its labels in the image */
	GmIdVector needs;    /* those of which it is the subject */
	GmIdVector watchers; /* those of which it is the object */
} GmRole;

typedef struct GmNeed
{
	uint32_t subject;
	uint32_t object;
	/* The directions from subject to object that will do: one of them, or both. */
	GmDirection first_way;
	GmDirection last_way;
	GmQueryEdge edge;
	uint32_t twin; /* the need that the same edge puts on the other end, or GM_NONE */
} GmNeed;

typedef struct GmSimulationQuery
{
	GmEnv *env;
	GmGraph *graph;
	GmSimulationMode mode;
	uint32_t role_count;
	GmRole *roles;
	GM_VECTOR(GmNeed) needs;
	bool impossible; /* a word of the pattern is not in the graph, or a constant is false */
	bool has_filters;
	bool looks_back;     /* some need follows arcs backwards */
	uint32_t batch_size; /* GM_MAX_BATCH, unless a test lowers it */
	size_t spare_bytes;  /* the caller may allow this much memory for speed alone */
	uint64_t steps;      /* that the direct fixpoint has taken */
} GmSimulationQuery;

/* The needs that are due for a check, first in, first out. */
typedef struct GmAgenda
{
	const GmSimulationQuery *query;
	uint32_t *ring;
	bool *listed;
	size_t head;
	size_t count;
} GmAgenda;

/*
 * Whether an edge puts a need on its target as well as on its source.  One without direction has
 * no parent end, so it does in every mode.
 */
static inline bool
gm_simulation_binds_target(const GmPatternEdge *edge, GmSimulationMode mode, bool directed_graph)
{
	return mode != GM_SIMULATION_PLAIN || !gm_pattern_edge_is_one_way(edge, directed_graph);
}

/*
 * GM_ENGINE_SIMULATION must serve the pattern.  `bound` is NULL, or has an entry for each pattern
 * vertex. Memory comes from the graph's environment.
 */
extern void gm_simulation_prepare(GmSimulationQuery *query, GmGraph *graph,
								  const GmPattern *pattern, GmSimulationMode mode,
								  const GmRestriction *bound);

/* Lists every need, objects' own needs first: an acyclic pattern then takes one check a need. */
extern void gm_agenda_open(GmAgenda *agenda, const GmSimulationQuery *query);

/* Lists the needs that may no longer be met, now that a role has lost vertices. */
extern void gm_agenda_role_shrank(GmAgenda *agenda, uint32_t role);
extern bool gm_agenda_next(GmAgenda *agenda, uint32_t *need);

/* The vertices with the object's labels that `subject` reaches one way, as a short-lived list. */
static inline GmIds
gm_need_objects(const GmSimulationQuery *query, const GmNeed *need, uint32_t subject,
				GmDirection way)
{
	return gm_query_edge_follow(query->graph, &need->edge, subject, way,
								&query->roles[need->object].labels);
}

/* The converse. */
static inline GmIds
gm_need_subjects(const GmSimulationQuery *query, const GmNeed *need, uint32_t object,
				 GmDirection way)
{
	return gm_query_edge_follow(query->graph, &need->edge, object, way == GM_OUT ? GM_IN : GM_OUT,
								&query->roles[need->subject].labels);
}

#endif
