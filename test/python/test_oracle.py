"""Searches with conditions equal joins.  See the package `oracle`."""
import unittest
from contextlib import closing

from oracle.runner import Runner

SEEDS = range(24)


class Oracle(unittest.TestCase):
    def test_searches_equal_joins(self):
        with closing(Runner()) as runner:
            for seed in SEEDS:
                failure = runner.run(seed)
                if failure:
                    self.fail(failure.script())
        # Questions that mostly had no answer, or no match, would pass without showing anything.
        self.assertGreater(runner.tally["rows"], 0.4 * sum(runner.tally.values()), runner.tally)
        self.assertGreater(runner.tally["22003"], 0, runner.tally)
