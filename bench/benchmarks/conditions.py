"""Patterns with conditions, and walks, on generated payments, beside joins, DuckDB and Kuzu.

DuckDB and Kuzu come from `npm install @duckdb/node-api kuzu`, run in any folder; name its
node_modules in NODE_PATH or with --node-modules.  One that is not found is skipped.
"""
import argparse
import statistics
from contextlib import closing
from pathlib import Path

from bench.harness.embedded import Embedded, Unavailable
from bench.harness.options import add_common_arguments
from bench.harness.payments import COPIES, GRAPH, PROPERTIES, QUESTIONS, use_payments
from bench.harness.report import Report, print_table
from bench.harness.server import Server
from bench.harness.timing import Timing, repeated

GROUP = "payments"
MOST_BUILDS = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, ["graphmatch", "joins", *COPIES])
    parser.set_defaults(timeout=60)
    parser.add_argument("--accounts", type=int, default=200_000, metavar="N",
                        help="each makes about 15 transfers (default %(default)s)")
    parser.add_argument("--node-modules", type=Path, metavar="FOLDER",
                        help="where DuckDB and Kuzu are installed")
    parser.add_argument("--peer-memory", type=int, default=4096, metavar="MB",
                        help="a query of theirs that needs more is unsolved (default %(default)s)")


def build(options: argparse.Namespace, server: Server) -> None:
    """Prints what registering costs, and leaves the graph with properties."""
    kinds = {"without properties": GRAPH, "with properties": f"{GRAPH}, {PROPERTIES}"}
    seconds: dict[str, list[float]] = {kind: [] for kind in kinds}
    megabytes = {}
    for _ in range(max(1, min(options.repeats, MOST_BUILDS))):
        for kind, arguments in kinds.items():
            server.execute("SELECT drop_graph('benched', if_exists => true)")
            seconds[kind].append(server.seconds(f"SELECT create_graph('benched', {arguments})"))
            megabytes[kind] = server.value(
                "SELECT bytes FROM graphmatch_graphs WHERE name = 'benched'") / 2 ** 20
    medians = {kind: statistics.median(runs) for kind, runs in seconds.items()}
    print_table(["create_graph", "seconds", "times without", "MB"],
                [[kind, medians[kind], medians[kind] / medians["without properties"],
                  megabytes[kind]] for kind in kinds])


def ask_embedded(options: argparse.Namespace, server: Server, side: str, texts: dict[str, str],
                 report: Report) -> None:
    try:
        engine = Embedded(side, options.node_modules, options.peer_memory)
    except Unavailable as reason:
        print(f"{side} is skipped: {reason}", flush=True)
        return
    with closing(engine):
        print(f"{side} {engine.version}", flush=True)
        for copy in COPIES[side]:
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


def run(options: argparse.Namespace) -> bool:
    server, report = Server(options), Report()
    names = [name for name in QUESTIONS if options.queries.search(name)]
    use_payments(server, options.accounts, options.seed)
    for side in options.sides:
        texts = {name: text for name in names if (text := QUESTIONS[name].text(side))}
        if side == "graphmatch":
            build(options, server)
        if side in COPIES:
            ask_embedded(options, server, side, texts, report)
        elif side in ("graphmatch", "joins"):
            for name, text in texts.items():
                report.add(GROUP, name, side, server.time(f"SELECT answer FROM ({text}) answer"))
    print_questions(report, names)
    return report.finish(options.csv)
