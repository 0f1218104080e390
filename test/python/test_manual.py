"""No page of the manual has an example that the docs suite passes over."""
import runpy
import unittest
from pathlib import Path

RUNNER = runpy.run_path("test/docs/run_examples.py")
GOOD = "```sql\nSELECT 1 AS n;\n```\n```output\n n\n---\n 1\n```\n```console\n$ echo a\na\n```\n"


class Manual(unittest.TestCase):
    def test_every_block_of_every_page_is_run_or_holds_no_sql(self):
        for page in [Path("README.md"), *Path("docs").glob("*.md")]:
            with self.subTest(page):
                RUNNER["read_examples"](page.read_text(encoding="utf-8"))

    def test_a_right_page_passes(self):
        self.assertEqual(RUNNER["check_page"](GOOD), [])

    def test_a_wrong_page_fails(self):
        for page, problem in [
                ("Only prose.\n```sh\nmake\n```\n", "no example"),
                (GOOD + "```text\nGRANT ALL ON t TO r;\n```\n", "holds SQL"),
                (GOOD + "```\nselect 1;\n```\n", "holds SQL"),
                (GOOD + "```SQL\nTABLE t\n```\n", "not run"),
                (GOOD + "```sql\nSELECT 1;\n", "not closed"),
                (GOOD + "```output\n1\n```\n", "follows no sql"),
                (GOOD + "~~~sql\nSELECT 1 / 0;\n~~~\n", "division by zero"),
                ("```sql\n\\q\n```\n" + GOOD, "did not run"),
                ("```sql\n/* open\n```\n" + GOOD, "did not run"),
                (GOOD.replace(" 1\n", " 2\n"), "- 2"),
                (GOOD.replace("\na\n", "\nb\n"), "-b"),
                (GOOD + "```console\n$ false | cat\n$ true\n```\n", "a command failed"),
                (GOOD + "```console\necho a\n```\n", "no line")]:
            with self.subTest(problem):
                self.assertIn(problem, "".join(RUNNER["check_page"](page)))
