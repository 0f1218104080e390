"""Asking questions about the generated payments of graphmatch, of joins and of other engines."""
import argparse
import statistics
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from bench.harness.embedded import Embedded, Unavailable
from bench.harness.options import add_common_arguments
from bench.harness.report import Report, print_table
from bench.harness.server import Server
from bench.harness.timing import Timing, repeated

GROUP = "payments"


@dataclass(frozen=True)
class Copy:
    """What another engine gets of a table, and how it loads that from a CSV file."""
    query: str
    statements: tuple[str, ...]


Copies = dict[str, list[Copy]]  # by engine


@dataclass(frozen=True)
class Question:
    """Each form returns one row of numbers."""
    graphmatch: str
    sql: str
    cypher: str | None  # None where Kuzu has no way to ask

    def text(self, side: str) -> str | None:
        return {"graphmatch": self.graphmatch, "kuzu": self.cypher}.get(side, self.sql)


def add_question_arguments(parser: argparse.ArgumentParser, copies: Copies) -> None:
    add_common_arguments(parser, ["graphmatch", "joins", *copies])
    parser.set_defaults(timeout=60)
    parser.add_argument("--accounts", type=int, default=200_000, metavar="N",
                        help="each makes about 15 transfers (default %(default)s)")
    parser.add_argument("--node-modules", type=Path, metavar="FOLDER",
                        help="where DuckDB and Kuzu are installed")
    parser.add_argument("--peer-memory", type=int, default=4096, metavar="MB",
                        help="a query of theirs that needs more is unsolved (default %(default)s)")


def ask_embedded(options: argparse.Namespace, server: Server, side: str, copies: list[Copy],
                 texts: dict[str, str], report: Report) -> None:
    try:
        engine = Embedded(side, options.node_modules, options.peer_memory)
    except Unavailable as reason:
        print(f"{side} is skipped: {reason}", flush=True)
        return
    with closing(engine):
        print(f"{side} {engine.version}", flush=True)
        for copy in copies:
            engine.copy(server, copy.query, copy.statements)
        for name, text in texts.items():
            report.add(GROUP, name, side,
                       repeated(lambda: engine.time_once(text, options.timeout), options.repeats))


def shown(timing: Timing | None) -> float | str:
    if timing is None:
        return "cannot ask"
    return "unsolved" if timing.answer is None else timing.milliseconds


def print_questions(report: Report, names: list[str]) -> None:
    sides = {side: timings for (_, side), timings in report.timings.items()}
    peers = [timings for side, timings in sides.items() if side != "graphmatch"]
    names = [name for name in names if any(name in peer for peer in peers)]
    if not names or "graphmatch" not in sides:
        return
    ratios = [min(peer[name].milliseconds for peer in peers if name in peer)
              / sides["graphmatch"][name].milliseconds for name in names]
    print_table(["question", *(f"{side} ms" for side in sides), "best peer, times graphmatch"], [
        *([name, *(shown(timings.get(name)) for timings in sides.values()), ratio]
          for name, ratio in zip(names, ratios)),
        ["geometric mean", *[""] * len(sides), statistics.geometric_mean(ratios)]])


def ask_all(options: argparse.Namespace, server: Server, questions: dict[str, Question],
            copies: Copies) -> bool:
    """Returns whether the sides agree."""
    report = Report()
    names = [name for name in questions if options.queries.search(name)]
    for side in options.sides:
        texts = {name: text for name in names if (text := questions[name].text(side))}
        if side in copies:
            ask_embedded(options, server, side, copies[side], texts, report)
        elif side in ("graphmatch", "joins"):
            for name, text in texts.items():
                report.add(GROUP, name, side, server.time(f"SELECT answer FROM ({text}) answer"))
    print_questions(report, names)
    return report.finish(options.csv)
