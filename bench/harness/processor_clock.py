"""Times statements by the processor time of every backend that works on them, on Linux.

Unlike elapsed time, this hardly depends on how many cores the servers have to share.
"""
import argparse
import os
from pathlib import Path

import psycopg2

from bench.harness.server import Server
from bench.harness.timing import Timing


class ProcessorClockServer(Server):
    def __init__(self, options: argparse.Namespace, shards: list[str]) -> None:
        """The shards must run on this machine."""
        super().__init__(options)
        self.application = f"bench {os.getpid()}"
        self.watchers = [psycopg2.connect(shard) for shard in shards]
        self.set("postgres_fdw.application_name", self.application)

    def _nanoseconds(self) -> dict[int, int]:
        backends = [self.connection.info.backend_pid]
        for watcher in self.watchers:
            with watcher, watcher.cursor() as cursor:
                cursor.execute("SELECT pid FROM pg_stat_activity WHERE application_name = %s OR "
                               "application_name ~ '^(graphmatch shard|citus_internal)'",
                               [self.application])
                backends += [pid for pid, in cursor]
        used = {}
        for pid in backends:
            try:
                used[pid] = int(Path(f"/proc/{pid}/schedstat").read_text().split()[0])
            except OSError:
                continue
        return used

    def time_once(self, statement: str, *values: object) -> Timing:
        """A statement that is cut off counts as what it had used by then."""
        before = self._nanoseconds()
        answer = super().time_once(statement, *values).answer
        used = sum(now - before.get(pid, 0) for pid, now in self._nanoseconds().items())
        return Timing(used / 1e6, answer)
