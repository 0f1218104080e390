"""Seeded families of graphs, each at any size, and of patterns."""
from itertools import combinations
from typing import Callable, Iterator

import numpy as np

from bench.harness.datasets import Query
from bench.harness.generators import random_graph
from bench.harness.graphs import Graph, Numbers

LABELS = 4
Edges = list[tuple[int, int]]


def _simple(size: int, first: Numbers, second: Numbers, seed: int) -> Graph:
    """The undirected graph of those pairs, without loops and repeats, renumbered at random."""
    random = np.random.default_rng(seed)
    shuffled = random.permutation(size)
    first, second = shuffled[first], shuffled[second]
    pairs = np.minimum(first, second) * size + np.maximum(first, second)
    sources, targets = np.divmod(np.unique(pairs[first != second]), size)
    return Graph(False, random.integers(LABELS, size=size),
                 [str(label) for label in range(LABELS)], sources, targets)


def sparse(size: int, seed: int) -> Graph:
    return random_graph(size, 4 * size, LABELS, shape="uniform", seed=seed)


def dense(size: int, seed: int) -> Graph:
    """As many edges as the sparse graph, in communities of 40 that have half of their pairs."""
    random = np.random.default_rng(seed)
    vertices = max(size // 120, 1) * 40
    first = random.integers(vertices, size=14 * vertices)
    inside = first // 40 * 40 + random.integers(40, size=len(first))
    anywhere = random.integers(vertices, size=len(first))
    return _simple(vertices, first, np.where(random.random(len(first)) < 0.97, inside, anywhere),
                   seed)


def hubs(size: int, seed: int) -> Graph:
    """A power-law graph, and three vertices that each know a fifth of it."""
    graph = random_graph(size, 3 * size, LABELS, seed=seed)
    known = np.random.default_rng(seed).integers(size, size=size * 3 // 5)
    return _simple(size, np.concatenate([graph.sources, np.arange(len(known)) % 3]),
                   np.concatenate([graph.targets, known]), seed)


def chains(size: int, seed: int) -> Graph:
    """A tree of long paths: one vertex in 20 hangs on any earlier one, the others on the last."""
    random = np.random.default_rng(seed)
    later = np.arange(1, size)
    earlier = np.where(random.random(size - 1) < 0.05, random.integers(later), later - 1)
    return _simple(size, earlier, later, seed)


def regular(size: int, seed: int) -> Graph:
    """A grid on a torus: every vertex looks alike, and there is no short odd cycle."""
    width = round(size ** 0.5)
    here = np.arange(size)
    return _simple(size, np.tile(here, 2), np.concatenate([here + 1, here + width]) % size, seed)


GRAPHS: dict[str, Callable[[int, int], Graph]] = {
    family.__name__: family for family in (sparse, dense, hubs, chains, regular)}


def _size(edges: Edges) -> int:
    return max(max(edge) for edge in edges) + 1


def _path(size: int) -> Edges:
    return [(vertex, vertex + 1) for vertex in range(size - 1)]


def _cycle(size: int) -> Edges:
    return _path(size) + [(size - 1, 0)]


def _copies(edges: Edges, count: int) -> Edges:
    size = _size(edges)
    return [(a + copy * size, b + copy * size) for copy in range(count) for a, b in edges]


def _shapes(random: np.random.Generator) -> Iterator[tuple[str, Edges]]:
    for size in (3, 6, 12, 30):
        yield f"path{size}", _path(size)
    for size in (4, 12):
        yield f"star{size}", [(0, leaf) for leaf in range(1, size)]
    for size in (7, 15):
        yield f"tree{size}", [(int(random.integers(child)), child) for child in range(1, size)]
    for size in (3, 4, 6, 10):
        yield f"cycle{size}", _cycle(size)
    for size in (4, 6):
        yield f"clique{size}", list(combinations(range(size), 2))
    yield "edges2", _copies(_path(2), 2)
    yield "edges8", _copies(_path(2), 8)
    yield "wedges3", _copies(_path(3), 3)
    yield "triangles3", _copies(_cycle(3), 3)


def patterns(seed: int) -> Iterator[Query]:
    """Each shape without labels, and with random ones."""
    random = np.random.default_rng(seed)
    for name, pairs in _shapes(random):
        size = _size(pairs)
        edges: list[tuple[int, int, str | None]] = [(a, b, None) for a, b in pairs]
        yield Query(name, "subgraph", [None] * size, edges)
        yield Query(f"{name}-labelled", "subgraph",
                    [str(label) for label in random.integers(LABELS, size=size)], edges)
