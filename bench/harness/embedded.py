"""DuckDB and Kuzu, which come from npm and run in a process of embedded.js."""
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from bench.harness.server import Server
from bench.harness.timing import Timing

LOAD_SECONDS = 3600


class Unavailable(Exception):
    pass


class Embedded:
    def __init__(self, name: str, modules: Path | None, megabytes: int) -> None:
        """`modules` is a node_modules folder to search in place of NODE_PATH."""
        if not shutil.which("node"):
            raise Unavailable("node is not installed")
        self.name = name
        self.process: Any = subprocess.Popen(
            ["node", Path(__file__).with_suffix(".js"), name, str(megabytes)], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            env=os.environ | ({"NODE_PATH": str(modules.resolve())} if modules else {}))
        greeting = self.reply()
        if "missing" in greeting:
            self.close()
            raise Unavailable(greeting["missing"])
        self.version: str = greeting["version"]

    def close(self) -> None:
        self.process.communicate()

    def reply(self) -> Any:
        reply = json.loads(self.process.stdout.readline() or '{"error": "its process has ended"}')
        if "error" in reply:
            raise SystemExit(f"{self.name}: {reply['error']}")
        return reply

    def time_once(self, statement: str, seconds: float) -> Timing:
        """The answer is the first row, as PostgreSQL prints a row of numbers."""
        print(json.dumps({"text": statement, "seconds": seconds}), file=self.process.stdin,
              flush=True)
        reply = self.reply()
        if "cut_off" in reply:
            print(f"{self.name}: {reply['cut_off']}", flush=True)
            return Timing.cut_off(seconds)
        return Timing(reply["milliseconds"], f"({','.join(reply['row'])})")

    def copy(self, server: Server, query: str, statements: tuple[str, ...]) -> None:
        """Runs the statements, in which {file} is a CSV file of the query's rows."""
        with tempfile.NamedTemporaryFile(suffix=".csv") as file:
            server.cursor.copy_expert(f"COPY ({query}) TO STDOUT (FORMAT csv)", file)
            file.flush()
            for statement in statements:
                text = statement.format(file=server.sql("%s", file.name))
                if self.time_once(text, LOAD_SECONDS).answer is None:
                    raise SystemExit(f"{self.name} cannot load the tables; raise --peer-memory")
