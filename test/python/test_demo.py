"""The demo runs from start to end, and can stay in psql."""
import subprocess
import unittest


class DemoTest(unittest.TestCase):
    def test_examples_answer_and_psql_follows(self):
        demo = subprocess.run(["scripts/demo", "--psql", "people", "payments", "molecules"],
                              input="SELECT 'people: ' || count(*) FROM people;",
                              capture_output=True, text=True)
        self.assertEqual(demo.returncode, 0, demo.stderr)
        for row in (r"Emeka +\| Farah +\| Dara", r"Ada +\| Bruno .*\| +1\.00",
                    r"glycine +\| gelatin", r"ethanol +\| wine", r"people: 6",
                    r"-\n Tulip BV \| \{101,102,103\} \| 9500.00 .* 3 days 02:20:00\n\n"):
            self.assertRegex(demo.stdout, row)
