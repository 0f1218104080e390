"""The joins of joins.py over tables that are spread across servers, through postgres_fdw.

The tables are partitioned by hash, indexed and vacuumed on each server, so that the planner can
prune partitions, join them pairwise and scan them at the same time.  On one server they are not
partitioned, so that it is sent the whole join.
"""
import copy
import tempfile
from typing import Any

import psycopg2

from bench.harness.datasets import Query, quote_word
from bench.harness.joins import Joins
from bench.harness.timing import Timing

# Columns, the one to partition by, and indexes.
TABLES = {
    "nodes": ('id bigint, label text COLLATE "C"', "id", ["(id) INCLUDE (label)", "(label, id)"]),
    "links": ("source bigint, target bigint", "source", ["(source, target)", "(target, source)"]),
    "arcs": ('source bigint, label text COLLATE "C", target bigint', "source",
             ["(source, label, target)", "(target, label, source)"]),
}
REMOTE_SETTINGS = "-c jit=off -c random_page_cost=1.1 -c join_collapse_limit=1"


class ForeignJoins:
    def __init__(self, local: Joins, shards: list[str]) -> None:
        self.server, self.source = local.server, local.dataset.schema
        name = f"{local.dataset.name}_fdw_{len(shards)}"
        self.schema = quote_word(name)
        self.servers = [quote_word(f"{name}_{number}") for number in range(len(shards))]
        self.joins = copy.copy(local)
        self.joins.dataset = copy.copy(local.dataset)
        self.joins.dataset.schema = self.schema
        if not self.server.has_table(f"{self.schema}.nodes"):
            self._create(shards)
        for setting in ("enable_partitionwise_join", "enable_partitionwise_aggregate"):
            self.server.set(setting, "on")

    def _create(self, shards: list[str]) -> None:
        self.server.execute("BEGIN; CREATE EXTENSION IF NOT EXISTS postgres_fdw; "
                            f"CREATE SCHEMA {self.schema}")
        for table, (columns, key, _) in TABLES.items():
            self.server.execute(
                f"CREATE TABLE {self.schema}.{table} ({columns}) PARTITION BY HASH ({key})")
        for number, (shard, server) in enumerate(zip(shards, self.servers)):
            remote = psycopg2.connect(shard)
            remote.autocommit = True
            self.server.execute(
                f"CREATE SERVER {server} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host %s, "
                "port %s, dbname %s, async_capable 'on', fetch_size '10000', "
                "use_remote_estimate 'off', options %s); "
                f"CREATE USER MAPPING FOR CURRENT_USER SERVER {server} "
                "OPTIONS (user %s, password %s)", remote.info.host, str(remote.info.port),
                remote.info.dbname, REMOTE_SETTINGS, remote.info.user, remote.info.password or "")
            for table in TABLES:
                self._fill(remote.cursor(), table, number)
            remote.close()
        if len(shards) == 1:
            for table in TABLES:
                parent = f"{self.schema}.{table}"
                self.server.execute(f"ALTER TABLE {parent} DETACH PARTITION {parent}_0; "
                                    f"DROP TABLE {parent}; "
                                    f"ALTER FOREIGN TABLE {parent}_0 OPTIONS (table_name "
                                    f"'{table}_0'); ALTER TABLE {parent}_0 RENAME TO {table}")
        self.server.execute(
            "COMMIT; ANALYZE " + ", ".join(f"{self.schema}.{table}" for table in TABLES))

    def _fill(self, remote: Any, table: str, number: int) -> None:
        columns, key, indexes = TABLES[table]
        parent, part = f"{self.schema}.{table}", f"{self.schema}.{table}_{number}"
        self.server.execute(
            f"CREATE FOREIGN TABLE {part} PARTITION OF {parent} FOR VALUES WITH (MODULUS "
            f"{len(self.servers)}, REMAINDER {number}) SERVER {self.servers[number]}")
        with tempfile.TemporaryFile() as rows:
            self.server.cursor.copy_expert(
                f"COPY (SELECT * FROM {self.source}.{table} WHERE satisfies_hash_partition("
                f"'{parent}'::regclass, {len(self.servers)}, {number}, {key})) TO STDOUT", rows)
            rows.seek(0)
            remote.execute(f"BEGIN; CREATE SCHEMA IF NOT EXISTS {self.schema}; "
                           f"DROP TABLE IF EXISTS {part}; CREATE TABLE {part} ({columns})")
            remote.copy_expert(f"COPY {part} FROM STDIN (FREEZE)", rows, 1 << 20)
        remote.execute("".join(f"CREATE INDEX ON {part} {index}; " for index in indexes) + "COMMIT")
        remote.execute(f"VACUUM ANALYZE {part}")

    def use_remote_estimates(self, wanted: bool) -> None:
        for server in self.servers:
            self.server.execute(
                f"ALTER SERVER {server} OPTIONS (SET use_remote_estimate '{wanted}')")
        # A changed option closes the connections, and opening them is not to be timed.
        self.server.execute(f"SELECT count(*) FROM {self.schema}.nodes WHERE label = ''")

    def count(self, query: Query) -> Timing:
        """The better of two plans: from local statistics, and from the servers' own estimates."""
        timings = []
        for wanted in (False, True):
            self.use_remote_estimates(wanted)
            timings.append(self.joins.count(query) or Timing.cut_off(self.server.timeout))
        return min(timings, key=lambda timing: timing.milliseconds)
