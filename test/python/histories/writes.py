"""Statements that change rows."""
from dataclasses import dataclass

from .schemas import ZONES, Table
from .steps import WRITE_ERRORS, either, step

# Zones 1 to 3 hang below 0 in a chain, so that one cascade reaches a table several times.
FILL_ZONES = (f"INSERT INTO zone SELECT n, CASE WHEN n IN (1, 2, 3) THEN n - 1 END "
              f"FROM generate_series(0, {ZONES - 1}) n ON CONFLICT DO NOTHING")
NO_SUCH_MEMBER = r'42P01 relation "[ve]_\d" does not exist'


@dataclass(frozen=True)
class Target:
    """A table that a statement can name, and the slots that it takes rows for."""
    table: Table
    name: str
    slots: tuple


def literal(value):
    return "NULL" if value is None else str(value) if isinstance(value, int) else f"'{value}'"


def root(table):
    return Target(table, table.name, (0,) if table.layout == "inherited" else (0, 0, 1, 2))


def member(table, slot):
    return Target(table, f"{table.name}_{slot}", (slot,))


class Writes:
    def __init__(self, rng, schema):
        self.rng = rng
        self.schema = schema
        # Faults need a trigger or a migration and a write to meet on one table.
        self.focus = None
        self.focus = self.target()

    def target(self, members=True):
        rng, schema = self.rng, self.schema
        if self.focus and (members or len(self.focus.slots) > 1) and rng.random() < 0.45:
            return self.focus
        table = rng.choices((schema.v, schema.e, schema.extra), (4, 6, schema.has("remapping")))[0]
        if table.parent and rng.random() < 0.5:
            return Target(table, f"{table.name}_all", (0, 0, 1, 2, 3))
        if members and table.has_members and rng.random() < 0.4:
            return member(table, rng.choice((1, 2)))
        return root(table)

    def value(self, target, column, graph=None):
        graph = self.rng.randrange(2) if graph is None else graph
        return column.draw(self.rng, self.rng.choice(target.slots), graph)

    def existing(self, column, expression):
        """NULL rather than a key that would break a foreign key."""
        if column.references in self.schema.referenced:
            return f"(SELECT r.id FROM {column.references} r WHERE r.id = {expression})"
        return expression

    def expression(self, target, column, graph=None):
        return self.existing(column, literal(self.value(target, column, graph)))

    def row(self, target):
        graph = self.rng.randrange(2)
        return f"({', '.join(self.expression(target, c, graph) for c in target.table.columns)})"

    def names(self, target):
        return f"({', '.join(column.name for column in target.table.columns)})"

    def condition(self, target):
        column = self.rng.choice([c for c in target.table.columns if not c.type.endswith("]")])
        value = self.value(target, column)
        if self.rng.random() < 0.15:
            return f"t.{target.table.route} % 100 >= 10"
        return f"t.{column.name} " + ("IS NULL" if value is None else f"= {literal(value)}")

    def assignment(self, target):
        table = target.table
        column = self.rng.choice(table.columns)
        if column.name != table.route:
            return f"{column.name} = {self.expression(target, column)}"
        if "inherited" in (table.layout, table.parent) or len(target.slots) == 1:
            return f"{table.route} = t.{table.route} # 8"
        return f"{table.route} = (t.{table.route} + 108) % {100 * max(target.slots) + 100}"

    def insert(self, target, count=None):
        rows = ", ".join(self.row(target) for _ in range(count or self.rng.randint(1, 3)))
        return (f"INSERT INTO {target.name} AS t {self.names(target)} VALUES {rows}"
                + " ON CONFLICT DO NOTHING" * target.table.unique)

    def long_insert(self, target):
        """Past 16 rows, the extension reads inserted rows from their pages."""
        rng, table = self.rng, target.table
        several_pages = not (table.unique or self.schema.has("triggers"))
        count = rng.choices((16, 17, 18, 40, 200), (2, 4, 8, 4, several_pages))[0]
        slots = rng.choice(((rng.choice(target.slots),), target.slots))
        values = [f"100 * (ARRAY{list(slots)})[1 + n % {len(slots)}] "
                  f"+ 10 + (n + {rng.randrange(90)}) % 90"]
        for column, period in zip(table.columns[1:], (2, 5, 7, 3, 2, 3) * len(table.columns)):
            items = ", ".join(literal(self.value(target, column, 0)) for _ in range(period))
            values.append(self.existing(
                column, f"(ARRAY[{items}]::text[])[1 + n % {period}]::{column.type}"))
        return (f"INSERT INTO {target.name} AS t {self.names(target)} SELECT {', '.join(values)} "
                f"FROM generate_series(1, {count}) n" + " ON CONFLICT DO NOTHING" * table.unique)

    def update(self, target):
        return (f"UPDATE {target.name} t SET {self.assignment(target)} "
                f"WHERE {self.condition(target)}")

    def delete(self, target):
        return f"DELETE FROM {target.name} t WHERE {self.condition(target)}"

    def upsert(self, target):
        if not target.table.unique:
            return self.insert(target)
        return (f"INSERT INTO {target.name} AS t {self.names(target)} VALUES {self.row(target)} "
                f"ON CONFLICT ({target.table.route}) DO UPDATE SET {self.assignment(target)}")

    def merge(self, target):
        route = target.table.columns[0]
        keys = sorted({self.value(target, route) for _ in range(4)})
        rest = ", ".join(self.expression(target, column) for column in target.table.columns[1:])
        return (f"MERGE INTO {target.name} t USING unnest(ARRAY{keys}) AS k ON t.{route.name} = k "
                f"WHEN MATCHED AND {self.condition(target)} THEN DELETE "
                f"WHEN MATCHED THEN UPDATE SET {self.assignment(target)} "
                f"WHEN NOT MATCHED THEN INSERT {self.names(target)} VALUES (k, {rest})")

    def cascade(self):
        zone = self.rng.randrange(ZONES)
        return self.rng.choice((f"DELETE FROM zone WHERE id = {zone}",
                                f"DELETE FROM zone WHERE id = {zone // 2}",
                                f"UPDATE zone SET id = id # 8 WHERE id % 8 = {zone}"))

    def simple(self, members=True):
        """One that can stand in a WITH clause."""
        if self.schema.has("cascades") and self.rng.random() < 0.25:
            return self.cascade()
        kind = self.rng.choices(
            (self.insert, self.long_insert, self.update, self.delete, self.upsert), (8, 2, 6, 3, 2))
        return kind[0](self.target(members))

    def with_clause(self, call):
        """Writes in WITH clauses, with `call()` giving expressions to evaluate among them."""
        rng = self.rng
        clauses = [f"w{n} AS ({self.simple()} RETURNING {call() if rng.random() < 0.3 else 1})"
                   for n in range(rng.choice((1, 1, 2, 3)))]
        main = rng.choice((f"SELECT {call()}",
                           f"SELECT {call()} FROM (SELECT count(*) FROM w0) AS written",
                           f"SELECT {call()} FROM (TABLE w0 LIMIT 2) AS written", self.simple()))
        return f"WITH {', '.join(clauses)} {main}"

    def copy(self):
        rng, target = self.rng, self.target()
        table, lines = target.table, []
        start = 100 * rng.choice(target.slots) + rng.randrange(10, 70)
        for n in range(rng.choice((2, 17, 30))):
            values = [start + n] + [None if column.references in self.schema.referenced & {"zone"}
                                    else self.value(target, column, n % 2)
                                    for column in table.columns[1:]]
            lines.append("\t".join(r"\N" if value is None else str(value) for value in values))
        return step(f"COPY {target.name} {self.names(target)} FROM STDIN",
                    copy_data="\n".join(lines) + "\n", server_errors=either(
                        WRITE_ERRORS, NO_SUCH_MEMBER, "0A000 COPY FROM not supported with row"))

    def fill(self):
        yield step(FILL_ZONES)
        for table, count in ((self.schema.v, 10), (self.schema.e, 5), (self.schema.extra, 1)):
            for slot in range(3):
                name = f"{table.name}_{slot}" if table.has_members and slot else table.name
                yield step(self.insert(Target(table, name, (slot,)), count))


def write_step(*statements, **options):
    return step(*statements, server_errors=either(WRITE_ERRORS, NO_SUCH_MEMBER), **options)
