"""What the tests of the examples and of the ORMs' commands share."""
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

import psycopg2

# What every example prints.
ANSWERS = "chain: Ada, Bo, Cy\nmentor: Bo\nscore: Ada 1.00\nscore: Bo 0.75\nahead: Ada, 7 years\n"
NPM_SOURCE = Path("test/python/npm")
NPM_PACKAGES = Path("build/npm")


def provide(function, *arguments):
    """Runs a function of scripts/lib/packages.sh, in one lane at a time."""
    subprocess.run(["flock", "build/packages.lock", "bash", "-ec",
                    '. scripts/lib/packages.sh; "$@"', "-", function, *arguments], check=True)


class ApplicationTest(unittest.TestCase):
    """Each test starts in an empty database."""

    def setUp(self):
        self.database = f"{os.environ['PGDATABASE']}_application"
        self.folder = Path.cwd()
        self.empty_database()
        self.addCleanup(self.drop_database)

    def drop_database(self):
        subprocess.run(["dropdb", "--force", "--if-exists", self.database], check=True,
                       capture_output=True)

    def empty_database(self):
        self.drop_database()
        subprocess.run(["createdb", self.database], check=True)

    def sql(self, statement):
        connection = psycopg2.connect(dbname=self.database)
        try:
            with connection, connection.cursor() as cursor:
                cursor.execute(statement)
                return cursor.fetchall() if cursor.description else None
        finally:
            connection.close()

    def work_in_copy(self, source):
        """For tools that write files, or look for packages beside the code."""
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name) / "project"
        shutil.copytree(source, self.folder, ignore=shutil.ignore_patterns("node_modules"))
        if (self.folder / "package.json").exists():
            provide("packages_from_npm", NPM_SOURCE, NPM_PACKAGES)
            (self.folder / "node_modules").symlink_to(NPM_PACKAGES.absolute() / "node_modules")

    def output_of(self, *command, **variables):
        result = subprocess.run(command, cwd=self.folder, capture_output=True, text=True,
                                env=os.environ | variables | {"PGDATABASE": self.database})
        self.assertEqual(result.returncode, 0, result.stdout + result.stderr)
        return result.stdout

    def assert_answers(self, *command, **variables):
        self.assertEqual(self.output_of(*command, **variables), ANSWERS)
