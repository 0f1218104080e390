"""A coordinator and shards on loopback, for the tests of distribution."""
import json
import os
import random
import subprocess
import tempfile
from pathlib import Path

import psycopg2

from client import ClientTest


def shell(*command):
    """Runs a function of scripts/lib; the test's own server lends its build."""
    script = '. scripts/lib/cluster.sh; . scripts/lib/shards.sh; "$@"'
    subprocess.run(["bash", "-euc", script, "bash", *map(str, command)], check=True)


def connect(conninfo=""):
    connection = psycopg2.connect(conninfo)
    connection.autocommit = True
    return connection


def rows(connection, statement, *values):
    with connection.cursor() as cursor:
        cursor.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None


def random_pattern(dice, directed, negations):
    size = dice.randint(1, 5)
    paths = [f"(v{number}{dice.choice(['', '', ':A', ':A', ':B', ':B|C', ':A|Z'])}"
             f"{dice.choice(['', '', '', '', ' {p}', ' {q, r}'])})" for number in range(size)]
    ends = [(dice.randrange(number), number) for number in range(1, size)
            if number != 1 or dice.random() < 0.9]
    tree = len(ends)
    ends += [(dice.randrange(size), dice.randrange(size)) for _ in range(dice.randrange(3))]
    for place, (source, target) in enumerate(ends):
        body = dice.choice(["--", "--", "--", "-[:x]-", "-[:x]-", "-[:y]-", "-[:x|y]-"])
        edge = dice.choice([body + ">", "<" + body] * 3 + [body]) if directed else body
        negated = negations and place >= tree and dice.random() < 0.5
        paths.append(f"{'NOT ' if negated else ''}(v{source}){edge}(v{target})")
    return ", ".join(paths)


def pattern_with_conditions(dice, directed, for_simulation=False):
    """Returns it with the columns of its named edges and walks."""
    size = dice.randint(2, 4)
    paths = [f"(v{number}{dice.choice(['', '', ':A', ':A|B'])}" + dice.choice(
        [""] * 7 + [" WHERE @.n > 2", " {tag: 'u'}", " WHERE @.tag < 'v' OR @.n IS NULL",
                    " WHERE @.n IN (1, 2, 5)", " WHERE @.n % 2 = 0"]).replace("@", f"v{number}")
        + ")" for number in range(size)]
    ends = [(dice.randrange(number), number) for number in range(1, size)]
    ends += [(dice.randrange(size), dice.randrange(size)) for _ in range(dice.randrange(2))]
    arcs, columns = [], ""
    for place, (source, target) in enumerate(ends):
        name = f"e{place}"
        hops = "" if for_simulation else dice.choice([""] * 5 + ["*1..2", "*2..3", "*"])
        test = dice.choice([""] * 3 + [" WHERE @.w > 1", " WHERE @.day < '2020-01-06'"]
                           + [" WHERE increasing(@.day)"] * bool(hops)).replace("@", name)
        body = f"-[{name}{dice.choice(['', '', ':x'])}{hops}{test}]-"
        edge = dice.choice([body + ">", "<" + body] * 2 + [body]) if directed else body
        negated = not for_simulation and place >= size - 1 and dice.random() < 0.4
        paths.append(f"{'NOT ' if negated else ''}(v{source}){edge}(v{target})")
        if not negated:
            columns += f', "length({name})" int' if hops else f', {name} bigint, "{name}.w" int'
            arcs += [] if hops else [name]
    if for_simulation:
        return ", ".join(paths), columns
    if dice.random() < 0.3:
        paths.append(f"NOT (v0)-[:y]-{'>' * directed}(:B {{tag: 'u'}})")
    joint = ["", "", " WHERE v0.n <= v1.n", " WHERE v0.id < v1.id"]
    joint += [f" WHERE {arcs[0]}.day < {arcs[-1]}.day + 1"] * 2 if arcs else []
    return ", ".join(paths) + dice.choice(joint), columns


class ShardedTest(ClientTest):
    """The test's database is the coordinator.  Shard 3 and later share the server of shard 0."""
    SERVERS = 3

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        home = tempfile.TemporaryDirectory(prefix="graphmatch.")
        cls.addClassCleanup(home.cleanup)
        cls.home = Path(home.name)
        cls.home.chmod(0o755)
        (cls.home / "install").symlink_to(Path(os.environ["PGHOST"]) / "install")
        shell("shards_password", cls.home)
        os.environ["PGPASSFILE"] = str(cls.home / "pgpass")
        cls.shards = []
        for number in range(cls.SERVERS):
            cls.addClassCleanup(cls.stop_shard, number)
            shell("shard_create", cls.home, number)
            port = (cls.home / f"shard{number}/data/postmaster.pid").read_text().split("\n")[3]
            cls.shards.append(f"host=127.0.0.1 port={port} user=postgres dbname=postgres")
        cls.shards += cls.shards[:1] * 2

    @classmethod
    def stop_shard(cls, number):
        shell("cluster_stop", cls.home / f"shard{number}")

    @classmethod
    def start_shard(cls, number):
        shell("shard_start", cls.home / f"shard{number}")

    def setUp(self):
        super().setUp()
        self.connection = self.open()

    def open(self, conninfo=""):
        connection = connect(conninfo)
        self.addCleanup(connection.close)
        return connection

    def standby_of(self, number):
        """A connection to a server in recovery, made from a copy of that shard's."""
        standby = self.home / "standby"
        self.stop_shard(number)
        subprocess.run(["cp", "-a", self.home / f"shard{number}", standby], check=True)
        self.start_shard(number)
        (standby / "data/standby.signal").touch()
        self.addCleanup(shell, "cluster_stop", standby)
        shell("cluster_boot", standby, "listen_addresses = ''", "port = 5432",
              f"unix_socket_directories = '{standby}'")
        return self.open(f"host={standby} port=5432 user=postgres dbname=postgres")

    def sql(self, statement, *values):
        return rows(self.connection, statement, *values)

    def value(self, statement, *values):
        return self.sql(statement, *values)[0][0]

    def arguments(self, origin, name, count, *more):
        return ["distribute", origin, "--as", name, *more,
                *(f"--shard={shard}" for shard in self.shards[:count])]

    def distribute(self, *arguments):
        return self.succeed(*self.arguments(*arguments)).stdout

    def assert_error(self, code, message, statement, *values):
        with self.assertRaisesRegex(psycopg2.Error, message) as caught:
            self.sql(statement, *values)
        self.assertEqual(caught.exception.pgcode, code, caught.exception)

    def random_graph(self, name, seed, directed=True, key="bigint", size=40, elements=True,
                     properties=False):
        """With loops, parallel edges, NULL labels and an edge that leads nowhere."""
        dice = random.Random(seed)
        spell = {"bigint": lambda n: n * 1000003 - 7000000, "text": lambda n: "k\t'é\\" * n,
                 "uuid": lambda n: f"{n:08x}-0000-4000-8000-000000000000"}[key]
        keys = [spell(number) for number in range(size)]
        self.sql(f"CREATE TABLE {name}_v (id {key} PRIMARY KEY, label text, elements text[]); "
                 f"CREATE TABLE {name}_e (source {key}, target {key}, label text)")
        with self.connection.cursor() as cursor:
            cursor.executemany(f"INSERT INTO {name}_v VALUES (%s, %s, %s)", [
                (id, dice.choice([*"AABC", None]), dice.sample("pqrs", dice.randrange(4)))
                for id in keys])
            cursor.executemany(f"INSERT INTO {name}_e VALUES (%s, %s, %s)", [
                (dice.choice(keys), dice.choice(keys), dice.choice(["x", "x", "y", None]))
                for _ in range(5 * size)] + [(keys[0], spell(size), "x")])
        if properties:
            self.sql(f"""SELECT setseed({seed / 100});
                ALTER TABLE {name}_v ADD n int DEFAULT nullif((random() * 6)::int, 0),
                    ADD tag text DEFAULT (ARRAY['u', 'v', ''])[(random() * 3)::int];
                ALTER TABLE {name}_e ADD w int DEFAULT nullif((random() * 4)::int, 0),
                    ADD day date DEFAULT '2020-01-01'::date + (random() * 8)::int,
                    ADD number bigint GENERATED ALWAYS AS IDENTITY UNIQUE""")
        self.register(name, f"{name}_v", f"{name}_e", directed, elements, properties)
        return keys

    def register(self, name, vertices, edges, directed, elements=True, properties=False,
                 indexed=True):
        self.sql("SELECT create_graph(%s, %s, %s, %s, vertex_label => 'label', edge_label => "
                 "'label', elements => %s, indexed => %s, vertex_properties => %s, "
                 "edge_properties => %s, edge_id => %s)", name, vertices, edges, directed,
                 "elements" if elements else None, indexed,
                 *(("{n, tag}", "{w, day}", "number") if properties else [None] * 3))

    def assert_same(self, single, spread, statement, *values):
        """The statement takes the graph's name first.  Returns the rows."""
        expected = self.sql(statement, single, *values)
        self.assertEqual(self.sql(statement, spread, *values), expected, (statement, values))
        return expected

    def compare_queries(self, single, spread, dice, directed, key, keys, rounds):
        found = 0
        for _ in range(rounds):
            pattern = random_pattern(dice, directed, True)
            bind = json.dumps({"v0": dice.sample(keys, 12)} if dice.random() < 0.3 else None)
            semantics = dice.choice(["monomorphism", "induced", "homomorphism"])
            found += bool(self.assert_same(
                single, spread, "SELECT count(*), sum(hashtext(m::text)) FROM labelled_match(%s, "
                f"%s, %s, bind => %s, key_type => NULL::{key}) l, "
                "LATERAL (SELECT l.vertices, l.labels) m", pattern, semantics, bind)[0][0])
            self.assert_same(
                single, spread, "SELECT count(*), sum(hashtext(m::text)) FROM match_table(%s, %s, "
                f'%s, bind => %s) AS m(v0 {key}, "label(v0)" text)', pattern, semantics, bind)
            self.assert_same(single, spread, "SELECT subgraph_count(%s, %s, %s, %s, %s, %s)",
                             pattern, semantics, dice.random() < 0.5, bind, dice.choice([None, 50]))
            self.assert_same(
                single, spread, "SELECT count(*), sum(hashtext((vertices, inclusion)::text)) FROM "
                "smid_match(%s, %s, 0.4, '{\"q\": 0.3}', semantics => %s, bind => %s, "
                f"key_type => NULL::{key})", pattern.replace("{q, r}", "{q, r} >= 0.2", 1),
                semantics, bind)
            for mode in ("simulation", "dual"):
                self.assert_same(single, spread, "SELECT * FROM simulation_match(%s, %s, %s, %s, "
                                 f"NULL::{key}) ORDER BY 1, 2",
                                 random_pattern(dice, directed, False), mode, bind)
        self.assertGreater(found, rounds // 4)

    def compare_conditions(self, single, spread, dice, directed, key, keys, rounds):
        """Of graphs with properties."""
        found = 0
        for _ in range(rounds):
            pattern, columns = pattern_with_conditions(dice, directed)
            bind = json.dumps({"v0": dice.sample(keys, 6)} if dice.random() < 0.6 else None)
            semantics = dice.choice(["monomorphism", "induced", "homomorphism"])
            found += bool(self.assert_same(
                single, spread, "SELECT count(*), sum(hashtext(m::text)) FROM match_table(%s, %s, "
                f'%s, bind => %s) AS m(v0 {key}, v1 {key}, "v1.n" int, "v0.tag" text{columns}) '
                + dice.choice(["", "", 'WHERE "v1.n" > 1']), pattern, semantics, bind)[0][0])
            self.assert_same(single, spread, "SELECT subgraph_count(%s, %s, %s, %s, %s)",
                             pattern, semantics, dice.random() < 0.3, bind)
            self.assert_same(single, spread, "SELECT * FROM simulation_match(%s, %s, %s, %s, "
                             f"NULL::{key}) ORDER BY 1, 2",
                             pattern_with_conditions(dice, directed, True)[0],
                             dice.choice(["simulation", "dual", "strong"]), bind)
        self.assertGreater(found, rounds // 4)
