"""simulation_match on a server: answers across writes and folds, and when summaries are used."""
import json
import random
import unittest
from collections import Counter
from pathlib import Path

import psycopg2
import psycopg2.errors

from simulation_oracle import oracle

LABELS = ["a", "b", "c", "d"]


class SimulationTest(unittest.TestCase):
    def setUp(self):
        self.connect()
        self.sql("""CREATE TABLE v (id int PRIMARY KEY, label text, elements text[]);
                    CREATE TABLE e (source int, target int, label text)""")
        self.addCleanup(self.sql, "RESET ALL; SELECT drop_graph('g', true); DROP TABLE v, e")

    def connect(self):
        self.connection = psycopg2.connect("")
        self.connection.autocommit = True
        self.sql("SET client_min_messages = debug1")

    def sql(self, statement, *values):
        with self.connection.cursor() as cursor:
            cursor.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def register(self, directed=True):
        self.sql("SELECT create_graph('g', 'v', 'e', %s, vertex_label => 'label', "
                 "edge_label => 'label', elements => 'elements')", directed)

    def match(self, pattern, mode="simulation", bind=None):
        """The rows, and what the query ran on."""
        rows = self.sql("SELECT * FROM simulation_match('g', %s, %s, %s)", pattern, mode, bind)
        return sorted(rows), self.connection.notices[-1].strip().partition("runs on ")[2]

    def way(self, *arguments):
        return self.match(*arguments)[1]

    def make_ring(self, size, label="(ARRAY['a', 'b', 'c', 'd'])[i % 4 + 1]"):
        self.sql(f"""INSERT INTO v SELECT i, {label}, '{{x}}' FROM generate_series(0, {size - 1}) i;
                     INSERT INTO e SELECT id, (id + 1) % {size} FROM v""")
        self.register()

    def write(self, draw):
        key, other = draw.randrange(26), draw.randrange(26)
        self.sql(*draw.choice([
            ("INSERT INTO e VALUES (%s, %s, %s)", key, other, draw.choice(["x", "y", None])),
            ("DELETE FROM e WHERE source = %s AND target < %s", key, other),
            ("DELETE FROM v WHERE id = %s", key),
            ("INSERT INTO v VALUES (%s, %s) ON CONFLICT (id) DO UPDATE SET label = excluded.label",
             key, draw.choice(LABELS + ["new", None])),
            ("BEGIN; DELETE FROM e; SELECT simulation_match('g', '()-()'); ROLLBACK",),
            ("SELECT refresh_graph('g')",),
            ("SELECT refresh_graph('g', %s::text[])", draw.sample(LABELS, draw.randrange(4)))]))

    def check_random_query(self, draw, directed, ways):
        size = draw.randint(1, 4)
        labels = [draw.choice(LABELS[:draw.randint(1, 4)] * 4 + [None]) for _ in range(size)]
        ends = [(role, draw.randrange(role))[::draw.choice([1, -1])] for role in range(1, size)]
        ends += [(draw.randrange(size), draw.randrange(size)) for _ in range(draw.randrange(3))]
        edges = [(*pair, draw.choice([None, None, None, "x"])) for pair in ends]
        elements = ["p"] if draw.random() < 0.1 else []
        bound = draw.sample(range(30), 15) if draw.random() < 0.1 else None
        mode = draw.choice(["simulation", "dual", "strong"])

        vertices = self.sql("SELECT id, label, elements FROM v")
        arcs = self.sql("SELECT source, target, e.label FROM e JOIN v s ON s.id = source "
                        "JOIN v t ON t.id = target")
        arcs += [] if directed else [(target, source, label) for source, target, label in arcs]
        roles = [{key for key, own, _ in vertices if label in (None, own)} for label in labels]
        roles[0] &= {key for key, _, held in vertices if set(elements) <= set(held or [])}
        roles[-1] &= set(bound or range(30))
        expected = sorted((f"r{role}", key) for role, keys
                          in enumerate(oracle(roles, edges, arcs, mode, directed)) for key in keys)

        pattern = json.dumps({
            "vertices": [{"name": f"r{role}", "label": label, "elements": [] if role else elements}
                         for role, label in enumerate(labels)],
            "edges": [{"source": f"r{source}", "target": f"r{target}", "label": label}
                      for source, target, label in edges]})
        for setting in ("auto", "off", "always"):
            self.sql("SET graphmatch.simulation_summary = %s", setting)
            rows, way = self.match(pattern, mode, bound and json.dumps({f"r{size - 1}": bound}))
            self.assertEqual(rows, expected, f"{pattern} {mode} on {way}")
            ways[way] += bool(rows)

    def test_every_way_agrees_with_the_definition_across_writes(self):
        ways = Counter()
        for seed in range(12):
            draw, directed = random.Random(seed), seed % 3 > 0
            self.sql("SELECT drop_graph('g', true); TRUNCATE v, e")
            for key in range(24):
                self.sql("INSERT INTO v VALUES (%s, %s, %s::text[])",
                         key, draw.choice(LABELS), draw.sample(["p", "q"], draw.randrange(3)))
            for _ in range(draw.randint(30, 110)):
                self.sql("INSERT INTO e VALUES (%s, %s, %s)",
                         draw.randrange(25), draw.randrange(25), draw.choice(["x", "y", None]))
            self.register(directed)
            for _ in range(40):
                with self.subTest(seed=seed):
                    self.check_random_query(draw, directed, ways)
                if draw.random() < 0.4:
                    self.write(draw)
            self.assertEqual(self.sql("SELECT * FROM check_graph('g')"), [])
        for way in ("the graph", "a new summary", "a summary made earlier", "the stored summary"):
            self.assertGreater(ways[way], 5, way)

    def test_a_repeated_query_earns_a_summary_that_serves_fewer_labels_too(self):
        self.make_ring(400)
        self.assertEqual([self.way("(:a)->(:b)->(:c)") for _ in range(3)],
                         ["the graph", "a new summary", "a summary made earlier"])
        self.assertEqual(self.way("(:b)->(:c)"), "a summary made earlier")
        self.assertEqual(self.way("(:c)->(:d)"), "the graph")
        self.assertEqual(self.way("(:b)->(:c)", "dual"), "the graph")
        self.assertEqual(self.way("(:b {x})->(:c)"), "the graph")
        self.assertEqual(self.way("(p:b)->(:c)", "simulation", '{"p": 1}'), "the graph")

    def test_only_changes_to_its_labels_keep_a_query_from_the_summary(self):
        self.make_ring(400)
        self.sql("SELECT refresh_graph('g', '{a, b}')")
        self.sql("INSERT INTO e VALUES (0, 2), (0, 1); INSERT INTO v VALUES (1000, 'd')")
        self.assertEqual(self.way("(:a)->(:b)"), "the stored summary")
        self.sql("DELETE FROM e WHERE source = 4")
        self.assertEqual(self.way("(:a)->(:b)"), "the graph")
        self.sql("SELECT refresh_graph('g')")
        self.connect()
        self.assertEqual(self.way("(:a)->(:b)", "dual"), "the stored summary")
        self.sql("SELECT refresh_graph('g', '{}')")
        self.assertEqual(self.way("(:a)->(:b)"), "the graph")

    def test_a_rare_label_keeps_a_query_direct(self):
        self.make_ring(4000, "CASE i WHEN 7 THEN 'rare' ELSE 'common' END")
        self.sql("SELECT refresh_graph('g', '{rare, common}')")
        self.assertEqual(self.match("(p:common)->(q:rare)"), ([("p", 6), ("q", 7)], "the graph"))

    def test_memory_cap(self):
        self.make_ring(40000)
        self.sql("SET graphmatch.simulation_summary = always; SET graphmatch.search_memory = '1MB'")
        rows, way = self.match("(:a)->(:b)")
        self.assertEqual((len(rows), way), (20000, "the graph"))
        with self.assertRaises(psycopg2.errors.OutOfMemory):
            self.match("()->()->()->()->()")
        self.sql("SET maintenance_work_mem = '1MB'; SELECT refresh_graph('g', '{a, b}')")
        self.assertIn("stored unrefined", "".join(self.connection.notices))
        self.sql("RESET graphmatch.search_memory")
        self.assertEqual(self.match("(:a)->(:b)"), (rows, "a new summary"))
        self.sql("SET graphmatch.search_memory = '64kB'; SELECT simulation_match('g', '(:none)')")
        self.sql("RESET graphmatch.search_memory")
        self.assertEqual(self.way("(:a)->(:b)"), "a new summary")

    def test_a_long_chain_unravels_and_a_long_query_is_cancelled(self):
        self.make_ring(150000, "'a'")
        self.sql("DELETE FROM e WHERE source = 0; SELECT refresh_graph('g', '{a}')")
        self.assertEqual(self.match("(p:a)->(p)"), ([], "the stored summary"))
        self.sql(Path("test/support/processor_seconds.sql").read_text())
        (started,), = self.sql("SELECT processor_seconds()")
        self.sql("SET statement_timeout = 100; SET graphmatch.simulation_summary = off")
        with self.assertRaises(psycopg2.errors.QueryCanceled):
            self.match("->".join(["()"] * 300))
        self.sql("RESET statement_timeout")
        self.assertLess(self.sql("SELECT processor_seconds()")[0][0] - started, 2)
