/* The vertices that each variable of a sum may take, and their numbers there. */
#ifndef GM_CORE_MATCH_SUM_DOMAINS_H
#define GM_CORE_MATCH_SUM_DOMAINS_H

#include "core/graph/neighbour_lists.h"
#include "core/match/link_reader.h"
#include "core/match/vertex_map.h"
#include "core/sum/allowance.h"
#include "core/sum/question.h"

/* Following links is given up once it has found this share of the vertices that a scan would. */
#define GM_MOST_REACHED_SHARE 0.25

typedef struct GmDomainVertices
{
	GmIds vertices; /* the graph's, in the order of the domain's members */
	bool is_whole;  /* they are all that have the label */

	/* Turns them into their numbers plus one; made on demand. */
	GmVertexMap numbers;
	bool has_numbers;
} GmDomainVertices;

/* Reads a query into a question. */
typedef struct GmSumReader
{
	const GmQuery *query;
	GmAllowance *allowance;
	GmLinkReader links;
	GmNeighbourLists lists;
	GmIdVector found; /* in the query's environment; the caller frees it */
	GmSumQuestion *question;
	GmDomainVertices domains[GM_SUM_MAX_VARIABLES];
} GmSumReader;

/* Sets the question's variables, domains and sorts.  False if some variable has no vertex. */
extern bool gm_sum_read_domains(GmSumReader *reader);

/* Whether the domain has all the vertices with its label, numbered in one run. */
static inline bool
gm_sum_domain_is_run(const GmSumReader *reader, uint32_t domain)
{
	return reader->domains[domain].is_whole &&
		   !reader->question->sorts[reader->question->domains[domain].sort].vertices;
}

/*
 * Writes the numbers of those vertices that are in the domain, and returns how many they are.  The
 * vertices have the domain's label; about `lookups` will be asked for in all.
 */
extern uint32_t gm_sum_number_vertices(GmSumReader *reader, uint32_t domain, GmIds vertices,
									   size_t lookups, uint32_t *numbers);

#endif
