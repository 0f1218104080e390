/* Measuring a forecast, by following its order from some vertices drawn at random. */
#ifndef GM_CORE_MATCH_PROBES_H
#define GM_CORE_MATCH_PROBES_H

#include "core/match/forecast.h"

/* In nanoseconds, roughly, if it gets to the last stop. */
extern double gm_probe_cost(const GmForecast *forecast);

/* Replaces the guesses as far as some probe gets.  The same image always gives the same result. */
extern void gm_probe(GmForecast *forecast, uint32_t probes);

#endif
