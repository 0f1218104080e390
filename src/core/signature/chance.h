/* How likely a set is to meet a weighted inclusion, if it holds each element independently. */
#ifndef GM_CORE_CHANCE_H
#define GM_CORE_CHANCE_H

/* The weight that a set needs is divided into this many steps. */
#define GM_CHANCE_STEPS 128

typedef struct GmChance
{
	double needed;
	double of_steps[GM_CHANCE_STEPS + 1]; /* of holding that many; the last is "or more" */
} GmChance;

extern void gm_chance_begin(GmChance *chance, double needed_weight);

/* `frequency` is the share of the sets that hold the element. */
extern void gm_chance_add(GmChance *chance, double weight, double frequency);

static inline double
gm_chance_result(const GmChance *chance)
{
	return chance->of_steps[GM_CHANCE_STEPS];
}

#endif
