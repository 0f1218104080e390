"""One large graph: registration, first matches, bound patterns and new connections.

Bound patterns run beside a primary-key look-up, with another random key each time.
"""
import argparse
import random
import statistics
import tempfile
from pathlib import Path

from bench.harness.datasets import Dataset, Query
from bench.harness.generators import draw_queries, random_graph
from bench.harness.graphs import write_graph
from bench.harness.options import add_common_arguments
from bench.harness.report import print_table
from bench.harness.server import Server

FIRST_MATCHES = 100_000
LOOKUPS = 20_000
CONNECTIONS = 9

# Each statement is run with a list of keys: planned once, and planned each time.
LOOPS = """
CREATE OR REPLACE FUNCTION pg_temp.prepared(keys bigint[]) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    key bigint;
    started timestamptz := clock_timestamp();
BEGIN
    FOREACH key IN ARRAY keys LOOP
        PERFORM {body};
    END LOOP;
    RETURN extract(epoch FROM clock_timestamp() - started) * 1e6 / cardinality(keys);
END $$;
CREATE OR REPLACE FUNCTION pg_temp.planned(keys bigint[]) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    key bigint;
    started timestamptz := clock_timestamp();
BEGIN
    FOREACH key IN ARRAY keys LOOP
        EXECUTE $s$SELECT {parameterised}$s$ USING key;
    END LOOP;
    RETURN extract(epoch FROM clock_timestamp() - started) * 1e6 / cardinality(keys);
END $$
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, ["patterns", "bound", "connection"])


def first_matches(server: Server, dataset: Dataset, queries: list[Query]) -> None:
    times: dict[int, list[float]] = {}
    for query in queries:
        timing = server.time_once(
            "SELECT count(*) FROM (SELECT * FROM subgraph_match(%s, %s) LIMIT %s) m",
            dataset.name, query.pattern(dataset.directed), FIRST_MATCHES)
        times.setdefault(len(query.labels), []).append(timing.milliseconds)
    rows: list[list[object]] = [[size, len(each), statistics.median(each), max(each)]
                                for size, each in sorted(times.items())]
    every = [time for each in times.values() for time in each]
    rows.append(["all", len(every), statistics.median(every), max(every)])
    print_table(["pattern vertices", "queries", "median ms", "slowest ms"], rows)


def lookups(server: Server, dataset: Dataset) -> dict[str, str]:
    """What follows SELECT; KEY stands for the key."""
    label = server.value(f"SELECT quote_label(label) FROM {dataset.schema}.vertices LIMIT 1")
    edge = "->" if dataset.directed else "-"
    statements = {"primary key": f"* FROM {dataset.schema}.vertices WHERE id = KEY"}
    for name, pattern in (("one label", f"(a){edge}(b:{label})"), ("any label", f"(a){edge}(b)")):
        call = server.sql("* FROM subgraph_match(%s, %s", dataset.name, pattern)
        statements[f"{name}, WHERE"] = f"{call}) m WHERE m.vertices[1] = KEY"
        statements[f"{name}, bind"] = f"{call}, bind => jsonb_build_object('a', KEY))"
    return statements


def bound_patterns(server: Server, dataset: Dataset, keys: list[int]) -> None:
    times = {}
    for name, body in lookups(server, dataset).items():
        server.execute(LOOPS.format(body=body.replace("KEY", "key"),
                                    parameterised=body.replace("KEY", "$1")))
        server.execute("SELECT pg_temp.prepared(%s)", keys[:LOOKUPS])
        times[name] = [server.value("SELECT pg_temp.prepared(%s)", keys[LOOKUPS:2 * LOOKUPS]),
                       server.value("SELECT pg_temp.planned(%s)", keys[2 * LOOKUPS:])]
    base = times["primary key"]
    print_table(["look-up", "prepared us", "times", "planned each time us", "times"],
                [[name, each[0], each[0] / base[0], each[1], each[1] / base[1]]
                 for name, each in times.items()])


def new_connections(options: argparse.Namespace, statement: str, keys: list[int]) -> None:
    first, warm = [], []
    for key in keys[:CONNECTIONS]:
        server = Server(options)
        server.time_once("SELECT 1")
        timings = [server.time_once("SELECT " + statement.replace("KEY", str(key)))
                   for _ in range(3)]
        first.append(timings[0].milliseconds)
        warm.append(timings[-1].milliseconds)
        server.connection.close()
    print_table(["first query of a connection ms", "warm ms"],
                [[statistics.median(first), statistics.median(warm)]])


def measure(options: argparse.Namespace, dataset: Dataset) -> None:
    server = Server(options)
    server.register(dataset)
    if "patterns" in options.sides:
        first_matches(server, dataset, dataset.queries("subgraph", names=options.queries))
    low, high = server.execute(f"SELECT min(id), max(id) FROM {dataset.schema}.vertices")[0]
    keys = random.Random(options.seed).choices(range(low, high + 1), k=3 * LOOKUPS)
    if "bound" in options.sides:
        bound_patterns(server, dataset, keys)
    if "connection" in options.sides:
        new_connections(options, lookups(server, dataset)["any label, WHERE"], keys)


def run(options: argparse.Namespace) -> bool:
    with tempfile.TemporaryDirectory() as directory:
        datasets = [Dataset(folder) for folder in options.folders]
        if not datasets:
            graph = random_graph(1_000_000, 2_500_000, 100, seed=options.seed)
            datasets = [write_graph(graph, Path(directory) / f"million_{options.seed}")]
            datasets[0].write_queries(draw_queries(graph, [4, 8, 14], 4, None, options.seed))
        for dataset in datasets:
            measure(options, dataset)
    return True
