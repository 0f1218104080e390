"""Hunt for easy questions that are slow: families of patterns on families of graphs, beside joins.

A case is named GRAPH/PATTERN/QUESTION, and runs at one size and at ten times that.  --queries
chooses among them: 'hubs/star.*/(limit|hub)' takes seconds.

  graphs     sparse, dense, hubs, chains, regular
  patterns   path, star, tree, cycle and clique with their number of vertices; edges, wedges and
             triangles with their number of separate copies; each also as NAME-labelled
  questions  limit  the first 10 rows
             hub    the first 10 rows, with one vertex bound to that of the highest degree
             bound  the count, with one vertex bound to one of the median degree
             count  the count

It lists the cases in which joins win, and those whose time grows three times as fast as their
answer.  Where the whole graph must be searched, the time may also grow as the graph does.  Joins
are cut off once they have clearly lost.
"""
import argparse
import dataclasses
import json
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

import numpy as np
import psycopg2.errors

from bench.harness.datasets import Dataset, Query
from bench.harness.families import GRAPHS, patterns
from bench.harness.graphs import Graph, write_graph
from bench.harness.joins import Joins
from bench.harness.options import add_common_arguments
from bench.harness.processor_clock import ProcessorClockServer
from bench.harness.report import Report, print_table
from bench.harness.server import Server
from bench.harness.timing import Timing

QUESTIONS = ["limit", "hub", "bound", "count"]
LIMIT = 10
SCALE = 10
# A time is far behind another if it is both this many times as long, and this much longer.
FACTOR = 3
MILLISECONDS = 1
OVERFLOW = "past bigint"


@dataclass
class Result:
    size: int
    ours: Timing
    joins: Timing | None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, ["graphmatch", "joins"])
    parser.add_argument("--size", type=int, default=5000,
                        help="vertices of the smaller graphs (default %(default)s)")
    parser.add_argument("--semantics", default="monomorphism",
                        choices=["monomorphism", "induced", "homomorphism"])
    parser.add_argument("--processor-time", action="store_true",
                        help="time by the backend's processor time, for a busy machine")
    parser.set_defaults(timeout=0.25, repeats=3)


def chosen(options: argparse.Namespace, family: str) -> Iterator[tuple[Query, str]]:
    names: re.Pattern[str] = options.queries
    for pattern in patterns(options.seed):
        for question in QUESTIONS:
            if names.search(name := f"{family}/{pattern.name}/{question}"):
                yield dataclasses.replace(pattern, name=name), question


def ask(pattern: Query, question: str, graph: Graph, semantics: str) -> Query:
    query = dataclasses.replace(pattern, details={"semantics": semantics})
    if question in ("limit", "hub"):
        query.details["limit"] = LIMIT
    if question in ("hub", "bound"):
        degrees = np.bincount(np.concatenate([graph.sources, graph.targets]), minlength=graph.size)
        key = int(np.argsort(degrees, kind="stable")[-1 if question == "hub" else graph.size // 2])
        query.details["bind"] = {0: key}
        query.labels = [None, *query.labels[1:]]
    return query


def time_graphmatch(server: Server, dataset: Dataset, query: Query) -> Timing:
    call = "(%s, %s, semantics => %s, bind => %s)"
    statement = (f"SELECT count(*) FROM (SELECT FROM subgraph_match{call} LIMIT {LIMIT}) m"
                 if "limit" in query.details else f"SELECT subgraph_count{call}")
    bind = {f"v{vertex}": key for vertex, key in query.details.get("bind", {}).items()}
    try:
        return server.time(statement, dataset.name, query.pattern(dataset.directed),
                           query.details["semantics"], json.dumps(bind) if bind else None)
    except psycopg2.errors.NumericValueOutOfRange:
        return Timing(0, OVERFLOW)
    except psycopg2.errors.OutOfMemory:
        return Timing.cut_off(server.timeout)


def measure(options: argparse.Namespace, server: Server, family: str, size: int, scratch: Path,
            results: dict[str, list[Result]]) -> None:
    graph = GRAPHS[family](size, options.seed)
    dataset = write_graph(graph, scratch / f"{family}_{size}_{options.seed}")
    server.register(dataset)
    joins = Joins(server, dataset, 64) if "joins" in options.sides else None
    for pattern, question in chosen(options, family):
        earlier = results.setdefault(pattern.name, [])
        if earlier and question == "count" and answer_of(earlier[0]) is None:
            continue
        query = ask(pattern, question, graph, options.semantics)
        ours = time_graphmatch(server, dataset, query)
        server.timeout = min(options.timeout, 0.02 + FACTOR * ours.milliseconds / 1000)
        theirs = joins.count(query, nested_loops="limit" in query.details) if joins else None
        server.timeout = options.timeout
        earlier.append(Result(size, ours, theirs))


def answer_of(result: Result) -> object:
    """None if no side finished."""
    return result.ours.answer or (result.joins.answer if result.joins else None)


def far_behind(milliseconds: float, other: float) -> bool:
    return milliseconds > max(FACTOR * other, other + MILLISECONDS)


def grows_too_fast(name: str, small: Result, large: Result) -> bool:
    if {answer_of(small), answer_of(large)} & {None, OVERFLOW}:
        return False
    question = name.rpartition("/")[2]
    before, after = int(str(answer_of(small))), int(str(answer_of(large)))
    local = question == "bound" or (question != "count" and after == LIMIT)
    allowed = max(after / max(before, 1), 1 if local else SCALE)
    return far_behind(large.ours.milliseconds, allowed * small.ours.milliseconds)


def shown(timing: Timing | None) -> object:
    return "" if timing is None else "cut off" if timing.answer is None else timing.milliseconds


def print_cliffs(results: dict[str, list[Result]]) -> None:
    runs = [(name, result) for name, sizes in results.items() for result in sizes]
    lost = sorted(((result.ours.milliseconds / result.joins.milliseconds, name, result.size,
                    result.ours, result.joins) for name, result in runs
                   if result.joins and result.joins.answer is not None
                   and result.joins.milliseconds < result.ours.milliseconds),
                  key=lambda row: row[:3], reverse=True)
    far = [far_behind(ours.milliseconds, joins.milliseconds) for *_, ours, joins in lost]
    print_table(["joins win", "size", "answer", "graphmatch ms", "joins ms", "times", "far behind"],
                [[name, size, joins.answer, shown(ours), joins.milliseconds, ratio,
                  "yes" if is_far else ""]
                 for (ratio, name, size, ours, joins), is_far in zip(lost, far)])
    growing = [[name, *map(answer_of, sizes), *(shown(result.ours) for result in sizes),
                *(shown(result.joins) for result in sizes)] for name, sizes in results.items()
               if len(sizes) == 2 and grows_too_fast(name, *sizes)]
    print_table(["grows faster than its answer", "small answer", "large answer", "small ms",
                 "large ms", "joins small ms", "joins large ms"], growing)
    hard = sorted({name for name, result in runs if answer_of(result) is None})
    print_table(["no side finishes", "patterns"],
                [[f"{family}/*/{question}", " ".join(names)]
                 for family in GRAPHS for question in QUESTIONS
                 if (names := [name.split("/")[1] for name in hard
                               if name.split("/")[::2] == [family, question]])])
    print(f"\n{len(runs)} runs of {len(results)} cases: joins win {len(lost)}, {sum(far)} of them "
          f"by more than {FACTOR}x and {MILLISECONDS} ms; {len(growing)} cases grow faster than "
          f"their answer; no side finishes {len(hard)}")


def run(options: argparse.Namespace) -> bool:
    server = ProcessorClockServer(options, []) if options.processor_time else Server(options)
    results: dict[str, list[Result]] = {}
    with tempfile.TemporaryDirectory() as scratch:
        for family in GRAPHS:
            if any(chosen(options, family)):
                for size in (options.size, SCALE * options.size):
                    measure(options, server, family, size, Path(scratch), results)
    report = Report()
    for name, sizes in results.items():
        for result in sizes:
            for side, timing in (("graphmatch", result.ours), ("joins", result.joins)):
                if timing:
                    report.add(str(result.size), name, side, timing)
    print_cliffs(results)
    if options.csv:
        report.write_csv(options.csv)
    return report.agreed
