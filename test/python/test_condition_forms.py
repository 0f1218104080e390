"""The form that each condition is compiled to.  pgtap/condition_forms tests their answers."""
import re
import unittest

import psycopg2

FORMS = {
    "ranges": [
        "x.amount <= 99.999", "a.risk < 2.5::float8", "a.country IN ('NL', 'BE')", "NOT a.blocked",
        "a > 0", "a.risk IS NULL OR a.risk NOT IN (1, 2)", "a.born < timestamptz '2001-01-01'",
        "x.given > 0", "x.seen > timestamptz '2025-01-01' - interval '1 day'", "x.amount * 2 > 7",
        "a.country = 'absent'"],
    "ranges, ranges": ["x.amount BETWEEN 5 AND 10", "NOT (a.blocked OR b.blocked)"],
    "linear": [
        "x.paid < y.paid", "y.paid < x.paid + interval '30 days'", "x.amount >= 0.8 * y.amount",
        "a.id < b.id", "a.country <> b.country", "y.seen - x.seen < interval '1 hour'",
        "y.seen < x.seen + interval '48 hours'", "a.born + 7 < x.paid", "x.amount < a.risk"],
    "implied linear, linear": ["abs(x.amount - y.amount) < 5"],
    "real": ["y.given < x.given + 604800", "x.given * 0.5 <= y.given", "x.given < y.given"],
    "identity": ["a <> b", "x = y"],
    "implied linear, general": [
        "y.seen < x.seen + interval '7 days'", "y.paid < x.paid + interval '1 month'"],
    "implied real, general": ["y.given - x.given < 60"],
    "by value": ["a.country LIKE 'N%'", "a.risk % 2 = 0", "a.country < 'N'"],
    "general": ["a = b OR a.blocked", "a.country < b.country", "false", "a.risk < b.risk * 2"],
    "": ["1 < 2", "a.blocked OR true"],
}


class ConditionFormsTest(unittest.TestCase):
    def setUp(self):
        self.connection = psycopg2.connect("")
        self.addCleanup(self.connection.close)
        self.cursor = self.connection.cursor()
        self.cursor.execute("""
            SET TimeZone = 'Europe/Amsterdam';
            CREATE TABLE account (id bigint PRIMARY KEY, country varchar(2), risk integer,
                                  blocked boolean, born date);
            CREATE TABLE transfer (source bigint, target bigint, amount numeric(12, 2),
                                   paid timestamp, seen timestamptz, given float8);
            INSERT INTO account VALUES (1, 'NL', 10, false, '1990-01-01'),
                                       (2, 'DE', 2000000000, true, '2000-01-01');
            INSERT INTO transfer VALUES (1, 2, 10, '2025-01-01', '2025-01-01', 1e9),
                                        (1, 2, 99.5, '2025-06-01', '2025-06-01', 2e9);
            SELECT create_graph('bank', 'account', 'transfer',
                                vertex_properties => '{country, risk, blocked, born}',
                                edge_properties => '{amount, paid, seen, given}');
            SET client_min_messages = debug1""")

    def compiled(self, condition):
        """The form and the text of each part.  No row is reached, so none overflows."""
        self.connection.notices.clear()
        self.cursor.execute("""SELECT subgraph_count('bank', %s, bind => '{"a": []}')""",
                            ["(a)-[x]->(b)-[y]->(a) WHERE " + condition])
        return re.findall(r"condition is ([a-z ]+): (.*)", "".join(self.connection.notices))

    def forms(self, condition):
        return ", ".join(form for form, _ in self.compiled(condition))

    def test_forms(self):
        for forms, conditions in FORMS.items():
            for condition in conditions:
                with self.subTest(condition):
                    self.assertEqual(self.forms(condition), forms)

    def test_a_day_is_exact_where_the_clocks_never_change(self):
        self.cursor.execute("SET TimeZone = UTC")
        self.assertEqual(self.forms("y.seen < x.seen + interval '7 days'"), "linear")

    def test_setting(self):
        self.cursor.execute("SET graphmatch.simple_conditions = off")
        self.assertEqual(self.forms("a.risk > 1 AND a <> b AND a.country LIKE 'N%'"),
                         "general, general, general")

    def test_text(self):
        parts = self.compiled("a.ID = b.id AND a <> b AND lower(a.country) = '$1'")
        self.assertEqual([text for _, text in parts],
                         ["a.id = b.id", "a <> b", "lower((a.country)::text) = '$1'::text"])
