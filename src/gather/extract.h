/* The image of what the domains and links have left. */
#ifndef GM_GATHER_EXTRACT_H
#define GM_GATHER_EXTRACT_H

#include "gather/domains.h"

typedef struct Extract
{
	GM_VECTOR(Domain *) domains;
	GM_VECTOR(Link *) links;
} Extract;

/* Fetches nothing: a node that is not known to be a vertex is left out.  The result is in `env`. */
extern OpenGraph *extract_image(Workspace *work, const Extract *extract, GmEnv *env);

#endif
