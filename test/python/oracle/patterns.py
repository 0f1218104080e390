"""A random pattern with conditions, as text and as JSON, and its symmetries."""
import itertools
import json
from collections import Counter
from dataclasses import dataclass, replace

from .expressions import PARAMETER, Conjunct, Expressions, in_pattern
from .schemas import EDGE_LABELS, ELEMENTS, VERTEX_LABELS
from .types import Type


@dataclass(frozen=True)
class Vertex:
    name: str
    labels: tuple
    elements: tuple
    threshold: float = None


@dataclass(frozen=True)
class Edge:
    name: str       # in the join it always has one
    is_named: bool
    left: str
    arrow: str      # "->", "<-" or "-"
    right: str
    labels: tuple
    negated: bool = False
    hops: tuple = None  # the least and the most, which may be None

    @property
    def ends(self):
        return (self.right, self.left) if self.arrow == "<-" else (self.left, self.right)

    @property
    def is_plain(self):
        """Whether a match has one row for it."""
        return not self.negated and not self.hops


@dataclass(frozen=True)
class Pattern:
    vertices: tuple
    edges: tuple
    conjuncts: tuple
    parameters: dict
    form: str       # "JSON", or what precedes the text
    absent: tuple = ()  # patterns that share vertices with this one by name

    @property
    def names(self):
        return [vertex.name for vertex in self.vertices]

    @property
    def row_edges(self):
        """The edges for whose rows match_table has rows."""
        return [edge for edge in self.edges if edge.is_named and edge.is_plain]

    def at(self, place):
        return [conjunct for conjunct in self.conjuncts if conjunct.place == place]

    def where(self, place):
        return " AND ".join(in_pattern(c.text) for c in self.at(place) if not c.entry)

    def used_parameters(self):
        return {name: self.parameters[name].json
                for part in (self, *self.absent) for conjunct in part.conjuncts
                if conjunct.place != "outer" for name in PARAMETER.findall(conjunct.text)}

    def filler(self, name, labels, bounds="", elements=(), threshold=None, is_named=True):
        braces = elements or [conjunct.entry for conjunct in self.at(name) if conjunct.entry]
        return (name * is_named + (":" + "|".join(labels)) * bool(labels) + bounds
                + f" {{{', '.join(braces)}}}" * bool(braces)
                + f" >= {threshold}" * (threshold is not None)
                + f" WHERE {self.where(name)}" * bool(self.where(name)))

    def text(self):
        if self.form == "JSON":
            return json.dumps(self.as_json(), ensure_ascii=False)
        unwritten = {vertex.name: vertex for vertex in self.vertices}

        def mention(name):
            vertex = unwritten.pop(name, None)
            inside = vertex and self.filler(name, vertex.labels, "", vertex.elements,
                                            vertex.threshold)
            return f"({inside or name})"

        paths, end = [], None
        for edge in self.edges:
            # Vertices are numbered by first appearance, and must appear outside a NOT.
            for name in [name for name in unwritten
                         if name < max(edge.ends) or edge.negated and name in edge.ends]:
                paths.append(mention(name))
                end = name
            if edge.negated or end != edge.left:
                paths.append("NOT " * edge.negated + mention(edge.left))
            bounds = f"*{edge.hops[0]}..{edge.hops[1] or ''}" if edge.hops else ""
            inside = self.filler(edge.name, edge.labels, bounds, is_named=edge.is_named)
            paths[-1] += ("<" * (edge.arrow == "<-") + f"-[{inside}]-" + ">" * (edge.arrow == "->")
                          + mention(edge.right))
            end = None if edge.negated else edge.right
        paths += map(mention, list(unwritten))
        for text in (part.text() for part in self.absent):
            paths.append(f"NOT ({text})" if "), (" in text or ") WHERE" in text else f"NOT {text}")
        where = self.where("trailing")
        return self.form + ", ".join(paths) + f" WHERE {where}" * bool(where)

    def as_json(self):
        def members(**given):
            return {key: value for key, value in given.items() if value not in (None, "", ())}

        return members(
            vertices=[members(name=v.name, label=v.labels, elements=v.elements,
                              threshold=v.threshold, where=self.where(v.name))
                      for v in self.vertices],
            edges=[members(name=e.name * e.is_named, source=e.ends[0], target=e.ends[1],
                           label=e.labels, directed=e.arrow != "-", negated=e.negated,
                           where=self.where(e.name),
                           **dict(zip(("min_hops", "max_hops"), e.hops or ())))
                   for e in self.edges],
            absent=tuple(part.as_json() for part in self.absent), where=self.where("trailing"))

    def symmetries(self, threshold):
        """The renamings that leave it as it is, less its conditions and its absent parts."""
        def shape(renamed):
            return ({(renamed[v.name], frozenset(v.labels), frozenset(v.elements),
                      threshold if v.threshold is None else v.threshold)
                     for v in self.vertices},
                    Counter(((frozenset if e.arrow == "-" else tuple)(map(renamed.get, e.ends)),
                             frozenset(e.labels), e.negated, e.hops) for e in self.edges).keys())

        renamings = [dict(zip(self.names, order)) for order in itertools.permutations(self.names)]
        return [renamed for renamed in renamings if shape(renamed) == shape(renamings[0])]


class Drafter:
    """`is_simple` keeps to what simulation takes.  `outer_share` is of conditions left to SQL."""

    def __init__(self, rng, schema, *, is_simple=False, element_share=0.08, parameters=True,
                 outer_share=0):
        self.rng = rng
        self.schema = schema
        self.is_simple = is_simple
        self.element_share = element_share
        self.outer_share = outer_share
        self.expressions = Expressions(rng, rng.choice((0, 0.5)) * parameters)
        self.form = rng.choices(("", "MATCH ", "JSON"), (6, 1, 2))[0]
        # Without labels, and with arrows alike, a pattern has symmetries and twins.
        self.label_share = rng.choice((0, 0, 0.3))
        self.arrows = rng.choice((("->",), ("->",), ("-",), ("->", "<-", "-"))) if (
            schema.directed) else ("-",)
        self.named_share = rng.choice((0.3, 0.8, 1, 1))

    def labels(self, words):
        return tuple(self.rng.sample(words, self.rng.choice((1, 1, 2)))) if (
            self.rng.random() < self.label_share) else ()

    def vertex(self, name):
        has_elements = self.rng.random() < self.element_share and not self.schema.is_implied
        has_threshold = has_elements and not self.is_simple and self.rng.random() < 0.3
        return Vertex(name, () if self.schema.is_implied else self.labels(VERTEX_LABELS),
                      tuple(self.rng.sample(ELEMENTS, self.rng.randint(1, 2) * has_elements)),
                      self.rng.choice((0, 0.5, 1)) if has_threshold else None)

    def edge(self, name, left, right, may_be_negated):
        rng = self.rng
        kind = 1 if self.is_simple else rng.random()
        hops = rng.choice(((1, 2), (1, 3), (2, 2), (2, 3), (0, 2), (1, None), (2, None)))
        return Edge(name, rng.random() < self.named_share, left, rng.choice(self.arrows), right,
                    self.labels(EDGE_LABELS), may_be_negated and 0.06 < kind < 0.3,
                    hops if kind < 0.09 else None)

    def shape(self):
        rng = self.rng
        count = rng.choices((1, 2, 3, 4), (1, 4, 6, 3 * (3 < self.schema.size < 40)))[0]
        names = "abcd"[:count]
        is_star = rng.random() < 0.3
        pairs = [(names[0] if is_star else before, name, False)
                 for before, name in zip(names, names[1:]) if self.is_simple or rng.random() < 0.95]
        if count > 1 and rng.random() < 0.4:
            pairs.append((names[-1], names[0], True))
        if len(pairs) < (3 if self.schema.size == 3 else 4) and rng.random() < 0.25:
            pairs.append((*rng.choices(names, k=2), True))
        return (tuple(map(self.vertex, names)),
                tuple(self.edge(name, *pair) for name, pair in zip("xyzw", pairs)))

    def placed(self, conjunct, edges):
        variables, chance = conjunct.variables, self.rng.random()
        if any(edge.name in variables and not edge.is_plain for edge in edges):
            return replace(conjunct, place=variables[0])
        if chance < self.outer_share:
            return replace(conjunct, place="outer")
        return replace(conjunct, place=self.rng.choice(variables)) if chance > 0.6 else conjunct

    def conjuncts(self, vertices, edges):
        """One condition, or several that belong together."""
        rng, schema, expressions = self.rng, self.schema, self.expressions
        # Without a vertex table there is no key column.  With several, a = b is not about keys.
        is_bare = schema.is_implied or len(schema.vertex_tables) == 1 and rng.random() < 0.5
        key = Type("key" if is_bare else "id", schema.key_type,
                   "number" if "int" in schema.key_type else "key",
                   tuple(map(schema.key, range(4))))
        keys = [key] * (is_bare or not schema.key_parts) + schema.key_parts
        vertex_types = schema.vertex_types + keys * (not schema.vertex_types or rng.random() < 0.2)
        if schema.key_parts and rng.random() < 0.2:
            name = rng.choice(vertices).name
            return [self.placed(expressions.listed(name, part), edges) for part in schema.key_parts]
        groups = [{vertex.name: vertex_types for vertex in vertices},
                  {e.name: schema.edge_types for e in edges if e.is_named and e.is_plain}]
        group = groups[bool(groups[1] and schema.edge_types and rng.random() < 0.65)]
        names = list(group)
        kind = rng.choices(("one", "each", "map", "apart", "several", "chain", "identity"),
                           (5, 2, 1.5, 2, *(0 if self.is_simple else n for n in (5, 3, 1))))[0]
        apart = [edge for edge in edges if edge.is_named and not edge.is_plain]
        ordered = [type_ for type_ in group[names[0]] if type_.family in ("number", "time")]
        if kind == "map" and self.form != "JSON":
            entries = [(v.name, type_) for v in vertices if not v.elements
                       for type_ in vertex_types if type_.column != "key"]
            entries += [(edge.name, type_) for edge in edges for type_ in schema.edge_types]
            return [expressions.map_entry(*rng.choice(entries))] if entries else []
        if kind == "identity":
            names = list(rng.choice(groups))
            operator = rng.choice(("<>", "<>", "="))
            return [Conjunct("@{} {} @{}".format(one, operator, other))
                    for one, other in [rng.sample(names, 2)]] if len(names) > 1 else []
        if kind == "apart" and apart and schema.edge_types:
            found = [expressions.conjunct({rng.choice(apart).name: schema.edge_types})]
        elif kind == "chain" and len(names) > 1 and ordered:
            found = expressions.chain(names, rng.choice(ordered))
        elif kind in ("several", "chain"):
            scope = list((groups[0] | groups[1] if rng.random() < 0.3 else group).items())
            scope = [(name, types) for name, types in scope if types]
            found = [expressions.conjunct(dict(rng.sample(scope, min(len(scope),
                                                                     rng.choice((2, 2, 3))))))]
        else:
            name = rng.choice(names)
            first = expressions.conjunct({name: group[name]})
            found = [replace(first, text=first.text.replace(f"@{name}.", f"@{other}."), terms=tuple(
                term.replace(f"@{name}.", f"@{other}.") for term in first.terms))
                for other in (names if kind == "each" else [name])]
        return [self.placed(conjunct, edges) for conjunct in found]

    def absent_part(self, pattern):
        """A path that is more than a NOT edge.  Its conditions raise no error."""
        rng = self.rng
        ends = [rng.choice(pattern.names), rng.choice(pattern.names + ["n"] * len(pattern.names))]
        names = [ends[0] if rng.random() < 0.95 else "n", "m", ends[1]][:rng.choice((2, 2, 3))]
        vertices = tuple(self.vertex(name) if name > "d" or rng.random() < 0.3
                         else Vertex(name, (), ()) for name in sorted(set(names)))
        edges = tuple(self.edge(*step, False) for step in zip("st", names, names[1:]))
        around = [v for v in pattern.vertices if v.name not in names and rng.random() < 0.3]
        places = [*names, *(edge.name for edge in edges)]
        conjuncts = [c if c.place in places else replace(c, place="trailing", entry=None)
                     for _ in range(rng.choice((0, 1, 1, 2)))
                     for c in self.conjuncts((*vertices, *around), (*edges, *pattern.row_edges))
                     if not c.terms and (c.place in places or not c.entry)]
        return replace(pattern, vertices=vertices, edges=edges, conjuncts=tuple(conjuncts), form="")

    def pattern(self):
        vertices, edges = self.shape()
        parts = 0 if self.is_simple else self.rng.choices((0, 1, 2), (14, 5, 1))[0]
        conjuncts = [conjunct for _ in range(self.rng.choice((not parts, not parts, 1, 2, 2, 3)))
                     for conjunct in self.conjuncts(vertices, edges)]
        pattern = Pattern(vertices, edges, tuple(conjuncts), self.expressions.parameters, self.form)
        return replace(pattern, absent=tuple(self.absent_part(pattern) for _ in range(parts)))
