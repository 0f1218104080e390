"""SMID counts in plain SQL, staged as someone who knows the data would stage them.

A GIN index finds the candidates of the most selective pattern vertex.  Each further stage follows
one pattern edge, and tests few neighbours by primary key or many against GIN's candidates.
"""
import math
from collections import Counter
from itertools import combinations

from bench.harness.datasets import Dataset, Query
from bench.harness.joins import create_join_tables
from bench.harness.server import Server
from bench.harness.timing import Timing

TOLERANCE = 1e-9
MOST_ALTERNATIVES = 40
LONGEST_ENUMERATED_SET = 12

# Costs, in GIN postings read.
ROW_FETCH = 40
KEY_LOOKUP = 60
FOLLOWING = 500  # the edges of one candidate

# Sets of elements, of which a row must hold one whole.
Alternatives = list[tuple[str, ...]]


class StagedSql:
    def __init__(self, server: Server, dataset: Dataset) -> None:
        self.server, self.dataset = server, dataset
        self.vertices = f"{dataset.schema}.vertices"
        create_join_tables(server, dataset)
        server.execute(f"CREATE INDEX IF NOT EXISTS by_element ON {self.vertices} "
                       "USING gin (elements)")
        self.size: int = server.value(f"SELECT count(*) FROM {self.vertices}")
        self.holders: Counter[str] = Counter({word: count for word, count in server.execute(
            f"SELECT unnest(elements), count(*) FROM {self.vertices} GROUP BY 1")})

    @staticmethod
    def _weights(query: Query, vertex: int) -> tuple[dict[str, float], float]:
        """Of each element, and the least that a match holds."""
        weights = {element: query.details.get("weights", {}).get(element, 1)
                   for element in query.elements.get(vertex, [])}
        return weights, (query.details["threshold"] - TOLERANCE) * sum(weights.values())

    def _exact_test(self, query: Query, vertex: int) -> str:
        weights, needed = self._weights(query, vertex)
        held = " + ".join(self.server.sql("%s::float8 * (%s = ANY (elements))::int", weight, word)
                          for word, weight in weights.items())
        label = query.labels[vertex]
        return ((f"{held} >= {needed!r}::float8" if needed > 0 else "true")
                + ("" if label is None else self.server.sql(" AND label = %s", label)))

    def _rows(self, alternatives: Alternatives) -> float:
        return self.size * sum(math.prod(self.holders[word] / self.size for word in words)
                               for words in alternatives)

    def _cost(self, alternatives: Alternatives) -> float:
        return (sum(self.holders[word] for words in alternatives for word in words)
                + ROW_FETCH * self._rows(alternatives))

    def _index_test(self, query: Query, vertex: int) -> tuple[float, float, str]:
        """Cost, matching rows and text of the cheapest condition for GIN that loses no match."""
        weights, needed = self._weights(query, vertex)
        if needed <= 0:
            return ROW_FETCH * self.size, self.size, "true"
        spare = sum(weights.values()) - needed
        heaviest = sorted(weights, key=lambda word: -weights[word])
        choices = [[tuple(word for word in heaviest if weights[word] > spare)]]
        # A match lacks at most the spare weight, so it has some of any set that is heavier.
        for length in range(1, min(len(heaviest), LONGEST_ENUMERATED_SET) + 1):
            lacking = spare - sum(weights[word] for word in heaviest[:length])
            least: Alternatives = []
            for count in range(length + 1):
                least += [words for words in combinations(heaviest[:length], count)
                          if lacking + sum(weights[word] for word in words) >= 0
                          and not any(set(known) <= set(words) for known in least)]
            if len(least) <= MOST_ALTERNATIVES:
                choices.append(least)
        choices.append([(word,) for word in heaviest])
        best = min(choices, key=self._cost)
        return self._cost(best), min(map(self._rows, choices)), " OR ".join(
            self.server.sql("elements @> %s::text[]", list(words)) for words in best)

    def statement(self, query: Query) -> str:
        """For connected patterns without edge labels."""
        links = f"{self.dataset.schema}.links"
        costs, rows, index_tests = zip(*(self._index_test(query, vertex)
                                         for vertex in range(len(query.labels))))

        def candidates(vertex: int) -> str:
            return (f"SELECT id FROM {self.vertices} "
                    f"WHERE ({index_tests[vertex]}) AND {self._exact_test(query, vertex)}")

        _, root = min((cost + FOLLOWING * rows[vertex], vertex)
                      for vertex, cost in enumerate(costs))
        placed, left = [root], [edge[:2] for edge in query.edges]
        stages = [f"p1 (v{root}) AS MATERIALIZED ({candidates(root)})"]
        joined, ids, conditions = "p1", {root: f"v{root}"}, ["true"]
        while len(placed) < len(query.labels):
            _, new, old, edge = min((rows[new], new, old, edge) for edge in left
                                    for old, new in (edge, edge[::-1])
                                    if old in placed and new not in placed)
            left.remove(edge)
            forward = not self.dataset.directed or old == edge[0]
            near, far = ("source", "target") if forward else ("target", "source")
            stages.append(f"""
                n{new} AS MATERIALIZED (SELECT {near} AS near, {far} AS far FROM {links}
                                        WHERE {near} IN (SELECT v{old} FROM p{len(placed)})),
                c{new} AS MATERIALIZED (
                    SELECT near, far FROM n{new}
                    WHERE CASE WHEN (SELECT count(*) FROM n{new}) < {int(costs[new] / KEY_LOOKUP)}
                          THEN (SELECT true FROM {self.vertices}
                                WHERE id = far AND {self._exact_test(query, new)})
                          ELSE far IN ({candidates(new)}) END)""")
            joined += f" JOIN c{new} ON c{new}.near = {ids[old]}"
            ids[new] = f"c{new}.far"
            conditions += [f"{ids[new]} <> {ids[other]}" for other in placed]
            # Of the partial matches, later stages need only the vertices that they start from.
            needed = [f"v{vertex}" for vertex in placed if any(vertex in edge for edge in left)]
            needed += [f"far AS v{new}"] * any(new in edge for edge in left)
            if needed:
                stages.append(f"p{len(placed) + 1} AS (SELECT DISTINCT {', '.join(needed)} "
                              f"FROM p{len(placed)} JOIN c{new} ON near = v{old})")
            placed.append(new)
        conditions += [f"EXISTS (SELECT FROM {links} WHERE source = {ids[a]} AND target = {ids[b]})"
                       for a, b in left]
        return (f"WITH {', '.join(stages)} "
                f"SELECT count(*) FROM {joined} WHERE {' AND '.join(conditions)}")

    def count(self, query: Query) -> Timing | None:
        if any(label is not None for _, _, label in query.edges):
            return None
        return self.server.time(self.statement(query))
