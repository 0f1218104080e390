"""Plays seeded histories on the server that the PG* variables name, as a superuser."""
import argparse
import itertools
import random
import sys
import time
from collections import Counter
from contextlib import closing
from pathlib import Path

from .replay import script
from .runner import Runner
from .story import draw_history


def parse_arguments():
    parser = argparse.ArgumentParser(prog="histories", description=__doc__)
    parser.add_argument("--seed", type=int, help="the first seed; by default a random one")
    parser.add_argument("--minutes", type=float, default=0,
                        help="go on to further seeds for this long; by default, play only one")
    parser.add_argument("--keep-going", type=Path, metavar="DIRECTORY",
                        help="do not stop at a failure, and write its script to DIRECTORY/SEED.sql")
    parser.add_argument("--no-shrink", action="store_true", help="leave failures at full length")
    return parser.parse_args()


def main():
    arguments = parse_arguments()
    first = random.randrange(10 ** 9) if arguments.seed is None else arguments.seed
    deadline = time.monotonic() + 60 * arguments.minutes
    failures = Counter()
    with closing(Runner()) as runner:
        for seed in itertools.count(first):
            failure = runner.run(draw_history(seed))
            if failure:
                failures[failure.kind] += 1
                print(f"seed {seed}: {failure.kind}", file=sys.stderr)
                text = script(failure if arguments.no_shrink else runner.shrink(failure))
                if not arguments.keep_going:
                    print(text)
                    break
                arguments.keep_going.mkdir(parents=True, exist_ok=True)
                (arguments.keep_going / f"{seed}.sql").write_text(text + "\n")
            if time.monotonic() >= deadline:
                break
    print(f"seeds {first} to {seed}: {sum(failures.values())} failed; steps: "
          + ", ".join(f"{count} {end}" for end, count in runner.tally.most_common()),
          *(f"{count:6} {kind}" for kind, count in failures.most_common()),
          sep="\n", file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
