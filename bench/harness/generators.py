"""Seeded random graphs, and queries drawn from a graph by random walks."""
from typing import Iterator

import numpy as np

from bench.harness.datasets import Query
from bench.harness.graphs import Graph, Numbers

SHAPES = ["power-law", "uniform"]
STEPS_PER_VERTEX = 50
WALKS_PER_QUERY = 1000


def random_graph(vertices: int, edges: int, labels: int, *, directed: bool = False,
                 shape: str = "power-law", seed: int = 1) -> Graph:
    """A graph without loops or parallel edges, its labels uniform."""
    if edges > vertices * (vertices - 1) // 4:
        raise ValueError(f"{edges} edges are too many for {vertices} vertices")
    random = np.random.default_rng(seed)
    shuffled = random.permutation(vertices)

    def endpoints(count: int) -> Numbers:
        # Squaring gives the vertex of rank r a degree near r^(-1/2): a tail of exponent 3.
        position = random.random(count)
        if shape == "power-law":
            position *= position
        return shuffled[(position * vertices).astype(np.int64)]

    pairs = np.empty(0, np.int64)
    while len(pairs) < edges:
        # The surplus makes up for repeats, so that one round is nearly always enough.
        count = edges - len(pairs) + edges // 50 + 1
        first, second = endpoints(count), endpoints(count)
        if not directed:
            first, second = np.minimum(first, second), np.maximum(first, second)
        pairs = np.union1d(pairs, (first * vertices + second)[first != second])
    pairs = np.delete(pairs, random.choice(len(pairs), len(pairs) - edges, replace=False))
    sources, targets = np.divmod(pairs, vertices)
    return Graph(directed, random.integers(labels, size=vertices),
                 [str(label) for label in range(labels)], sources, targets)


def _walk(graph: Graph, size: int, random: np.random.Generator) -> tuple[list[int], set[int]]:
    """`size` vertices and the edges by which a walk, ignoring direction, first reached them."""
    for _ in range(WALKS_PER_QUERY):
        here = int(graph.sources[random.integers(len(graph.sources))])
        visited, crossed = [here], set()
        for _ in range(STEPS_PER_VERTEX * size):
            edge = int(random.choice(graph.edges_at(here)))
            here = int(graph.sources[edge] + graph.targets[edge]) - here
            if here not in visited:
                visited.append(here)
                crossed.add(edge)
            if len(visited) >= size:
                return visited, crossed
    raise ValueError(f"found no connected subgraph of {size} vertices")


def draw_query(graph: Graph, name: str, size: int, max_edges: int | None,
               random: np.random.Generator) -> Query:
    """A connected subgraph: a walk's tree, and further edges between its vertices."""
    vertices, tree = _walk(graph, size, random)
    near = np.unique(np.concatenate([graph.edges_at(vertex) for vertex in vertices]))
    sources, targets = graph.sources[near], graph.targets[near]
    inner = near[np.isin(sources, vertices) & np.isin(targets, vertices) & (sources != targets)]
    others = [edge for edge in random.permutation(inner).tolist() if edge not in tree]
    edges = [(vertices.index(int(graph.sources[edge])), vertices.index(int(graph.targets[edge])),
              graph.label_of_edge(edge)) for edge in (sorted(tree) + others)[:max_edges]]
    return Query(name, "subgraph", [graph.label_of(vertex) for vertex in vertices], edges)


def draw_queries(graph: Graph, sizes: list[int], each: int, limit: int | None,
                 seed: int) -> Iterator[Query]:
    """Of each size, sparse queries (mean degree at most 2.5) and dense (every edge) in turn."""
    random = np.random.default_rng(seed)
    for size in sizes:
        for number in range(each):
            kind, max_edges = ("dense", None) if number % 2 else ("sparse", size * 5 // 4)
            query = draw_query(graph, f"drawn-{kind}{size}-{number}", size, max_edges, random)
            query.details["limit"] = limit
            yield query
