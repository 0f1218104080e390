/* Validation and look-up of element weights and thresholds. */
#include "request/weights.h"

#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/float.h"

double
threshold_checked(double threshold)
{
	if (!(threshold >= 0 && threshold <= 1))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("threshold must be between 0 and 1, not %s", float8out_internal(threshold)),
				errhint("For 80 percent, write threshold => 0.8."));
	return threshold;
}

static void
check_weight(const JsonbValue *key, JsonbValue *value)
{
	int length = key->val.string.len;
	const char *element = key->val.string.val;

	if (value->type != jbvNumeric)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weight of element \"%.*s\" must be a number, not a JSON %s", length,
					   element, JsonbTypeName(value)));

	double weight = json_number(value);

	if (weight < 0 || isinf(weight))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weight of element \"%.*s\" must be a finite number from 0 up, not %s",
					   length, element, float8out_internal(weight)));
}

Jsonb *
weights_checked(Jsonb *weights)
{
	JsonbValue key;
	JsonbValue value;

	if (weights == NULL || (JsonbExtractScalar(&weights->root, &value) && value.type == jbvNull))
		return NULL;
	if (!JB_ROOT_IS_OBJECT(weights))
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("weights must be a JSON object"),
				errhint("Give each element a number from 0 up, as in '{\"sql\": 0.2}'."));

	JsonbIterator *iterator = JsonbIteratorInit(&weights->root);

	JsonbIteratorNext(&iterator, &key, true);
	while (JsonbIteratorNext(&iterator, &key, true) == WJB_KEY)
	{
		CHECK_FOR_INTERRUPTS();
		JsonbIteratorNext(&iterator, &value, true);
		check_weight(&key, &value);
	}
	return weights;
}

double
weight_of(Jsonb *weights, GmBytes element)
{
	JsonbValue value;

	if (weights == NULL ||
		!getKeyJsonValueFromContainer(&weights->root, element.data, (int) element.length, &value))
		return 1;
	return json_number(&value);
}
