"""Random graphs whose vertices hold sets, and SMID queries drawn from any such graph."""
import dataclasses
from pathlib import Path
from typing import Iterator

import numpy as np

from bench.harness.datasets import Dataset, Query
from bench.harness.generators import draw_query, random_graph
from bench.harness.graphs import read_graph, write_graph
from bench.harness.server import Server

LABELS = 100
MEAN_SET_SIZE = 4.6


def write_set_graph(folder: Path, vertices: int, edges: int, vocabulary: int, seed: int) -> Dataset:
    """Each vertex draws two or more elements, uniformly."""
    graph = random_graph(vertices, edges, LABELS, seed=seed)
    dataset = write_graph(graph, folder)
    random = np.random.default_rng(seed)
    sizes = 1 + random.geometric(1 / (MEAN_SET_SIZE - 1), vertices)
    drawn = iter(random.integers(vocabulary, size=sizes.sum()).tolist())
    with (folder / "vertices.csv").open("w") as out:
        out.write("id,label,elements\n")
        for vertex, (label, size) in enumerate(zip(graph.labels.tolist(), sizes.tolist())):
            elements = ",".join(f"e{n}" for n in sorted({next(drawn) for _ in range(size)}))
            out.write(f'{vertex},{label},"{{{elements}}}"\n')
    return dataset


def draw_set_queries(server: Server, dataset: Dataset, sizes: list[int], each: int,
                     seed: int) -> Iterator[Query]:
    """Connected subgraphs with the sets of their vertices, no labels, and random weights."""
    server.load(dataset)
    vertices = f"{dataset.schema}.vertices"
    keys = [str(key) for key, in server.execute(f"SELECT id FROM {vertices} ORDER BY id")]
    # Labelled with their keys, the drawn vertices tell which they are.
    graph = dataclasses.replace(read_graph(dataset), labels=np.arange(len(keys)),
                                label_names=list(keys))
    random = np.random.default_rng(seed)
    for size in sizes:
        for number in range(each):
            query = draw_query(graph, f"drawn-smid{size}-{number}", size, None, random)
            held = [server.value(f"SELECT elements FROM {vertices} WHERE id = %s", key) or []
                    for key in query.labels]
            weights = {element: int(random.integers(1, 101)) / 100
                       for elements in held for element in elements}
            yield Query(query.name, "smid", [None] * size, query.edges, dict(enumerate(held)),
                        {"weights": weights, "threshold": 0.8})
