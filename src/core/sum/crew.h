/* Other processes, which the host lends to long sums.  They need nothing but one shared block. */
#ifndef GM_CORE_SUM_CREW_H
#define GM_CORE_SUM_CREW_H

#include "core/env.h"

typedef struct GmCrew GmCrew;

struct GmCrew
{
	uint32_t size;   /* at most so many will come */
	double patience; /* nanoseconds of work that are not worth starting them for; 0 for none */

	/* These are called in this order, unless the first finds no room and returns NULL. */
	void *(*share)(GmCrew *crew, size_t bytes);
	void (*launch)(GmCrew *crew);
	void (*wait)(GmCrew *crew);
	void (*dismiss)(GmCrew *crew); /* frees the block */
};

/* What each of them does once launched, with the block wherever it finds that mapped. */
extern void gm_crew_work(GmEnv *env, void *block);

#endif
