"""The programs under examples/, each in an empty database, and again with generic plans."""
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import psycopg2

from applications import NPM_SOURCE, ApplicationTest, provide

NODE_PACKAGES = Path("build/node").absolute()
POOLER = Path("build/pooler").absolute()
DJANGO = (sys.executable, "-B", "examples/django/main.py")


class Examples(ApplicationTest):
    def check(self, *command, **variables):
        # The second run also shows that the first cleared up after itself.
        for plans in ("auto", "force_generic_plan"):
            self.assert_answers(*command, PGOPTIONS=f"-c plan_cache_mode={plans}", **variables)

    def test_django(self):
        self.check(*DJANGO)

    def test_sqlalchemy(self):
        self.check(sys.executable, "-B", "examples/sqlalchemy/main.py")

    def test_node_postgres(self):
        provide("packages_unpack", "node", NODE_PACKAGES)
        self.check("node", "examples/node-postgres/main.js",
                   NODE_PATH=f"{NODE_PACKAGES}/usr/share/nodejs")

    def test_drizzle(self):
        self.work_in_copy("examples/drizzle")
        wanted, tested = (json.loads((folder / "package.json").read_text())["dependencies"]
                          for folder in (self.folder, NPM_SOURCE))
        self.assertLessEqual(wanted.items(), tested.items())
        self.output_of("node_modules/.bin/drizzle-kit", "push")
        self.check("node_modules/.bin/tsx", "main.ts")

    def test_rails(self):
        self.work_in_copy("examples/rails")
        self.output_of("rake", "db:migrate")
        self.check("ruby", "main.rb")
        self.output_of("rake", "db:rollback", "STEP=2")

    def start_pooler(self):
        """Returns the folder of its socket, which is all that it listens on."""
        provide("packages_unpack", "pooler", POOLER)
        scratch = tempfile.TemporaryDirectory(prefix="graphmatch.")
        self.addCleanup(scratch.cleanup)
        folder = Path(scratch.name)
        (folder / "pgbouncer.ini").write_text(
            f"[databases]\n* = host={os.environ['PGHOST']} port={os.environ['PGPORT']} "
            f"user={os.environ['PGUSER']}\n"
            f"[pgbouncer]\nlisten_addr =\nlisten_port = {os.environ['PGPORT']}\n"
            f"unix_socket_dir = {folder}\nauth_type = any\n"
            "pool_mode = transaction\nserver_round_robin = 1\n")

        # It refuses to run as root, and must be let into the server's socket.
        owner = Path(os.environ["PGHOST"])
        os.chown(folder, owner.stat().st_uid, -1)
        as_owner = ["--user", owner.owner()] if os.getuid() == 0 else []
        pooler = subprocess.Popen([POOLER / "usr/sbin/pgbouncer", "--quiet", *as_owner,
                                   folder / "pgbouncer.ini"])
        self.addCleanup(pooler.wait)
        self.addCleanup(pooler.terminate)
        while subprocess.run(["pg_isready", "-q", "-h", folder]).returncode != 0:
            self.assertIsNone(pooler.poll(), "pgbouncer did not start")
            time.sleep(0.05)
        return str(folder)

    def test_django_through_pgbouncer(self):
        pooler = self.start_pooler()

        def connect():
            return closing(psycopg2.connect(host=pooler, dbname=self.database))

        def backend(connection):
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_backend_pid()")
                return cursor.fetchone()

        # Two transactions at once open two backends, which then take turns for every client.
        with connect() as one, connect() as other:
            backends = {backend(one), backend(other)}
            one.commit()
            other.commit()
            one.autocommit = True
            self.assertEqual({backend(one), backend(one)}, backends)
            self.assertEqual(len(backends), 2)
        for _ in range(2):
            self.assert_answers(*DJANGO, PGHOST=pooler)
