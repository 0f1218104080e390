"""Draw the timings that a benchmark wrote with --csv, as an SVG file.

Each set gets a panel.  A line shows one side's time on every query that all sides ran, from its
fastest query to its slowest, on a logarithmic scale.
"""
import argparse
import csv
import math
from collections import defaultdict
from html import escape
from pathlib import Path

COLOURS = ["#000000", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"]
PANEL_WIDTH, PANEL_HEIGHT, LEFT, TOP, GAP = 150, 220, 64, 56, 16

Times = dict[str, dict[str, float]]  # by side, then by query


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("timings", type=Path, nargs="+", metavar="CSV")
    parser.add_argument("--output", type=Path, required=True, metavar="SVG")


def read_timings(paths: list[Path]) -> dict[str, Times]:
    sets: dict[str, Times] = defaultdict(lambda: defaultdict(dict))
    for path in paths:
        with path.open(newline="") as lines:
            for row in csv.DictReader(lines):
                sets[row["set"]][row["side"]][row["query"]] = max(float(row["ms"]), 0.001)
    return sets


def text(x: float, y: float, words: str, anchor: str, colour: str = "#000000") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">' \
           f"{escape(words)}</text>"


def height_of(milliseconds: float, decades: range) -> float:
    share = (math.log10(milliseconds) - decades[0]) / (decades[-1] - decades[0])
    return TOP + PANEL_HEIGHT * (1 - share)


def panel(left: int, name: str, times: Times, decades: range, colours: dict[str, str]) -> list[str]:
    shared = set.intersection(*(set(queries) for queries in times.values()))
    shapes = [text(left + PANEL_WIDTH / 2, TOP - 8, name, "middle"),
              text(left + PANEL_WIDTH / 2, TOP + PANEL_HEIGHT + 18, f"{len(shared)} queries",
                   "middle")]
    shapes += [f'<path d="M{left} {height_of(10.0 ** decade, decades):.0f}h{PANEL_WIDTH}" '
               'stroke="#dddddd"/>' for decade in decades]
    for side, queries in times.items():
        points = " ".join(f"{left + PANEL_WIDTH * rank / max(len(shared) - 1, 1):.0f},"
                          f"{height_of(time, decades):.0f}"
                          for rank, time in enumerate(sorted(queries[query] for query in shared)))
        shapes.append(f'<polyline points="{points}" fill="none" stroke="{colours[side]}" '
                      'stroke-width="2"/>')
    return shapes


def run(options: argparse.Namespace) -> bool:
    sets = read_timings(options.timings)
    every = [time for times in sets.values() for side in times.values() for time in side.values()]
    decades = range(math.floor(math.log10(min(every))), math.floor(math.log10(max(every))) + 2)
    sides = dict.fromkeys(side for times in sets.values() for side in times)
    colours = {side: COLOURS[number % len(COLOURS)] for number, side in enumerate(sides)}
    width, height = LEFT + len(sets) * (PANEL_WIDTH + GAP), TOP + PANEL_HEIGHT + 28

    shapes = [f'<rect width="{width}" height="{height}" fill="#ffffff"/>']
    shapes += [text(LEFT + 100 * number, 18, side, "start", colour)
               for number, (side, colour) in enumerate(colours.items())]
    shapes += [text(LEFT - 6, height_of(10.0 ** decade, decades) + 4, f"{10.0 ** decade:g} ms",
                    "end") for decade in decades]
    for number, name in enumerate(sorted(sets)):
        shapes += panel(LEFT + number * (PANEL_WIDTH + GAP), name, sets[name], decades, colours)
    options.output.write_text(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        'font-family="sans-serif" font-size="12">\n' + "\n".join(shapes) + "\n</svg>\n")
    return True
