"""A pattern as plain SQL over the views `vertices` and `edges`."""
import itertools

from .expressions import REFERENCE, in_join, variables_of
from .schemas import array
from .types import quote

# A step is an edge row whose ends exist, taken forwards or backwards.  A loop is one step.
STEPS = """WITH vertex AS MATERIALIZED (TABLE vertices), step AS MATERIALIZED (
    SELECT edges.*, way.* FROM edges,
        LATERAL (VALUES (tail, head, true), (head, tail, false)) AS way(start, finish, forwards)
    WHERE tail IN (SELECT identity FROM vertex) AND head IN (SELECT identity FROM vertex)
        AND (forwards OR tail <> head))
"""


def all_of(tests):
    return "\n    AND ".join(tests) or "true"


def label_tests(part):
    return [f"{part.name}.label IN ({', '.join(map(quote, part.labels))})"] * bool(part.labels)


def sql_of(pattern, conjuncts):
    return [f"({in_join(conjunct.text, pattern.parameters)})" for conjunct in conjuncts]


def step_tests(edge):
    return label_tests(edge) + [f"{edge.name}.forwards"] * (edge.arrow != "-")


def end_tests(edge):
    return [f"{edge.name}.{column} = {end}.identity"
            for column, end in zip(("start", "finish"), edge.ends)]


def existence(pattern, edge):
    """For an edge that is not joined: one without a name, a NOT edge or a walk."""
    name = edge.name
    tests = step_tests(edge) + sql_of(pattern, pattern.at(name))
    query = f"SELECT FROM step {name} WHERE {all_of(end_tests(edge) + tests)}"
    if edge.hops:
        least, most = edge.hops
        query = (f"WITH RECURSIVE walk(finish, hops) AS (SELECT {edge.ends[0]}.identity, 0 UNION "
                 f"SELECT {name}.finish, least(hops + 1, {most or least}) FROM walk "
                 f"JOIN step {name} ON {name}.start = walk.finish "
                 f"WHERE {all_of(tests + [f'hops < {most}'] * bool(most))}) "
                 f"SELECT FROM walk WHERE finish = {edge.ends[1]}.identity AND hops >= {least}")
    return f"{'NOT ' * edge.negated}EXISTS ({query})"


def semantics_tests(pattern, semantics, directed):
    if semantics != "homomorphism":
        for one, other in itertools.combinations(pattern.names, 2):
            yield f"{one}.identity <> {other}.identity"
    if semantics == "induced":
        asked = {ends for edge in pattern.edges if not edge.negated
                 for ends in (edge.ends, edge.ends[::-1])[:1 + (edge.arrow == "-")]}
        for start, finish in itertools.product(pattern.names, repeat=2):
            if (start, finish) not in asked:
                yield (f"({start}.identity, {finish}.identity) NOT IN (SELECT start, finish "
                       f"FROM step{' WHERE forwards' * directed})")


def inclusion(vertex, weights):
    whole = sum(weights.get(element, 1) for element in vertex.elements)
    held = " + ".join(f"{weights.get(element, 1)} * ('{element}' = ANY ({vertex.name}.skills))::int"
                      for element in vertex.elements)
    return f"(({held}) / {whole}::float8)" if whole else "1::float8"


def vertex_tests(vertex, keys, threshold=None, weights=None):
    tests = label_tests(vertex)
    if vertex.name in keys:
        tests.append(f"{vertex.name}.id IN ({', '.join(map(quote, keys[vertex.name]))})")
    threshold = threshold if vertex.threshold is None else vertex.threshold
    if threshold is not None:
        return tests + [f"{inclusion(vertex, weights or {})} >= {threshold} - 1e-9"]
    return tests + [f"{vertex.name}.skills @> {array(vertex.elements)}"] * bool(vertex.elements)


def absence(pattern, part, threshold, weights):
    tables = [f"vertex {name}" for name in part.names if name not in pattern.names]
    tables += [f"step {edge.name}" for edge in part.edges if not edge.hops]
    tests = [test for vertex in part.vertices
             for test in vertex_tests(vertex, {}, threshold, weights)]
    for edge in part.edges:
        tests += [existence(part, edge)] if edge.hops else end_tests(edge) + step_tests(edge)
    walks = [edge.name for edge in part.edges if edge.hops]
    tests += sql_of(part, [c for c in part.conjuncts if c.place not in walks])
    return f"NOT EXISTS (SELECT FROM {' CROSS JOIN '.join(tables)} WHERE {all_of(tests)})"


def matches(pattern, outputs, tests, last=()):
    """The conjuncts in `last` are evaluated only for rows that pass all else."""
    tables, tests = [], list(tests)
    waiting = pattern.row_edges
    for count, name in enumerate(pattern.names, 1):
        ready = [edge for edge in waiting if set(edge.ends) <= set(pattern.names[:count])]
        waiting = [edge for edge in waiting if edge not in ready]
        tables += [f"vertex {name}"] + [f"step {edge.name}" for edge in ready]
        tests += [test for edge in ready for test in end_tests(edge) + step_tests(edge)]
    apart = [edge for edge in pattern.edges if edge not in pattern.row_edges]
    tests += [existence(pattern, edge) for edge in apart]
    joined = [c for c in pattern.conjuncts if c.place not in [edge.name for edge in apart]]
    tests += sql_of(pattern, [c for c in joined if c not in last])
    if last:
        deferred = sql_of(pattern, [c for c in joined if c in last])
        tests.append(f"CASE WHEN {all_of(tests)} THEN {all_of(deferred)} END")
    return (f"{STEPS}SELECT DISTINCT {', '.join(outputs)}\nFROM {' CROSS JOIN '.join(tables)}\n"
            f"WHERE {all_of(tests)}")


def on_any_rows(pattern, term):
    """Evaluates a term for every choice of rows, whether or not they match."""
    def values(name):
        columns = {column for variable, column in REFERENCE.findall(term) if variable == name}
        return (f"(SELECT DISTINCT ON (ROW({', '.join(columns)})::text) * FROM "
                f"{'vertices' if name in pattern.names else 'edges'} OFFSET 0) AS {name}")

    return (f"SELECT count({in_join(term, pattern.parameters)}) "
            f"FROM {', '.join(map(values, variables_of(term)))}")
