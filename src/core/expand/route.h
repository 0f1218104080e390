/* The moves that assign the vertices in the order that the caller has given. */
#ifndef GM_CORE_EXPAND_ROUTE_H
#define GM_CORE_EXPAND_ROUTE_H

#include "core/expand/order.h"

/* Samples the facts if the search promises to be long. */
extern GmOrder gm_order_of_route(GmFacts *facts);

#endif
