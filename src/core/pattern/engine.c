/* Engines list what they serve, so a new feature is refused by each until it is added here. */
#include "core/pattern/engine.h"

static const uint32_t served_features[] = {
	[GM_ENGINE_BACKTRACKING] = GM_PATTERN_NEGATION | GM_PATTERN_WALKS | GM_PATTERN_CONDITIONS |
							   GM_PATTERN_JOINT_CONDITIONS | GM_PATTERN_THRESHOLDS |
							   GM_PATTERN_ABSENT_PARTS,
	[GM_ENGINE_SIMULATION] = GM_PATTERN_CONDITIONS,
};

static uint32_t
features_of_edge(const GmPatternEdge *edge)
{
	return (edge->negated ? GM_PATTERN_NEGATION : 0) |
		   (gm_pattern_edge_is_walk(edge) ? GM_PATTERN_WALKS : 0);
}

static uint32_t
features_of_conditions(const GmPattern *pattern)
{
	for (size_t i = 0; pattern->conditions && i < pattern->conditions->all.count; i++)
		if (pattern->conditions->all.items[i].variables.count > 1)
			return GM_PATTERN_CONDITIONS | GM_PATTERN_JOINT_CONDITIONS;
	return pattern->conditions || pattern->written.count > 0 ? GM_PATTERN_CONDITIONS : 0;
}

GmPatternFeature
gm_engine_unserved(GmEngine engine, const GmPattern *pattern)
{
	uint32_t features =
		features_of_conditions(pattern) | (pattern->absence ? GM_PATTERN_ABSENT_PARTS : 0);

	for (size_t i = 0; i < pattern->vertices.count; i++)
		features |= pattern->vertices.items[i].has_threshold ? GM_PATTERN_THRESHOLDS : 0;
	for (size_t i = 0; i < pattern->edges.count; i++)
		features |= features_of_edge(&pattern->edges.items[i]);

	uint32_t unserved = features & ~served_features[engine];

	return unserved == 0 ? GM_PATTERN_NO_FEATURE
						 : (GmPatternFeature) (1U << __builtin_ctz(unserved));
}
