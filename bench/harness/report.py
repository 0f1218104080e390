"""Collects timings, checks that the sides agree, and prints geometric means."""
import csv
import statistics
from collections import defaultdict
from pathlib import Path
from typing import Sequence

from bench.harness.timing import Timing

# The resolution of the coarsest clock that any side reads.
SMALLEST_MILLISECONDS = 0.001


def print_table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """In Markdown, with three significant digits."""
    def cell(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        return str(value)

    lines = [list(header)] + [[cell(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    print()
    for line in lines:
        print("| " + " | ".join(text.ljust(width) for text, width in zip(line, widths)) + " |")


def geometric_mean(timings: Sequence[Timing]) -> float:
    return statistics.geometric_mean(max(timing.milliseconds, SMALLEST_MILLISECONDS)
                                     for timing in timings)


class Report:
    def __init__(self, reference: str = "graphmatch") -> None:
        """Ratios are to the reference side's time on the same queries."""
        self.reference = reference
        self.timings: dict[tuple[str, str], dict[str, Timing]] = defaultdict(dict)
        self.answers: dict[tuple[str, str], tuple[str, str]] = {}
        self.agreed = True

    def expect(self, group: str, query: str, side: str, answer: object) -> None:
        """Compares an answer, as text, with the first that was given to this query."""
        if answer is None:
            return
        first_side, first = self.answers.setdefault((group, query), (side, str(answer)))
        if first != str(answer):
            self.agreed = False
            print(f"DISAGREE on {query}: {first_side} has {first}, {side} has {answer}", flush=True)

    def add(self, group: str, query: str, side: str, timing: Timing) -> None:
        self.timings[group, side][query] = timing
        self.expect(group, query, side, timing.answer)

    def finish(self, csv_path: Path | None) -> bool:
        """Prints the summary; returns whether all answers agreed."""
        rows = []
        for (group, side), timings in self.timings.items():
            reference = self.timings.get((group, self.reference), {})
            shared = timings.keys() & reference.keys()
            ratio = (geometric_mean([timings[query] for query in shared])
                     / geometric_mean([reference[query] for query in shared])) if shared else ""
            times = [timing.milliseconds for timing in timings.values()]
            rows.append([group, side, len(timings),
                         sum(timing.answer is None for timing in timings.values()),
                         geometric_mean(list(timings.values())), statistics.median(times),
                         max(times), ratio])
        print_table(["set", "side", "queries", "unsolved", "geomean ms", "median ms", "slowest ms",
                     f"times {self.reference}"], sorted(rows, key=lambda row: str(row[0])))
        if csv_path:
            self.write_csv(csv_path)
        return self.agreed

    def write_csv(self, path: Path) -> None:
        with path.open("w", newline="") as out:
            writer = csv.writer(out)
            writer.writerow(["set", "query", "side", "ms", "answer"])
            writer.writerows([group, query, side, timing.milliseconds, timing.answer]
                             for (group, side), timings in self.timings.items()
                             for query, timing in timings.items())
