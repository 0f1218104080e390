"""A call of one function with a random pattern, and what makes its answer right."""
import json
from collections import Counter
from dataclasses import dataclass, field

import simulation_oracle

from . import joins
from .expressions import REFERENCE, Expressions, in_filter, name_of
from .patterns import Drafter, Pattern, Vertex
from .schemas import ELEMENTS, READER, Schema
from .types import quote

FUNCTIONS = {"match_table": 8, "subgraph_match": 3, "subgraph_count": 4, "smid_match": 2,
             "simulation_match": 2, "view": 1}
LIMITS = {"top_k", "max_matches"}


def shown(expression):
    """As the type prints it, so that -0, trailing zeroes and padding count."""
    return f"format('%L', {expression})"


def rounded(score):
    return f"round(({score})::numeric, 9)"


def differences(found, expected):
    lacks, invents = Counter(expected) - Counter(found), Counter(found) - Counter(expected)
    return (lacks or invents) and (f"lacks {sum(lacks.values())} {list(lacks)[:3]}, "
                                   f"invents {sum(invents.values())} {list(invents)[:3]}")


@dataclass(frozen=True)
class Question:
    schema: Schema
    function: str
    pattern: Pattern
    keys: dict      # that `bind` allows to some vertices
    options: dict   # the function's other arguments

    def arguments(self, **more):
        bind = {name: list(map(self.schema.bound, keys))
                for name, keys in self.keys.items()} | self.pattern.used_parameters()
        given = self.options | ({"bind": bind} if bind else {})
        named = {name: quote(json.dumps(value) if isinstance(value, dict) else value)
                 for name, value in given.items()} | more
        return f"'g', $${self.pattern.text()}$$" + "".join(
            f", {name} => {value}" for name, value in named.items())

    def call(self):
        return f"{self.function}({self.arguments(key_type=f'NULL::{self.schema.key_result}')})"

    def must_raise(self, conjunct):
        """Whether an error in this conjunct, on rows that pass all else, cannot be missed."""
        return False


@dataclass(frozen=True)
class Simulation(Question):
    def search(self):
        return f"SELECT pattern_vertex, vertex::text FROM {self.call()}"

    def join(self, last=()):
        """The candidates of each vertex and of each edge, and every edge of the graph."""
        pattern = self.pattern

        def own(part):
            return joins.sql_of(pattern, [c for c in pattern.conjuncts
                                          if c.variables == [part.name]])

        return joins.STEPS + "\nUNION ".join([
            "SELECT '', start, finish FROM step",
            *(f"SELECT '{v.name}', identity, id::text FROM vertex {v.name} WHERE "
              + joins.all_of(joins.vertex_tests(v, self.keys) + own(v)) for v in pattern.vertices),
            *(f"SELECT '{e.name}', start, finish FROM step {e.name} WHERE "
              + joins.all_of(joins.step_tests(e) + own(e)) for e in pattern.edges)])

    def judge(self, found, joined):
        names = self.pattern.names
        keys = {identity: key for name, identity, key in joined if name in names}
        roles = [{row[1] for row in joined if row[0] == name} for name in names]
        # The steps of an edge without an arrow go both ways, so it is two edges of one label.
        edges = [(*map(names.index, ends), edge.name) for edge in self.pattern.edges
                 for ends in (edge.ends, edge.ends[::-1])[:1 + (edge.arrow == "-")]]
        arcs = [(start, finish, name) for name, start, finish in joined if name not in names]
        answer = simulation_oracle.oracle(roles, edges, arcs, self.options["mode"], True)
        return differences(found, [(name, keys[identity]) for name, role in zip(names, answer)
                                   for identity in role])


@dataclass(frozen=True)
class Matching(Question):
    # For match_table: each column's name, with its type and its expression in the join.
    columns: dict = field(default_factory=dict)

    @property
    def has_edge_rows(self):
        return self.function in ("match_table", "view")

    @property
    def limit(self):
        return self.options.get("top_k", self.options.get("max_matches"))

    def search(self):
        if self.function == "subgraph_count":
            return f"SELECT subgraph_count({self.arguments()})"
        if not self.has_edge_rows:
            outputs = [shown(f"vertices[{n + 1}]") for n in range(len(self.pattern.names))]
            outputs += [rounded("score")] * (self.function == "smid_match")
            return f"SELECT {', '.join(outputs)} FROM {self.call()}"
        outputs = ", ".join((rounded if name == "score()" else shown)(f'"{name}"')
                            for name in self.columns)
        where = joins.all_of([f"({in_filter(conjunct.text, self.pattern.parameters)})"
                              for conjunct in self.pattern.at("outer")])
        if self.function == "view":
            columns = f"ARRAY[{', '.join(map(quote, self.columns))}]"
            return (f"DROP VIEW IF EXISTS found; SELECT create_pattern_view('found', "
                    f"{self.arguments(columns=columns)});\nALTER VIEW found OWNER TO {READER}; "
                    f"SELECT {outputs} FROM found WHERE {where}")
        columns = ", ".join(f'"{name}" {type_}' for name, (type_, _) in self.columns.items())
        return (f"SELECT {outputs}\nFROM match_table({self.arguments()})\n    AS m({columns}) "
                f"WHERE {where}")

    def join(self, last=()):
        """Each row starts with the identities of its vertices, and of its edge rows."""
        pattern, weights = self.pattern, self.options.get("weights", {})
        parts = [*pattern.vertices, *pattern.row_edges * self.has_edge_rows]
        outputs = [f"ARRAY[{', '.join(f'{part.name}.identity' for part in parts)}]"]
        outputs += [shown(expression) for name, (_, expression) in self.columns.items()
                    if name != "score()"] if self.has_edge_rows else [
            shown(f"{name}.id") for name in pattern.names]
        if "threshold" in self.options:
            inclusions = [joins.inclusion(vertex, weights) for vertex in pattern.vertices]
            outputs.append(rounded(f"({' + '.join(inclusions)}) / {len(inclusions)}"))
        tests = [test for vertex in pattern.vertices for test in joins.vertex_tests(
            vertex, self.keys, self.options.get("threshold"), weights)]
        tests += [joins.absence(pattern, part, self.options.get("threshold"), weights)
                  for part in pattern.absent]
        tests += joins.semantics_tests(pattern, self.options["semantics"], self.schema.directed)
        return joins.matches(pattern, outputs, tests, last)

    def subgraphs(self, joined):
        """For each row of the join, a value that it shares just with the rows it may stand for."""
        if not self.options["distinct_subgraphs"]:
            return range(len(joined))
        names = self.pattern.names
        orders = [[names.index(renamed[name]) for name in names]
                  for renamed in self.pattern.symmetries(self.options.get("threshold", 1))]
        return [min(tuple(row[0][n] for n in order) for order in orders) for row in joined]

    def judge(self, found, joined):
        subgraphs, rows = self.subgraphs(joined), [row[1:] for row in joined]
        if self.options["distinct_subgraphs"] and self.has_edge_rows and self.pattern.row_edges:
            return self.judge_representatives(found, joined, subgraphs)
        count = min(len(set(subgraphs)), len(joined) if self.limit is None else self.limit)
        if self.function == "subgraph_count":
            return found != [(count,)] and f"counts {found[0][0]} for {count}"
        if count == len(rows) or Counter(found) - Counter(rows):
            return differences(found, rows)
        if len(found) != count:
            return f"has {len(found)} rows for {count}"
        # Where the columns do not tell two rows apart, a row stands for any of their subgraphs.
        choices = {}
        for row, subgraph in zip(rows, subgraphs):
            choices.setdefault(row, set()).add(subgraph)
        if len(set().union(*map(choices.get, found))) < count:
            return "returns a subgraph twice"
        if "top_k" in self.options:
            scores = dict(zip(subgraphs, (row[-1] for row in rows))).values()
            best = sorted(scores, reverse=True)[:count]
            return [row[-1] for row in found] != best and f"lacks the best scores {best}"
        return None

    def judge_representatives(self, found, joined, subgraphs):
        """Each subgraph has one mapping, with all its choices of rows.  Rows show their mapping."""
        mappings = {row[1:]: (subgraph, tuple(row[0][:len(self.pattern.names)]))
                    for row, subgraph in zip(joined, subgraphs)}
        chosen = {mappings[row] for row in found if row in mappings}
        return (differences(found, [row[1:] for row in joined if mappings[row[1:]] in chosen])
                or differences([subgraph for subgraph, _ in chosen], set(subgraphs)))

    def must_raise(self, conjunct):
        joined = [part.name for part in (*self.pattern.vertices,
                                         *self.pattern.row_edges * self.has_edge_rows)]
        return (conjunct.is_atom and set(conjunct.variables) <= set(joined) and self.limit is None
                and not self.options["distinct_subgraphs"])


def draw_columns(rng, schema, pattern, shows_mapping):
    """Some of what match_table offers, and all that its SQL filter needs."""
    offered = {}
    for vertex in pattern.names:
        offered[vertex] = (schema.key_type, f"{vertex}.id")
        if not (schema.is_implied or schema.key_parts):
            offered[f"{vertex}.id"] = offered[vertex]
        if not schema.is_implied:
            offered[f"table({vertex})"] = ("regclass", f"{vertex}.origin")
    for edge in pattern.row_edges * bool(schema.id_type):
        offered[edge.name] = (schema.id_type, f"{edge.name}.id")
    for parts, types in ((pattern.vertices, schema.vertex_types + schema.key_parts),
                         (pattern.row_edges, schema.edge_types)):
        for name in (part.name for part in parts):
            offered[f"label({name})"] = ("text", f"{name}.label")
            offered |= {f"{name}.{t.column}": (t.declaration, f"{name}.{t.column}") for t in types}
    share = rng.choice((0, 0.3, 1))
    chosen = [name for name in offered if rng.random() < (share if len(name) > 1 else share * 3)]
    chosen += [name_of(match) for c in pattern.at("outer") for match in REFERENCE.finditer(c.text)]
    chosen += [name for vertex in pattern.names * shows_mapping
               for name in (vertex, f"table({vertex})") if name in offered]
    rng.shuffle(chosen)
    return {name: offered[name] for name in chosen or ["a"]}


def draw_calculation(rng, schema):
    """One comparison on every pair of vertices, which leaves no value's edge case to chance."""
    expressions = Expressions(rng, 0.2)
    conjunct = expressions.calculation(dict.fromkeys("ab", schema.vertex_types))
    pattern = Pattern((Vertex("a", (), ()), Vertex("b", (), ())), (), (conjunct,),
                      expressions.parameters, "")
    return Matching(schema, "subgraph_count", pattern, {},
                    {"semantics": "homomorphism", "distinct_subgraphs": False})


def draw_question(rng, schema):
    function = rng.choices(list(FUNCTIONS), FUNCTIONS.values())[0]
    is_view, is_simulation = function == "view", function == "simulation_match"
    has_columns = is_view or function == "match_table"
    options = {"semantics": rng.choices(("monomorphism", "homomorphism", "induced"), (5, 4, 1))[0],
               "distinct_subgraphs": rng.random() < 0.2}
    if function == "smid_match" or has_columns and rng.random() < 0.1:
        options |= {"threshold": rng.choice((0, 0.4, 0.5, 1)),
                    "weights": {e: rng.choice((0, 0.25, 1, 7)) for e in rng.sample(ELEMENTS, 1)}}
        if not is_view and rng.random() < 0.6:
            options["top_k"] = rng.choice((1, 2, 5, 20))
    elif not is_view and rng.random() < 0.1:
        options["max_matches"] = rng.choice((1, 3, 20))
    # A filter on rows that were chosen arbitrarily has no one right answer.
    is_whole = not (options["distinct_subgraphs"] or LIMITS & set(options))
    pattern = Drafter(rng, schema, is_simple=is_simulation, parameters=not is_view,
                      element_share=0.7 if "threshold" in options else 0.06,
                      outer_share=rng.choice((0, 0.5)) * (has_columns and is_whole)).pattern()
    keys = {name: [schema.some_key(rng.choice(schema.vertex_tables))
                   for _ in range(rng.choice((1, 1, 3)))]
            for name in pattern.names if not is_view and rng.random() < 0.08}
    if is_simulation:
        return Simulation(schema, function, pattern, keys,
                          {"mode": rng.choice(("simulation", "dual", "strong"))})
    has_representatives = has_columns and options["distinct_subgraphs"] and bool(pattern.row_edges)
    if has_representatives:
        options = {name: value for name, value in options.items() if name not in LIMITS}
    columns = draw_columns(rng, schema, pattern, has_representatives) if has_columns else {}
    if has_columns and "threshold" in options:
        columns["score()"] = ("float8", None)
    return Matching(schema, function, pattern, keys, options, columns)
