/* What both sides know of a distributed match: the question, and the elements that it lists. */
#ifndef GM_CLUSTER_QUESTION_H
#define GM_CLUSTER_QUESTION_H

#include "cluster/wire.h"
#include "core/simulation/query.h"
#include "request/match_request.h"

/* These numbers are sent. */
typedef enum Goal
{
	GOAL_MATCH,
	GOAL_SIMULATION,
	GOAL_DUAL_SIMULATION,
	GOAL_COUNT
} Goal;

/* Leaves the bindings, which may be long, out unless `with_bind`. */
extern void question_write(Writer *writer, const MatchRequest *request, Goal goal, bool with_bind);
extern Goal question_read(Reader *reader, MatchRequest *request);

/* Numbers the elements that the pattern lists anywhere. */
extern GmDictionary listed_elements(GmEnv *env, const GmPattern *pattern);

/* Whether a vertex at this end is no candidate unless the edge leads to one at the other end. */
static inline bool
edge_binds(const GmPatternEdge *edge, uint32 end, Goal goal, bool directed_graph)
{
	return end == 0 || goal != GOAL_SIMULATION ||
		   gm_simulation_binds_target(edge, GM_SIMULATION_PLAIN, directed_graph);
}

#endif
