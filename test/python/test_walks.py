"""Named walks against recursive SQL and igraph, on seeded graphs with pending changes.

WALK_SEEDS in the environment sets the number of graphs.
"""
import os
import random
import unittest

import igraph
import psycopg2

# Values of ordered types, among them some that are equal in SQL and differ in their bytes.
VALUES = {
    "n integer": ["1", "2", "3", "4", "5", "-2147483648"],
    "f float8": ["-Infinity", "-0", "0", "1.5", "Infinity", "NaN"],
    "d numeric(6, 2)": ["-1", "0", "0.01", "7", "NaN"],
    "u numeric": ["1", "1.0", "1.00", "2", "10", "1e30"],
    "t timestamptz": ["-infinity", "2025-01-01", "2025-01-02", "2025-03-01", "infinity"],
    'x varchar(3) COLLATE "C"': ["", "B", "a", "ab", "b"],
    "i interval": ["1 hour", "1 day", "24 hours", "1 mon", "31 days"],
    "m mood": ["low", "fair", "high"],
    "b boolean": ["false", "true"],
}
NAMES = [column.split()[0] for column in VALUES]
CONDITIONS = ["w.n >= 2", "w.x <> 'a'", "w.n % 2 = 1 OR w.b", "w.f IS NOT NULL"]


class Walk:
    def __init__(self, rng, directed):
        self.arrow = rng.choice(["->", "->", "<-", "-"]) if directed else "-"
        self.least = rng.choice([0, 1, 1, 1, 2, 3, 5])
        self.most = rng.choice([None, self.least, self.least + 1, self.least + 3])
        self.label = rng.choice([None, None, "p"])
        self.tests = rng.sample(CONDITIONS, rng.choice([0, 0, 1]))
        self.trends = [(rng.choice(["increasing", "decreasing"]), name)
                       for name in rng.sample(NAMES, rng.choice([0, 0, 1, 1, 1, 2]))]

    def text(self, source, target):
        where = " AND ".join([f"({test})" for test in self.tests]
                             + [f"{trend}(w.{name})" for trend, name in self.trends])
        bounds = f"*{self.least}..{'' if self.most is None else self.most}"
        inside = f"[w{':p' * bool(self.label)}{bounds}{' WHERE ' * bool(where)}{where}]"
        return (f"({target})<-{inside}-({source})" if self.arrow == "<-"
                else f"({source})-{inside}{self.arrow}({target})")

    def steps(self):
        tests = (self.tests + [f"w.{name} IS NOT NULL" for _, name in self.trends]
                 + ["w.kind = 'p'"] * bool(self.label) + ["forwards"] * (self.arrow != "-"))
        return f"""SELECT w.*, start, finish FROM e AS w, LATERAL (VALUES (source, target, true),
                       (target, source, false)) AS way (start, finish, forwards)
                   WHERE source IN (SELECT id FROM v) AND target IN (SELECT id FROM v)
                   {''.join(f' AND ({test})' for test in tests)}"""

    def in_order(self):
        return " AND ".join([f"p.{name} {'<' if trend == 'increasing' else '>'} s.{name}"
                             for trend, name in self.trends] + ["true"])


class Walks(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        connection = psycopg2.connect("")
        connection.autocommit = True
        cls.addClassCleanup(connection.close)
        cls.cursor = connection.cursor()
        cls.cursor.execute(f"""
            SET jit = off; SET client_min_messages = error;
            CREATE TYPE mood AS ENUM ('low', 'fair', 'high');
            CREATE TABLE v (id int PRIMARY KEY);
            CREATE TABLE e (id serial PRIMARY KEY, source int, target int, kind text,
                            {', '.join(VALUES)})""")
        for name in ("directed", "undirected"):
            cls.cursor.execute("""SELECT create_graph(%s, 'v', 'e', edge_label => 'kind',
                edge_id => 'id', edge_properties => %s::name[], directed => %s)""",
                               [name, NAMES, name == "directed"])

    def rows(self, query, *arguments):
        self.cursor.execute(query, arguments or None)
        return self.cursor.fetchall()

    def add_edges(self, rng, size, count):
        rows = [(rng.randrange(size + 1), rng.randrange(size + 1), rng.choice("ppq"),
                 *(None if rng.random() < 0.1 else rng.choice(some) for some in VALUES.values()))
                for _ in range(count)]
        self.cursor.execute(f"""INSERT INTO e (source, target, kind, {', '.join(NAMES)})
                                VALUES {', '.join(['%s'] * count)}""", rows)

    def draw_graph(self, rng, graph):
        size = rng.randint(3, 12)
        self.cursor.execute("DELETE FROM e; DELETE FROM v")
        self.cursor.execute("INSERT INTO v SELECT generate_series(0, %s)", [size - 1])
        self.add_edges(rng, size, rng.randint(size, 3 * size))
        self.cursor.execute("SELECT refresh_graph(%s)", [graph])
        if rng.random() < 0.6:
            self.add_edges(rng, size, 4)
            self.cursor.execute("""DELETE FROM e WHERE id %% 7 = 0;
                                   UPDATE v SET id = %s WHERE id = 0;
                                   UPDATE e SET n = n + 1 WHERE id %% 5 = 0""", [size])
        return size

    def lengths_by_sql(self, walk):
        """A shortest walk repeats no vertex past its least length, and no value of a trend."""
        most = f"{walk.least} + (SELECT count(*) FROM v)" if not walk.trends else "9"
        return {(a, b): length for a, b, length in self.rows(f"""
            WITH RECURSIVE step AS ({walk.steps()}), walk (origin, here, last, length) AS (
                SELECT id, id, NULL::int, 0 FROM v
                UNION SELECT origin, s.finish, {'s.id' if walk.trends else 'NULL::int'}, length + 1
                FROM walk JOIN step AS s ON s.start = here LEFT JOIN e AS p ON p.id = last
                WHERE length < {most if walk.most is None else walk.most}
                    AND (length = 0 OR {walk.in_order()}))
            SELECT origin, here, min(length) FROM walk WHERE length >= {walk.least}
            GROUP BY 1, 2""")}

    def check_with_igraph(self, walk, size, steps, lengths):
        distances = igraph.Graph(size + 1, [step[1:] for step in steps], directed=True).distances()
        most = size if walk.most is None else walk.most
        self.assertEqual({ends: length for ends, length in lengths.items() if ends[0] != ends[1]},
                         {(a, b): length for a, row in enumerate(distances)
                          for b, length in enumerate(row) if 0 < length <= most})

    def check_walk(self, rng, graph, size):
        walk = Walk(rng, graph == "directed")
        lengths = self.lengths_by_sql(walk)
        steps = set(self.rows(f"SELECT id, start, finish FROM ({walk.steps()}) AS s"))
        ordered = set(self.rows(f"SELECT p.id, s.id FROM e AS p, e AS s WHERE {walk.in_order()}"))
        if walk.least <= 1 and not walk.trends:
            self.check_with_igraph(walk, size, steps, lengths)
        a, b = rng.randrange(size), rng.randrange(size)
        arcs = {(source, target) for source, target in self.rows("SELECT source, target FROM e")}
        arcs |= {arc[::-1] for arc in arcs if graph == "undirected"}
        closing = "->" if graph == "directed" else "-"
        for pattern, bind, is_wanted in [
                (walk.text("a", "b"), "{}", lambda *ends: True),
                (walk.text("a", "b"), f'{{"a": {a}}}', lambda *ends: ends[0] == a),
                (walk.text("a", "b"), f'{{"b": {b}}}', lambda *ends: ends[1] == b),
                (walk.text("a", "b"), f'{{"a": {a}, "b": {b}}}', lambda *ends: ends == (a, b)),
                (walk.text("a", "a"), "{}", lambda *ends: ends[0] == ends[1]),
                (f"(b){closing}(a), " + walk.text("a", "b"), "{}",
                 lambda *ends: ends[::-1] in arcs)]:
            self.cursor.execute("SET graphmatch.match_method = %s",
                                [rng.choice(["candidate_space", "expansion"])])
            found = self.rows("""SELECT * FROM match_table(%s, %s, 'homomorphism', bind => %s)
                AS m ("length(w)" int, w int[], "edges(w)" int[])""", graph, pattern, bind)
            self.assertCountEqual([((w[0], w[-1]), length) for length, w, _ in found],
                                  [item for item in lengths.items() if is_wanted(*item[0])],
                                  (pattern, bind))
            for length, w, edges in found:
                self.assertEqual((len(w) - 1, len(edges)), (length, length), pattern)
                self.assertLessEqual(set(zip(edges, w, w[1:])), steps, pattern)
                self.assertLessEqual(set(zip(edges, edges[1:])), ordered, pattern)

        # A trend has a direction even where the edges have none, so it breaks the symmetry.
        if walk.arrow == "-":
            self.assertEqual(
                self.rows("SELECT subgraph_count(%s, %s, distinct_subgraphs => true)",
                          graph, walk.text("a", "b")),
                [(len({frozenset(ends) for ends in lengths if ends[0] != ends[1]}),)])
        return max(lengths.values(), default=0)

    def test_ends_that_only_have_to_exist(self):
        rng = random.Random(0)
        self.cursor.execute("DELETE FROM e; DELETE FROM v; RESET graphmatch.match_method")
        self.cursor.execute("INSERT INTO v SELECT generate_series(0, 149)")
        self.add_edges(rng, 150, 240)
        self.cursor.execute("SELECT refresh_graph('directed')")
        for pattern in ["(a)-[*1..3]->(b)", "(a)<-[*2..4]-(b WHERE b.id < 40)", "(a)-[*2]-(b)",
                        "(c)<-[*1..2]-(a)-[*1..2]->(b)", "(a)->(c)-[*]->(b WHERE b.id > 110)"]:
            for semantics in ("monomorphism", "homomorphism"):
                call = f"match_table('directed', '{pattern}', '{semantics}') AS m (a int, b int)"
                self.assertCountEqual(self.rows(f"SELECT DISTINCT a FROM {call}"),
                                      {row[:1] for row in self.rows(f"SELECT a, b FROM {call}")},
                                      call)

    def test_witnesses_are_shortest_walks(self):
        longest = []
        for seed in range(int(os.environ.get("WALK_SEEDS", 12))):
            rng = random.Random(seed)
            graph = rng.choice(["directed", "directed", "undirected"])
            size = self.draw_graph(rng, graph)
            with self.subTest(seed=seed):
                longest += [self.check_walk(rng, graph, size) for _ in range(10)]
        self.assertGreater(sum(length > 1 for length in longest), len(longest) / 2)
