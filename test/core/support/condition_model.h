/*
 * Random conditions of every form on the row model's properties, compiled as a host would, and
 * what they mean on plain values.
 */
#ifndef GM_TEST_CONDITION_MODEL_H
#define GM_TEST_CONDITION_MODEL_H

#include "support/row_model.h"

#define FORMULA_MAX_VARIABLES 3

/* A vertex or an edge row in the model's terms. */
typedef struct ModelElement
{
	uint32_t identity; /* a vertex's key, or a row's place among the model's */
	const GmValue *values;
} ModelElement;

typedef struct Formula Formula;

typedef struct ModelConditions
{
	GmConditions compiled; /* first, for `evaluate` */
	GmGraph *graph;
	GM_VECTOR(Formula *) formulas; /* by shape */
	uint64_t evaluations;          /* that the engine has asked for */
} ModelConditions;

typedef struct ConditionOptions
{
	bool vertex_properties;
	bool integer_keys; /* the row model's */
	bool joint;        /* some name several variables */
	uint32_t extra;    /* formulas beyond the usual one to three */
	uint32_t part;     /* the absent part that they belong to, if the pattern is a whole; else 0 */
} ConditionOptions;

/* Adds to pattern->conditions, and names the edges that they name. */
extern ModelConditions *conditions_random(GmGraph *graph, GmPattern *pattern,
										  ConditionOptions options);

/* `elements` has one for each of the condition's variables, in their order. */
extern bool conditions_hold(const ModelConditions *conditions, uint32_t number,
							const ModelElement *elements);

/* Whether it meets the conditions that name this variable alone, and the constants.  Accepts NULL.
 */
extern bool conditions_accept(const ModelConditions *conditions, GmVariable variable,
							  ModelElement element);
extern void conditions_print(const ModelConditions *conditions);

#endif
