"""Tables, the graph `g` over them, writes, and views of what the graph is made of.

The views `vertices` and `edges` unite the tables.  In both, `identity` is a row's table and key.
"""
from dataclasses import dataclass

from .types import DEFINITIONS, KEY_TYPES, NARROWER, TYPES, WEIGHTS, Type, quote

READER = "oracle_reader"
CLEAN_UP = "RESET ALL; RESET ROLE; DROP SCHEMA IF EXISTS trial CASCADE"
VERTEX_LABELS = ("A", "B")
EDGE_LABELS = ("p", "q")
ELEMENTS = ("s", "t", "u")

# A composite key is drawn as its text, from which generated columns take its parts.
KEY_PARTS = [Type("id_org", "integer", "number", ("0", "1", "2")),
             Type("id_code", "text", "key", ("k0", "k1", "k2"))]
FILTERS = ("zone <> 4", "label IS NOT NULL OR zone < 3", "trial.is_kept(zone)")
POLICIES = ("zone > 0", "zone <> 2", "zone % 3 > 0 OR label IS NULL",
            "zone <> length(current_user) - 10", "zone IN (SELECT generate_series(1, 5))")
FUNCTIONS = ("CREATE FUNCTION is_kept(zone int) RETURNS bool IMMUTABLE LANGUAGE plpgsql "
             "AS 'BEGIN RETURN zone <> 5; END'",
             "CREATE FUNCTION as_json(text[]) RETURNS jsonb IMMUTABLE RETURN to_jsonb($1)")


@dataclass
class Table:
    name: str
    types: list             # of its properties
    keys: range = None      # of a vertex table, as numbers
    ends: tuple = None      # the vertex tables that its edges join; it may be the first itself
    holder: object = None   # the vertex table to which its rows give elements
    filter: str = None
    next_id: int = 0


def draw_types(rng, count):
    return list(dict.fromkeys(rng.choices(TYPES, WEIGHTS, k=count)))


def array(words):
    return quote("{" + ",".join(words) + "}")


class Schema:
    """With `ordered_types` the vertices have these, and enough rows to hold most values."""

    def __init__(self, rng, ordered_types=None):
        self.rng = rng
        self.directed = rng.random() < 0.7
        self.indexed = rng.random() < 0.9
        self.has_policies = rng.random() < 0.4
        self.key_type = rng.choices(list(KEY_TYPES), (5, 2, 1, 1))[0]
        self.id_type = rng.choices([*KEY_TYPES, None], (3, 2, 1, 1, 2))[0]
        self.null_share = rng.choice((0, 0.1, 0.1, 0.3))
        self.extreme_share = rng.choice((0, 0.05, 0.3))
        # Few vertices make long runs of parallel edges, and many make longer lists of candidates.
        self.size, self.edge_count = rng.choices(((3, 24), (6, 24), (9, 36), (40, 160)),
                                                 (2, 5, 4, 1))[0]
        layout = rng.choices(("two tables", "several tables", "edges alone"), (6, 4, 1))[0]
        if ordered_types:
            layout, self.size, self.edge_count = "two tables", 20, 2
        self.is_implied = layout == "edges alone"
        self.edge_types = draw_types(rng, rng.choice((0, 1, 2, 3, 3, 4, 5)))
        self.vertex_types = [] if self.is_implied else ordered_types or list(dict.fromkeys(
            draw_types(rng, rng.randint(1, 3)) + self.edge_types[:rng.randrange(2)]))
        self.vertex_tables = [Table("v", self.vertex_types, range(self.size))]
        self.edge_tables = [Table("e", self.edge_types, ends=(self.vertex_tables[0],) * 2)]
        self.has_several = layout == "several tables"
        if self.has_several:
            self.add_tables()
        self.element_tables, self.key_parts, self.elements = [], [], "skills"
        self.has_mappings = not (self.is_implied or ordered_types) and rng.random() < 0.4
        if self.has_mappings:
            self.add_mappings()

    def add_mappings(self):
        rng = self.rng
        if rng.random() < 0.6 and not self.vertex_tables[0].ends:
            self.key_type, self.key_parts = "text", KEY_PARTS
        self.elements = rng.choice(("skills", "skills_json"))
        self.element_tables = [Table(name, [], holder=rng.choice(self.vertex_tables))
                               for name in ("tag", "tag2")[:rng.randrange(3)]]
        for table in self.tables:
            table.filter = rng.choice((None, None, *FILTERS))

    def add_tables(self):
        rng, v = self.rng, self.vertex_tables[0]

        def some(types):
            return [rng.choice((type_, *NARROWER.get(type_.column, ())))
                    for type_ in rng.sample(types, len(types)) if rng.random() < 0.75]

        if rng.random() < 0.7:
            first = rng.choice((0, 100))
            self.vertex_tables.append(Table("v2", some(self.vertex_types), range(first, first + 3)))
        for name in ("e2", "e3")[:rng.randint(1, 2)]:
            ends = tuple(rng.choices(self.vertex_tables, k=2))
            self.edge_tables.append(Table(name, some(self.edge_types), ends=ends))
        if self.id_type in (None, self.key_type) and rng.random() < 0.5:
            v.ends = (v, rng.choice(self.vertex_tables))
            self.edge_tables.append(v)

    @property
    def tables(self):
        return self.vertex_tables * (not self.is_implied) + [
            table for table in self.edge_tables if not table.keys] + self.element_tables

    @property
    def key_result(self):
        """The type in which the released functions give keys."""
        return "bigint" if self.key_type == "integer" else self.key_type

    def key(self, number):
        if self.key_parts:
            return f"({number // 3},k{number % 3})"
        return KEY_TYPES[self.key_type](number)

    def bound(self, key):
        """As `bind` takes it."""
        if self.key_parts and key[-2] != "0":
            org, code = key[1:-1].split(",")
            return {"id_org": int(org), "id_code": code}
        return int(key) if "int" in self.key_type else key

    def key_columns(self, column):
        return array([f"{column}_org", f"{column}_code"] if self.key_parts else [column])

    def generated(self, table):
        names = ["id"] * bool(table.keys) + [
            name for name, _, _ in self.columns(table) if name in ("source", "target")]
        for name in names * bool(self.key_parts):
            yield f"{name}_org int", f"substring({name} FROM '[0-9]+')::int"
            yield f"{name}_code text", f"substring({name} FROM 'k[0-9]')"
        if table.keys and self.elements == "skills_json":
            yield "skills_json jsonb", "as_json(skills)"

    def some_key(self, table):
        """Now and then, one that no vertex has at first."""
        return self.key(table.keys.stop if self.rng.random() < 0.04 else min(
            self.rng.choices(table.keys, k=self.rng.choice((1, 1, 3)))))

    def columns(self, table):
        """Each column but `id`, with its declaration and a function that draws a value."""
        rng = self.rng
        labels = VERTEX_LABELS if table.keys else EDGE_LABELS
        yield "label", "text", lambda: rng.choice((*labels, *labels, labels[0], None))
        yield "zone", "integer", lambda: rng.randrange(6)
        if table.keys:
            yield "skills", "text[]", lambda: "{%s}" % ",".join(
                rng.sample(ELEMENTS, rng.randint(0, 3)))
        elif table.ends:
            yield "source", self.key_type, lambda: self.some_key(table.ends[0])
        elif table.holder:
            yield "source", self.key_type, lambda: self.some_key(table.holder)
            yield "skill", "text", lambda: rng.choice((*ELEMENTS, None))
        if table.ends:
            yield "target", self.key_type, lambda: (
                None if rng.random() < 0.02 else self.some_key(table.ends[1]))
        for type_ in table.types:
            yield type_.column, type_.declaration, lambda type_=type_: self.value(type_)

    def value(self, type_):
        if self.rng.random() < self.null_share:
            return None
        is_extreme = type_.extremes and self.rng.random() < self.extreme_share
        return self.rng.choice(type_.extremes if is_extreme else type_.values)

    def id_of(self, table, number):
        return self.key(number) if table.keys else KEY_TYPES[self.id_type or self.key_type](number)

    def insert(self, table, numbers):
        rows = ",\n    ".join("(%s)" % ", ".join(map(quote, (
            self.id_of(table, number), *(draw() for _, _, draw in self.columns(table)))))
            for number in numbers)
        return f"INSERT INTO {table.name} VALUES\n    {rows} ON CONFLICT DO NOTHING"

    def insert_edges(self, table, count):
        table.next_id += count
        return self.insert(table, range(table.next_id - count, table.next_id))

    def write(self):
        rng = self.rng
        table = rng.choice(self.tables)
        numbers = range(table.keys.start, table.keys.stop + 1) if table.keys else range(
            table.next_id)
        chosen = rng.sample(numbers, rng.randint(1, 1 + len(numbers) // 5))
        where = f"WHERE id IN ({', '.join(quote(self.id_of(table, n)) for n in chosen)})"
        kind = rng.random()
        if kind < 0.35:
            return self.insert(table, chosen) if table.keys else self.insert_edges(
                table, rng.choice((1, 2, 3, 18)))
        if kind < 0.5:
            return f"DELETE FROM {table.name} {where}"
        columns = list(self.columns(table))
        name, _, draw = rng.choice(columns + columns[len(columns) - len(table.types):] * 2)
        return f"UPDATE {table.name} SET {name} = {quote(draw())} {where}"

    def writes(self):
        """They may bring the first values that are NULL or overflow."""
        self.null_share = self.null_share or self.rng.choice((0, 0.2))
        self.extreme_share = self.extreme_share or self.rng.choice((0, 0, 0.3))
        return [self.write() for _ in range(self.rng.randint(1, 8))]

    def declared(self, table, types):
        names = [type_.column for type_ in types]
        return array(type_.column for type_ in table.types if type_.column in names)

    def register(self):
        v, e = self.vertex_tables[0], self.edge_tables[0]
        edge_id = f"edge_id => {quote(self.id_type and 'id')}"
        graph = f"create_graph('g', directed => {self.directed}, indexed => {self.indexed}"
        if self.has_several or self.has_mappings:
            yield graph + ")"
            for table in self.vertex_tables:
                yield (f"add_vertex_table('g', '{table.name}', vertex_label => 'label', elements "
                       f"=> '{self.elements}', vertex_key => {self.key_columns('id')}, properties "
                       f"=> {self.declared(table, self.vertex_types)}, "
                       f"row_filter => {quote(table.filter)})")
            for table in self.edge_tables:
                yield (f"add_edge_table('g', '{table.name}', edge_label => 'label', source_key => "
                       f"{self.key_columns('id' if table.keys else 'source')}, source_table => "
                       f"'{table.ends[0].name}', target_key => {self.key_columns('target')}, "
                       f"target_table => '{table.ends[1].name}', row_filter => "
                       f"{quote(table.filter)}, properties => "
                       f"{self.declared(table, self.edge_types)}, {edge_id})")
            for table in self.element_tables:
                yield (f"add_element_table('g', '{table.name}', '{table.holder.name}', "
                       f"{self.key_columns('source')}, 'skill', {quote(table.filter)})")
            return
        graph += ", edges => 'e', edge_label => 'label'"
        properties = {"e": f"edge_properties => {self.declared(e, self.edge_types)}, {edge_id}"}
        if not self.is_implied:
            graph += ", vertices => 'v', vertex_label => 'label', elements => 'skills'"
            properties["v"] = f"vertex_properties => {self.declared(v, self.vertex_types)}"
        if self.rng.random() < 0.8:
            yield f"{graph}, {', '.join(properties.values())})"
        else:
            yield graph + ")"
            yield from (f"set_properties('g', '{name}', {arguments})"
                        for name, arguments in properties.items())

    def views(self):
        def properties(table, types):
            own = [type_.column for type_ in table.types]
            return "".join(f", {type_.column}" if type_.column in own else
                           f", NULL::{type_.declaration} AS {type_.column}" for type_ in types)

        def rows(table):
            return f"{table.name} WHERE ({table.filter or 'true'})"

        def skills(table):
            return "skills" + "".join(
                f" || ARRAY(SELECT skill FROM {rows(tags)} AND source = {table.name}.id "
                "AND skill IS NOT NULL)" for tags in self.element_tables if tags.holder is table)

        parts = "".join(f", {part.column}" for part in self.key_parts)
        vertices = [f"SELECT '{table.name}:' || id AS identity, '{table.name}'::regclass AS origin,"
                    f" id, id AS key{parts}, label, {skills(table)} AS skills"
                    f"{properties(table, self.vertex_types)} FROM {rows(table)}"
                    for table in self.vertex_tables]
        if self.is_implied:
            vertices = ["SELECT DISTINCT 'v:' || key AS identity, key AS id, key, "
                        "NULL::text AS label, '{}'::text[] AS skills "
                        "FROM e, unnest(ARRAY[source, target]) AS key WHERE target IS NOT NULL"]
        edges = [f"SELECT '{table.name}:' || id AS identity, id, label, '{table.ends[0].name}:' || "
                 f"{'id' if table.keys else 'source'} AS tail, '{table.ends[1].name}:' || target "
                 f"AS head{properties(table, self.edge_types)} FROM {rows(table)}"
                 for table in self.edge_tables]
        for name, branches in (("vertices", vertices), ("edges", edges)):
            yield (f"CREATE VIEW {name} WITH (security_invoker) AS\n    "
                   + "\n    UNION ALL ".join(branches))

    def create(self):
        yield "CREATE SCHEMA trial"
        yield "SET search_path = trial, public"
        yield from DEFINITIONS + FUNCTIONS * self.has_mappings
        for table in self.tables:
            id_type = self.key_type if table.keys else self.id_type or self.key_type
            columns = "".join(f", {name} {type_}" for name, type_, _ in self.columns(table))
            columns += "".join(f", {column} GENERATED ALWAYS AS ({value}) STORED"
                               for column, value in self.generated(table))
            columns += ", UNIQUE (id_code, id_org)" * bool(table.keys and self.key_parts)
            yield f"CREATE TABLE {table.name} (id {id_type} PRIMARY KEY{columns})"
            yield self.insert(table, table.keys) if table.keys else self.insert_edges(
                table, self.edge_count // len(self.edge_tables))
            for name, _, _ in self.columns(table):
                if name in ("source", "target") and self.rng.random() < 0.8:
                    yield f"CREATE INDEX ON {table.name} ({self.key_columns(name)[2:-2]})"
            if self.has_policies and self.rng.random() < 0.7:
                yield (f"CREATE POLICY some_zones ON {table.name} "
                       f"USING ({self.rng.choice(POLICIES)})")
                yield f"ALTER TABLE {table.name} ENABLE ROW LEVEL SECURITY"
        yield from self.views()
        yield from (f"SELECT {call}" for call in self.register())
        yield f"GRANT ALL ON SCHEMA trial TO {READER}"
        yield f"GRANT SELECT ON ALL TABLES IN SCHEMA trial TO {READER}"
