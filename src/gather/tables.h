/* The supplier that queries a graph's own tables, under the active snapshot. */
#ifndef GM_GATHER_TABLES_H
#define GM_GATHER_TABLES_H

#include "gather/supplier.h"
#include "store/source/scan.h"

extern Supplier *table_supplier(const GraphDefinition *definition, RowScope scope);

#endif
