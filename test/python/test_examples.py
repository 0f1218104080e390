"""The programs under examples/, each in an empty database, and again with generic plans."""
import os
import subprocess
import sys
import unittest

EXPECTED = "chain: Ada, Bo, Cy\nmentor: Bo\nscore: Ada 1.00\nscore: Bo 0.75\nahead: Ada, 7 years\n"
NODE_PACKAGES = "build/node"


class Examples(unittest.TestCase):
    def check(self, *command, **variables):
        database = f"{os.environ['PGDATABASE']}_example"
        subprocess.run(["createdb", database], check=True)
        self.addCleanup(subprocess.run, ["dropdb", database], check=True)
        # The second run also shows that the first undid its migrations.
        for plans in ("auto", "force_generic_plan"):
            environment = os.environ | variables | {"PGDATABASE": database,
                                                    "PGOPTIONS": f"-c plan_cache_mode={plans}"}
            result = subprocess.run(command, env=environment, capture_output=True, text=True)
            self.assertEqual((result.returncode, result.stdout), (0, EXPECTED), result.stderr)

    def test_django(self):
        self.check(sys.executable, "-B", "examples/django/main.py")

    def test_sqlalchemy(self):
        self.check(sys.executable, "-B", "examples/sqlalchemy/main.py")

    def test_node_postgres(self):
        subprocess.run(["bash", "-ec", ". scripts/lib/packages.sh; packages_unpack node $0",
                        NODE_PACKAGES], check=True)
        self.check("node", "examples/node-postgres/main.js",
                   NODE_PATH=os.path.abspath(f"{NODE_PACKAGES}/usr/share/nodejs"))
