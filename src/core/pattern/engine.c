/* Engines list what they serve, so a new feature is refused by each until it is added here. */
#include "core/pattern/engine.h"

static const uint32_t served_features[] = {
	[GM_ENGINE_BACKTRACKING] = GM_PATTERN_NEGATION | GM_PATTERN_WALKS,
	[GM_ENGINE_SIMULATION] = GM_PATTERN_NO_FEATURE,
	[GM_ENGINE_SHARDS] = GM_PATTERN_NEGATION,
};

static uint32_t
features_of_edge(const GmPatternEdge *edge)
{
	return (edge->negated ? GM_PATTERN_NEGATION : 0) |
		   (gm_pattern_edge_is_walk(edge) ? GM_PATTERN_WALKS : 0);
}

GmPatternFeature
gm_engine_unserved(GmEngine engine, const GmPattern *pattern)
{
	for (size_t i = 0; i < pattern->edges.count; i++)
	{
		uint32_t unserved = features_of_edge(&pattern->edges.items[i]) & ~served_features[engine];

		if (unserved != 0)
			return (GmPatternFeature) (1U << __builtin_ctz(unserved));
	}
	return GM_PATTERN_NO_FEATURE;
}
