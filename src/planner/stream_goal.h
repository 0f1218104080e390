/* What a query needs of a search.  stream_goal.c gives the rules. */
#ifndef GM_PLANNER_STREAM_GOAL_H
#define GM_PLANNER_STREAM_GOAL_H

#include "planner/stream_relation.h"

/* The most that the query needs of the rows of a search for matches. */
extern GmGoal stream_goal(const StreamRelation *stream);

/* Whether the query is sure to read all that the search returns. */
extern bool stream_is_read_whole(const StreamRelation *stream);

/* Whether repeating a row cannot change the aggregate's result. */
extern bool aggregate_ignores_duplicates(const Aggref *aggregate);

#endif
