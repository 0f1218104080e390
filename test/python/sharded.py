"""A coordinator and shards on loopback, for the tests of distribution."""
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

    def random_graph(self, name, seed, directed=True, key="bigint", size=40, elements=True):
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
        self.sql(f"SELECT create_graph('{name}', '{name}_v', '{name}_e', %s, vertex_label => "
                 "'label', edge_label => 'label', elements => %s)", directed,
                 "elements" if elements else None)
        return keys

    def assert_same(self, single, spread, statement, *values):
        """The statement takes the graph's name first.  Returns the rows."""
        expected = self.sql(statement, single, *values)
        self.assertEqual(self.sql(statement, spread, *values), expected, (statement, values))
        return expected
