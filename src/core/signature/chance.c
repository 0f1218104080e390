/* The distribution of the weight that a set holds, built up one element at a time. */
#include "core/signature/chance.h"

#include <math.h>

#include "core/env.h"

void
gm_chance_begin(GmChance *chance, double needed_weight)
{
	*chance = (GmChance){.needed = needed_weight};
	chance->of_steps[needed_weight > 0 ? 0 : GM_CHANCE_STEPS] = 1;
}

void
gm_chance_add(GmChance *chance, double weight, double frequency)
{
	if (chance->needed <= 0 || weight <= 0)
		return;

	int gain = (int) ceil(GM_MIN(weight / chance->needed, 1) * GM_CHANCE_STEPS);

	for (int held = GM_CHANCE_STEPS - 1; held >= 0; held--)
	{
		double moved = chance->of_steps[held] * GM_MIN(frequency, 1);

		if (moved > 0)
		{
			chance->of_steps[held] -= moved;
			chance->of_steps[GM_MIN(held + gain, GM_CHANCE_STEPS)] += moved;
		}
	}
}
