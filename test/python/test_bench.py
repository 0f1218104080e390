"""The benchmarks run, and their sides agree with each other."""
import csv
import json
import subprocess
import tempfile
import unittest
from pathlib import Path

from bench.harness.datasets import Dataset
from bench.harness.generators import random_graph
from bench.harness.graphs import read_graph, write_graph


class BenchTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.scratch = Path(scratch.name)

    def bench(self, *arguments, status=0):
        done = subprocess.run(["bench/run", *map(str, arguments)], capture_output=True, text=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout

    def sides_measured(self, *arguments):
        self.bench(*arguments, "--running", "--repeats", 0, "--csv", self.scratch / "times.csv")
        with (self.scratch / "times.csv").open() as lines:
            return {row["side"] for row in csv.DictReader(lines) if row["answer"]}

    def generate(self, name, *arguments):
        self.bench("generate", self.scratch / name, "--vertices", 200, "--edges", 600,
                   "--labels", 4, "--sizes", "3,5", "--draw", 2, "--limit", 0, *arguments)
        return Dataset(self.scratch / name)

    def test_a_generated_graph_is_simple_and_reads_back(self):
        for directed in (False, True):
            graph = random_graph(1200, 5000, 12, directed=directed)
            copy = read_graph(write_graph(graph, self.scratch / "graph"))
            self.assertEqual(len(copy.simple_edges()), 5000)
            self.assertEqual(copy.simple_edges(), graph.simple_edges())
            self.assertFalse((copy.sources == copy.targets).any())
            self.assertEqual(list(map(copy.label_of, range(1200))),
                             list(map(graph.label_of, range(1200))))

    def test_subgraph_sides_agree_under_every_semantics(self):
        for dataset in (self.generate("undirected"), self.generate("directed", "--directed")):
            lines = [json.loads(query.to_json()) for query in dataset.queries("subgraph")]
            (dataset.folder / "queries.jsonl").write_text("".join(
                json.dumps(line | {"name": line["name"] + semantics, "semantics": semantics}) + "\n"
                for line in lines for semantics in ("monomorphism", "induced", "homomorphism")))
            self.assertEqual(self.sides_measured("subgraph", dataset.folder),
                             {"graphmatch", "joins", "igraph"})

    def test_collection_sides_agree(self):
        self.assertEqual(self.sides_measured("containment", "--sides", "graphmatch,operator"),
                         {"graphmatch", "operator"})
        self.assertEqual(self.sides_measured("similarity", "--sample", 2, "--sample-vertices", 12),
                         {"graphmatch", "scan"})
        self.assertRegex(self.bench("collection_scale", "--running", "--sizes", 4000), r"\| 4000 ")

    def test_cliff_sides_agree_on_every_question(self):
        self.assertEqual(self.sides_measured("cliffs", "--size", 50, "--timeout", 60, "--queries",
                                             "(dense|hubs|regular)/(cycle4|edges2)-labelled/"),
                         {"graphmatch", "joins"})

    def test_a_matcher_that_is_wrong_fails_the_run(self):
        matcher = self.scratch / "matcher"
        matcher.write_text("#!/bin/sh\necho '#Matches: 0'; echo 'Total time: 1 ms'\n")
        matcher.chmod(0o755)
        output = self.bench("subgraph", self.generate("wrong").folder, "--running", "--sides",
                            "joins", "--repeats", 0, "--matcher", f"other={matcher}", status=1)
        self.assertRegex(output, r"DISAGREE .* other has 0")

    def test_condition_sides_agree(self):
        """DuckDB and Kuzu take part if NODE_PATH leads to them."""
        found = {side for side, package in (("duckdb", "@duckdb/node-api"), ("kuzu", "kuzu"))
                 if subprocess.run(["node", "-e", f"require.resolve('{package}')"],
                                   capture_output=True).returncode == 0}
        self.assertEqual(self.sides_measured("conditions", "--accounts", 1000),
                         {"graphmatch", "joins"} | found)
        with (self.scratch / "times.csv").open() as lines:
            for row in csv.DictReader(lines):
                self.assertRegex(row["answer"], r"^\([1-9]", row)
        self.assertRegex(self.bench("conditions", "--running", "--accounts", 1000, "--repeats", 0,
                                    "--sides", "graphmatch,kuzu", "--node-modules", self.scratch),
                         r"(?s)without properties .* with properties .*kuzu is skipped: .*npm")

    def test_counting_sides_agree(self):
        self.assertEqual(self.sides_measured("counting", "--accounts", 300,
                                             "--sides", "graphmatch,joins"),
                         {"graphmatch", "joins"})

    def test_simulation_sides_agree(self):
        self.assertEqual(self.sides_measured("simulation", "--graphs", "1000:30000",
                                             "--queries", "4x5|10x20"),
                         {"summary", "direct", "sql"})
