/* The wording of a refusal.  What is refused is decided in core/pattern/engine.c. */
#include "request/engine_check.h"

static const char *
feature_name(GmPatternFeature feature)
{
	switch (feature)
	{
		case GM_PATTERN_NEGATION:
			return "NOT edges";
		case GM_PATTERN_WALKS:
			return "variable-length edges";
		case GM_PATTERN_CONDITIONS:
			return "conditions";
		case GM_PATTERN_JOINT_CONDITIONS:
			return "conditions on several vertices or edges";
		case GM_PATTERN_THRESHOLDS:
			return "thresholds";
		case GM_PATTERN_ABSENT_PARTS:
			return "absent parts";
		case GM_PATTERN_NO_FEATURE:
			break;
	}
	pg_unreachable();
}

void
simulation_check(const GmPattern *pattern)
{
	GmPatternFeature feature = gm_engine_unserved(GM_ENGINE_SIMULATION, pattern);

	if (feature != GM_PATTERN_NO_FEATURE)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("simulation is not defined for %s", feature_name(feature)),
				errhint("subgraph_match() takes them."));
}
