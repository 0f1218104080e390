"""Compares searches with joins on the server that the PG* variables name, as a superuser."""
import argparse
import itertools
import random
import sys
import time
from contextlib import closing
from pathlib import Path

from .runner import Runner


def main():
    parser = argparse.ArgumentParser(prog="oracle", description=__doc__)
    parser.add_argument("--seed", type=int, help="the first seed; by default a random one")
    parser.add_argument("--minutes", type=float, default=0,
                        help="go on to further seeds for this long; by default, run only one")
    parser.add_argument("--keep-going", type=Path, metavar="DIRECTORY",
                        help="do not stop at a failure, and write its script to DIRECTORY/SEED.sql")
    arguments = parser.parse_args()
    first = random.randrange(10 ** 9) if arguments.seed is None else arguments.seed
    deadline = time.monotonic() + 60 * arguments.minutes
    failures = 0
    with closing(Runner()) as runner:
        for seed in itertools.count(first):
            failure = runner.run(seed)
            if failure:
                failures += 1
                print(f"seed {seed}: {failure.complaint[:200]}", file=sys.stderr)
                if not arguments.keep_going:
                    print(failure.script())
                    break
                arguments.keep_going.mkdir(parents=True, exist_ok=True)
                (arguments.keep_going / f"{seed}.sql").write_text(failure.script() + "\n")
            if time.monotonic() >= deadline:
                break
    print(f"seeds {first} to {seed}: {failures} failed; answers: "
          + ", ".join(f"{count} {end}" for end, count in runner.tally.most_common()),
          file=sys.stderr)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
