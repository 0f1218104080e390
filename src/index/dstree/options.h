/* The storage parameters of a dstree index. */
#ifndef GM_INDEX_DSTREE_OPTIONS_H
#define GM_INDEX_DSTREE_OPTIONS_H

#include "compat.h"

#include "utils/relcache.h"

typedef struct DsOptions
{
	int32 vl_len_;
	int signature_bits; /* 0: chosen from the data */
	int leaf_capacity;  /* 0: what a page holds */
	int fillfactor;
	double shared_fraction;
	double capacity_decay;
} DsOptions;

/* The index's parameters, or the defaults. */
extern DsOptions dstree_options(Relation index);

/* The callback amoptions. */
extern bytea *dstree_parse_options(Datum options, bool validate);

#endif
