/* The supplier that queries a graph's own tables, under the active snapshot. */
#ifndef GM_GATHER_TABLES_H
#define GM_GATHER_TABLES_H

#include "gather/supplier.h"
#include "store/source/scan.h"

/* Its figures go on from those of `before`, which is one of these or NULL. */
extern Supplier *table_supplier(const GraphDefinition *definition, RowScope scope,
								const Supplier *before);

#endif
