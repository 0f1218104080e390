"""Conditions from the closed list.

In an expression's text, @a.col is a property of the variable a, @a is the vertex or the edge row
itself, @a.key is a vertex's key under the vertex's name, and $p1 is a parameter.  A pattern, a join
and a filter on match_table each spell these in their own way.
"""
import json
import re
from dataclasses import dataclass

from .types import FRACTIONS, SPANS, TYPES, WHOLE, WORDS, ends, quote

REFERENCE = re.compile(r"@([a-z]\w*)(?:\.(\w+))?")
PARAMETER = re.compile(r"\$p\d+")
ORDERINGS = ("<", "<=", ">", ">=")
COMPARISONS = (*ORDERINGS, *ORDERINGS, "=", "=", "<>", "!=")
PLAIN_NUMBERS = {*WHOLE, *FRACTIONS, *ends(32), *ends(64)}
LIKE_PATTERNS = ("a%", "%b", "_", "A_", "%", "a\\%", "%s%", "a", "a _%")
TYPED_LITERALS = {"smallint", "integer", "bigint", "numeric", "real", "float8", "date", "timestamp",
                  "timestamptz", "interval", "time", "boolean", "uuid", "jsonb"}


@dataclass(frozen=True)
class Parameter:
    json: object
    sql: str


@dataclass(frozen=True)
class Conjunct:
    text: str
    terms: tuple = ()       # its parts that may raise an error
    is_atom: bool = True    # no part of it can spare another from being evaluated
    # "trailing", "outer" for a filter on match_table, or the variable in whose brackets it stands
    place: str = "trailing"
    entry: str = None       # as an entry of that variable's map

    @property
    def variables(self):
        return variables_of(self.text)


def variables_of(text):
    return list(dict.fromkeys(match[1] for match in REFERENCE.finditer(text)))


def name_of(reference):
    return reference[0][1:].removesuffix(".key")


def in_pattern(text):
    return REFERENCE.sub(name_of, text)


def with_literals(text, parameters):
    return PARAMETER.sub(lambda match: parameters[match[0]].sql, text)


def in_join(text, parameters):
    return with_literals(REFERENCE.sub(lambda m: f"{m[1]}.{m[2] or 'identity'}", text), parameters)


def in_filter(text, parameters):
    return with_literals(REFERENCE.sub(lambda m: f'"{name_of(m)}"', text), parameters)


class Expressions:
    """`scope` maps each variable that a condition may name to the types of its properties."""

    def __init__(self, rng, parameter_share):
        self.rng = rng
        self.parameter_share = parameter_share
        self.parameters = {}
        self.scope = {}
        self.terms = []

    def term(self, text):
        self.terms.append(text)
        return text

    def parameter(self, value, sql):
        name = f"$p{len(self.parameters)}"
        self.parameters[name] = Parameter(value, sql)
        return name

    def value(self, type_):
        return self.rng.choice(type_.extremes if type_.extremes and self.rng.random() < 0.12
                               else type_.values)

    def as_json(self, type_, value):
        """A JSON value, and the literal that it stands for."""
        if value and self.rng.random() < 0.8:
            if type_.family == "boolean" or type_.family == "number" and value in PLAIN_NUMBERS:
                return json.loads(value), value
            if type_.family == "jsonb" and value[0] in "{[":
                return json.loads(value), quote(value)
        return value, quote(value)

    def untyped(self, type_):
        """A constant that takes its type from its place."""
        value = None if self.rng.random() < 0.02 else self.value(type_)
        if self.rng.random() < self.parameter_share:
            return self.parameter(*self.as_json(type_, value))
        return quote(value)

    def typed(self, family):
        """A constant with a type of its own, or None if the family has no such spelling."""
        types = [t for t in TYPES if t.family == family and t.name in TYPED_LITERALS]
        if not types:
            return None
        type_ = self.rng.choice(types)
        value = self.value(type_)
        if family == "boolean" or family == "number" and value[-1].isdigit() and (
                self.rng.random() < 0.8):
            return value
        return self.rng.choice(("{} {}", "{} {}", "{1}::{0}")).format(type_.name, quote(value))

    def constant(self, type_):
        return self.rng.random() < 0.6 and self.typed(type_.family) or self.untyped(type_)

    def column(self, like=None):
        """Returns its text and its type.  `like` is a type that it can be compared with."""
        columns = [(f"@{name}.{type_.column}", type_) for name, types in self.scope.items()
                   for type_ in types if not like or type_.family == like.family]
        return self.rng.choices(columns, [4 if type_ == like else 1 for _, type_ in columns])[0]

    def operand(self, type_):
        return self.column(type_)[0] if self.rng.random() < 0.4 else self.constant(type_)

    def span(self, type_):
        if type_.name == "date" and self.rng.random() < 0.5:
            return self.rng.choice(("1", "2", "30", "210"))
        return f"interval {quote(self.rng.choice(SPANS))}"

    def arithmetic(self, text, type_):
        rng = self.rng
        if type_.family == "interval":
            return rng.choice((f"{text} * 2", f"-{text}", f"{text} + {self.operand(type_)}"))
        if type_.family != "number":
            return f"{text} {rng.choice('++-')} {self.span(type_)}"
        number = rng.choice(rng.choice((WHOLE, FRACTIONS)))
        forms = [f"{text} + {number}", f"{text} - {number}", f"{text} * {number}",
                 f"{number} * {text}", f"{number} - {text}", f"-{text}", f"abs({text})",
                 f"{text} / {rng.choice(('2', '-3', '2.5'))}",
                 f"{text} {rng.choice('+-*+-*/')} {self.operand(type_)}",
                 f"{text} * {rng.choice(FRACTIONS)} + {number}"]
        return rng.choice(forms + [f"{text} % {rng.choice('23')}"] * (not type_.is_float))

    def derived(self, text, type_):
        """An expression over a column that can be compared with what the column can."""
        rng = self.rng
        if type_.family in ("number", "time", "interval", "clock") and rng.random() < 0.75:
            return self.term(self.arithmetic(text, type_))
        if type_.family == "text" and rng.random() < 0.6:
            return self.term(f"{rng.choice(('lower', 'upper'))}({text})")
        return self.term(f"{rng.choice(('coalesce', 'least', 'greatest'))}({text}, "
                         f"{self.operand(type_)})")

    def side(self, type_):
        text, other = self.column(type_)
        return self.derived(text, other) if self.rng.random() < 0.4 else text

    def comparison(self, text, type_):
        rng = self.rng
        if rng.random() < 0.25:
            text = self.derived(text, type_)
        sides = [text, self.side(type_) if rng.random() < (
            0.8 if len(self.scope) > 1 else 0.15) else self.constant(type_)]
        if rng.random() < 0.3:
            sides.reverse()
        operators = ("IS DISTINCT FROM", "IS NOT DISTINCT FROM") if rng.random() < 0.1 else (
            COMPARISONS)
        return f"{sides[0]} {rng.choice(operators)} {sides[1]}"

    def null_test(self, text, type_):
        return f"{text} IS {self.rng.choice(('', 'NOT ', 'NOT '))}NULL"

    def membership(self, text, type_):
        rng = self.rng
        count, keyword = rng.randint(1, 5), rng.choice(("IN", "IN", "NOT IN"))
        if rng.random() < self.parameter_share and not type_.family.endswith(("]", "jsonb")):
            values = [self.value(type_) for _ in range(count)] + [None] * (rng.random() < 0.1)
            items, literals = zip(*(self.as_json(type_, value) for value in values))
            return f"{text} {keyword} {self.parameter(items, '(%s)' % ', '.join(literals))}"
        draw = rng.choice((self.untyped, self.constant, self.constant, self.operand))
        items = [draw(type_) for _ in range(count)]
        self.terms += [f"{text} = {item}" for item in items]
        return f"{text} {keyword} ({', '.join(items)})"

    def between(self, text, type_):
        rng = self.rng
        bounds = [self.side(type_) if rng.random() < 0.6 * (len(self.scope) > 1)
                  else self.constant(type_) for _ in range(2)]
        self.terms += [f"{text} < {bound}" for bound in bounds]
        keyword = rng.choice(("BETWEEN", "BETWEEN", "NOT BETWEEN", "BETWEEN SYMMETRIC"))
        return f"{text} {keyword} {bounds[0]} AND {bounds[1]}"

    def of_family(self, text, type_):
        """A test that only this family of types has."""
        rng, family = self.rng, type_.family
        compare, word = rng.choice(COMPARISONS), quote(rng.choice(("a", "b")))
        if family == "text":
            like = rng.choice(LIKE_PATTERNS)
            like = self.parameter(like, quote(like)) if rng.random() < self.parameter_share else (
                rng.choice((quote(like), quote(like), self.column(type_)[0])))
            return rng.choice((f"length({text}) {compare} {rng.randrange(3)}",
                               f'{text} COLLATE "C" {compare} {word}',
                               *(f"{text} {keyword} {like}" for keyword in
                                 ("LIKE", "ILIKE", "NOT LIKE", "NOT ILIKE"))))
        if family.endswith("]"):
            item = quote(rng.choice(WORDS[:6])) if family == "text[]" else rng.choice("123")
            return rng.choice((f"{item} = ANY ({text})", f"{item} <> ALL ({text})",
                               f"{text} && ARRAY[{item}]", f"{text} || {text} = '{{}}'",
                               *(f"{text} {operator} {self.operand(type_)}"
                                 for operator in ("@>", "<@", "&&"))))
        if family == "jsonb":
            return rng.choice((f"{text} @> {self.operand(type_)}", f"{text} ? {word}",
                               f"{text} <@ {self.operand(type_)}", f"{text} ?| '{{a,c}}'",
                               f"{text} ?& '{{a,b}}'", f"{text} ->> {word} {compare} '1'",
                               f"{text} -> {word} {compare} '1'", f"{text} -> 0 IS NULL",
                               f"{text} #>> '{{a,b}}' = '1'", f"{text} #> '{{a}}' IS NOT NULL",
                               f"{text} @? '$.a'", f"{text} @@ '$.a > 1'"))
        if family in ("number", "time"):
            other = self.rng.choice([name for name in self.scope if type_ in self.scope[name]])
            gap = self.term(f"{text} - @{other}.{type_.column}")
            if family == "time" and type_.name != "date":
                return f"{gap} {compare} interval {quote(rng.choice(SPANS))}"
            sides = [rng.choice((gap, self.term(f"abs({gap})"))), rng.choice(WHOLE + FRACTIONS)]
            return f" {compare} ".join(rng.sample(sides, 2))
        if family == "boolean":
            return text + rng.choice(("", "", " IS TRUE", " IS NOT TRUE", " IS NOT FALSE"))
        return self.comparison(text, type_)

    def atom(self):
        text, type_ = self.column()
        kinds = {self.comparison: 10, self.null_test: 1, self.membership: 2, self.between: 2,
                 self.of_family: 4 if type_.family in ("number", "time") else 10}
        return self.term(self.rng.choices(list(kinds), kinds.values())[0](text, type_))

    def formula(self, depth):
        if depth == 0 or self.rng.random() < 0.3:
            return self.atom()
        form = self.rng.choice(("({} OR {})", "({} OR {})", "({} AND {})", "NOT ({})"))
        return form.format(*(self.formula(depth - 1) for _ in range(form.count("{}"))))

    def conjunct(self, scope):
        self.scope, self.terms = scope, []
        text = self.formula(self.rng.choice((0, 0, 0, 1, 2)))
        return Conjunct(text, tuple(self.terms), text == self.terms[-1] and not re.search(
            r" (IN|BETWEEN) ", text))

    def calculation(self, scope):
        """Compares a property of the first variable with one of the last, through arithmetic."""
        rng, first, last = self.rng, min(scope), max(scope)
        self.scope, self.terms = {last: scope[last]}, []
        other, type_ = self.column()
        sides = [f"@{first}.{self.column(type_)[1].column}", other]
        if rng.random() < 0.2:
            text = self.of_family(f"@{first}.{type_.column}", type_)
        else:
            for _ in range(rng.choice((1, 1, 1, 2))):
                sides[1] = self.term(self.arithmetic(sides[1], type_))
                sides.reverse()
            text = f" {rng.choice(COMPARISONS)} ".join(rng.sample(sides, 2))
        return Conjunct(text, (*self.terms, text))

    def map_entry(self, variable, type_):
        value = self.constant(type_)
        text = f"@{variable}.{type_.column} = {value}"
        return Conjunct(text, (text,), place=variable, entry=f"{type_.column}: {value}")

    def listed(self, variable, type_):
        """One value or a few, which for the columns of a key are looked up."""
        values = [self.untyped(type_) for _ in range(self.rng.randint(1, 3))]
        return Conjunct(f"@{variable}.{type_.column} IN ({', '.join(values)})")

    def chain(self, variables, type_):
        """Values in order along the variables and within a window, which narrows ranges."""
        rng = self.rng
        columns = [f"@{name}.{type_.column}" for name in variables]
        below, above = rng.choice((("<", ">"), ("<=", ">=")))
        if rng.random() < 0.3:
            columns.reverse()
        texts = [rng.choice((f"{a} {below} {b}", f"{b} {above} {a}"))
                 for a, b in zip(columns, columns[1:])]
        width = self.span(type_) if type_.family == "time" else rng.choice(WHOLE + FRACTIONS)
        texts.append(rng.choice((f"{columns[-1]} {below} {columns[0]} + {width}",
                                 f"{columns[0]} {above} {columns[-1]} - {width}")))
        return [Conjunct(text, (text,)) for text in texts if rng.random() < 0.9]
