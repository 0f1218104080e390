/* Defaults, limits and parsing of the storage parameters. */
#include "index/dstree/options.h"

#include "access/reloptions.h"

#include "index/dstree/node.h"

static const DsOptions default_options = {
	.signature_bits = 0,
	.leaf_capacity = 0,
	.fillfactor = 90,
	.shared_fraction = 0.5,
	.capacity_decay = 2,
};

DsOptions
dstree_options(Relation index)
{
	return index->rd_options ? *(DsOptions *) index->rd_options : default_options;
}

/* Only a build reads them, so changing one needs no strong lock. */
static relopt_kind
define_options(void)
{
	const LOCKMODE lock = ShareUpdateExclusiveLock;
	relopt_kind kind = add_reloption_kind();

	add_int_reloption(kind, "signature_bits", "Width of a signature; 0 chooses it from the data",
					  default_options.signature_bits, 0, DS_MAX_BITS, lock);
	add_real_reloption(kind, "folded_share", "Share of the bits that rare elements have in common",
					   default_options.shared_fraction, 0, 1, lock);
	add_int_reloption(kind, "leaf_capacity", "Most entries in a leaf; 0 is what a page holds",
					  default_options.leaf_capacity, 0, GM_SLICES_MAX_SLOTS, lock);
	add_real_reloption(kind, "capacity_decay", "Factor by which capacity falls with each level",
					   default_options.capacity_decay, 1, 1000, lock);
	add_int_reloption(kind, "fillfactor", "Percentage to which a build fills each node",
					  default_options.fillfactor, 10, 100, lock);
	return kind;
}

bytea *
dstree_parse_options(Datum options, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{.optname = "signature_bits", RELOPT_TYPE_INT, offsetof(DsOptions, signature_bits)},
		{.optname = "folded_share", RELOPT_TYPE_REAL, offsetof(DsOptions, shared_fraction)},
		{.optname = "leaf_capacity", RELOPT_TYPE_INT, offsetof(DsOptions, leaf_capacity)},
		{.optname = "capacity_decay", RELOPT_TYPE_REAL, offsetof(DsOptions, capacity_decay)},
		{.optname = "fillfactor", RELOPT_TYPE_INT, offsetof(DsOptions, fillfactor)},
	};
	static relopt_kind kind = RELOPT_KIND_LOCAL;

	if (kind == RELOPT_KIND_LOCAL)
		kind = define_options();
	return build_reloptions(options, validate, kind, sizeof(DsOptions), fields, lengthof(fields));
}
