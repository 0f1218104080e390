"""Searches equal joins throughout seeded histories.  See the package `histories`."""
import unittest
from contextlib import closing

from histories.replay import script
from histories.runner import Runner
from histories.story import draw_history

SEEDS = range(50)


class Histories(unittest.TestCase):
    def test_searches_equal_joins(self):
        with closing(Runner()) as runner:
            for seed in SEEDS:
                failure = runner.run(draw_history(seed))
                if failure:
                    self.fail(f"seed {seed}: {failure.kind}\n{script(runner.shrink(failure))}")
        # Histories whose steps were mostly refused would pass without showing anything.
        self.assertGreater(runner.tally["done"], 0.9 * sum(runner.tally.values()), runner.tally)
