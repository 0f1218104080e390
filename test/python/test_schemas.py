"""Pattern views over random schemas of several tables, against brute force over the rows."""
import itertools
import random
import unittest
import uuid

import psycopg2

KEYS = {"smallint": str, "bigint": str, "text": str, "uuid": lambda n: str(uuid.UUID(int=n))}
KEY_RANGE = range(1, 5)


class Schema:
    """Vertex tables v0, v1, v2, each with a column `ref` that is an edge, and one link table."""

    def __init__(self, cursor, rng):
        self.cursor, self.rng = cursor, rng
        self.types = {f"v{i}": rng.choice(list(KEYS)) for i in range(3)}
        self.directed = rng.random() < 0.7
        tables = list(self.types)
        # label -> table, source column, its vertex table, target column, its vertex table
        self.edges = {f"r{table}": (table, "id", table, "ref", rng.choice(tables))
                      for table in tables}
        self.edges["link"] = ("link", "a", rng.choice(tables), "b", rng.choice(tables))
        cursor.execute("SELECT create_graph('g', directed => %s, indexed => %s)",
                       (self.directed, rng.random() < 0.8))
        for table, source, start, target, end in self.edges.values():
            cursor.execute(f"CREATE TABLE {table} ({source} {self.types[start]}"
                           f" {'PRIMARY KEY' * (source == 'id')}, {target} {self.types[end]})")
        for _ in range(20):
            self.write()
        for table in tables:
            cursor.execute("SELECT add_vertex_table('g', %s)", (table,))
        for label, mapping in self.edges.items():
            cursor.execute("SELECT add_edge_table('g', %s, %s, %s, %s, %s, %s)", (*mapping, label))

    def write(self):
        table, source, start, target, end = self.rng.choice(list(self.edges.values()))
        first, second = (KEYS[self.types[t]](self.rng.choice(KEY_RANGE)) for t in (start, end))
        if self.rng.random() < 0.15:
            self.cursor.execute(f"DELETE FROM {table} WHERE {source} = %s", (first,))
        else:
            conflict = "(id) DO UPDATE SET ref = excluded.ref" if source == "id" else "DO NOTHING"
            self.cursor.execute(f"INSERT INTO {table} VALUES (%s, %s) ON CONFLICT {conflict}",
                                (first, second if self.rng.random() < 0.9 else None))

    def rows(self, query):
        self.cursor.execute(query)
        return self.cursor.fetchall()

    def brute_force(self, labels, edges):
        vertices = [(table, key) for table in self.types
                    for key, in self.rows(f"SELECT id::text FROM {table}")]
        arcs = {((start, a), (end, b), wanted)
                for label, (table, source, start, target, end) in self.edges.items()
                for a, b in self.rows(f"SELECT {source}::text, {target}::text FROM {table}")
                for wanted in (label, None)}
        return [match for match in itertools.permutations(vertices, len(labels))
                if all(label in (None, table) for label, (table, _) in zip(labels, match))
                and all((match[a], match[b], label) in arcs
                        or (not arrow and (match[b], match[a], label) in arcs)
                        for a, b, label, arrow in edges)]


class RandomSchemas(unittest.TestCase):
    def check_pattern(self, schema, rng):
        labels = [rng.choice([None, None, None, *schema.types]) for _ in range(rng.randint(2, 3))]
        edges = [(*rng.sample([i, rng.randrange(i)], 2), rng.choice([None, None, *schema.edges]),
                  schema.directed and rng.random() < 0.6) for i in range(1, len(labels))]
        pattern = ", ".join(
            [f"(p{i}{':' + label if label else ''})" for i, label in enumerate(labels)]
            + [f"(p{a})-{f'[:{label}]' if label else ''}-{'>' * arrow}(p{b})"
               for a, b, label, arrow in edges])
        expected = schema.brute_force(labels, edges)
        schema.cursor.execute("SELECT create_pattern_view('found', 'g', %s)", (pattern,))
        schema.cursor.execute("TABLE found")
        names = [column.name for column in schema.cursor.description]
        shown = [f"p{i}_table" in names for i in range(len(labels))]

        def as_row(match):
            return tuple([key for _, key in match]
                         + [table for (table, _), show in zip(match, shown) if show])

        select = f"SELECT {', '.join(name + '::text' for name in names)} FROM found"
        self.assertCountEqual(schema.rows(select), map(as_row, expected), pattern)
        for i, show in enumerate(shown):
            self.assertTrue(show or len({match[i][0] for match in expected}) <= 1, pattern)
        if expected:
            i = rng.randrange(len(labels))
            key = rng.choice(expected)[i][1]
            self.assertCountEqual(schema.rows(f"{select} WHERE p{i} = '{key}'"),
                                  [as_row(m) for m in expected if m[i][1] == key], pattern)
        schema.cursor.execute("DROP VIEW found")
        return len(expected)

    def test_views_equal_brute_force(self):
        connection = psycopg2.connect("")
        self.addCleanup(connection.close)
        matches = 0
        for seed in range(25):
            with self.subTest(seed=seed):
                rng = random.Random(seed)
                schema = Schema(connection.cursor(), rng)
                for _ in range(10):
                    schema.write()
                    matches += self.check_pattern(schema, rng)
                self.assertEqual(schema.rows("SELECT * FROM check_graph('g')"), [])
            connection.rollback()
        self.assertGreater(matches, 200)
