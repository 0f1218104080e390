"""Write throughput with a graph or a collection on the tables, beside the same tables without.

Folding runs in the background as it does by default.  Sides take turns, and the median counts.
"""
import argparse
import io
import re
import statistics
import subprocess
import time
from typing import Callable

from bench.harness.options import add_common_arguments
from bench.harness.report import print_table
from bench.harness.server import Server

GRAPH_SIZE = 25
REGISTRATIONS = {
    "graph": "create_graph('writes', 'writes.v', 'writes.e', vertex_label => 'label', "
             "edge_label => 'label')",
    "collection": "create_graph_collection('writes', 'writes.v', 'writes.e', "
                  "vertex_label => 'label', edge_label => 'label')"}
STATEMENTS = {
    "INSERT of an edge": "INSERT INTO writes.e VALUES (:graph, :n, :other, 'new')",
    "UPDATE of a vertex": "UPDATE writes.v SET label = :label WHERE id = :n"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_common_arguments(parser, ["tables", *REGISTRATIONS])
    parser.set_defaults(repeats=3)
    parser.add_argument("--vertices", type=int, default=100_000,
                        help="with twice as many edges to start from (default %(default)s)")
    parser.add_argument("--copy-rows", type=int, default=500_000, metavar="N",
                        help="edges of one COPY (default %(default)s)")
    parser.add_argument("--seconds", type=int, default=2, help="of one pgbench run")
    parser.add_argument("--clients", type=int, default=1, help="of pgbench")


def edge_rows(vertices: int, count: int) -> str:
    """A query for edges that stay within their graphs, and come graph by graph."""
    return (f"SELECT n / {GRAPH_SIZE}, n, n - n % {GRAPH_SIZE} + i % 23, 'l' || i % 5 FROM "
            f"generate_series(0, {count - 1}) i, LATERAL (SELECT i::bigint * {vertices} / {count}) "
            "place (n)")


def prepare(server: Server, side: str, vertices: int, indexed: bool) -> None:
    server.execute(f"""
        DROP SCHEMA IF EXISTS writes CASCADE;
        CREATE SCHEMA writes;
        CREATE TABLE writes.v (graph_id bigint, id bigint PRIMARY KEY, label text);
        CREATE TABLE writes.e (graph_id bigint, source bigint, target bigint, label text);
        INSERT INTO writes.v
        SELECT n / {GRAPH_SIZE}, n, n % 10 FROM generate_series(0, {vertices - 1}) n;
        INSERT INTO writes.e {edge_rows(vertices, 2 * vertices)};
        {"CREATE INDEX ON writes.e (source)" if indexed else ""};
        ANALYZE writes.v, writes.e""")
    if side in REGISTRATIONS:
        server.execute(f"SELECT {REGISTRATIONS[side]}")
    server.execute("CHECKPOINT")


def pgbench(options: argparse.Namespace, statement: str) -> float:
    variables = {"n": f"random(0, {options.vertices - 1})", "graph": f":n / {GRAPH_SIZE}",
                 "other": ":n # 1", "label": "random(0, 99)"}
    script = "".join(f"\\set {name} {value}\n" for name, value in variables.items())
    output = subprocess.run(["pgbench", "--no-vacuum", "--protocol=prepared", "--file=-",
                             f"--time={options.seconds}", f"--client={options.clients}"],
                            input=f"{script}{statement};\n", capture_output=True, text=True,
                            check=True).stdout
    return float(re.findall(r"tps = ([\d.]+)", output)[0])


def copy(server: Server, rows: bytes) -> float:
    start = time.perf_counter()
    server.cursor.copy_expert("COPY writes.e FROM STDIN", io.BytesIO(rows), 1 << 20)
    return rows.count(b"\n") / (time.perf_counter() - start)


def run(options: argparse.Namespace) -> bool:
    server, rows = Server(options), io.BytesIO()
    server.cursor.copy_expert(
        f"COPY ({edge_rows(options.vertices, options.copy_rows)}) TO STDOUT", rows)

    def statement(name: str) -> Callable[[], float]:
        return lambda: pgbench(options, STATEMENTS[name])

    loads = [(name, True, statement(name)) for name in STATEMENTS] + [
        ("COPY, one index", True, lambda: copy(server, rows.getvalue())),
        ("COPY, no index", False, lambda: copy(server, rows.getvalue()))]
    table: list[list[object]] = []
    sound = True
    for name, indexed, load in loads:
        if not options.queries.search(name):
            continue
        rates: dict[str, list[float]] = {side: [] for side in options.sides}
        for turn in range(options.repeats):
            for side in options.sides:
                prepare(server, side, options.vertices, indexed)
                rates[side].append(load())
                if side in REGISTRATIONS and turn == 0:
                    sound &= not server.execute("SELECT check_graph('writes')")
        medians = {side: statistics.median(values) for side, values in rates.items()}
        table += [[name, side, rate, f"{rate / medians[options.sides[0]]:.0%}"]
                  for side, rate in medians.items()]
    server.execute("DROP SCHEMA IF EXISTS writes CASCADE")
    print_table(["write", "side", "rows a second", f"of {options.sides[0]}"], table)
    return sound
