/* The `weights` and `threshold` arguments of weighted inclusion. */
#ifndef GM_REQUEST_WEIGHTS_H
#define GM_REQUEST_WEIGHTS_H

#include "runtime/json_value.h"

#include "core/dictionary.h"

/* Returns its argument; one outside [0, 1], or NaN, is SQLSTATE 22023. */
extern double threshold_checked(double threshold);

/*
 * Requires an object whose values are finite numbers from 0 up, or else raises SQLSTATE 22023 and
 * names the element.  Returns its argument, or NULL for NULL and JSON null, which both mean no
 * weights.
 */
extern Jsonb *weights_checked(Jsonb *weights);

/* The weight of an element's text form in what weights_checked returned; 1 if it has none. */
extern double weight_of(Jsonb *weights, GmBytes element);

#endif
