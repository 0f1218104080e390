"""What the benchmarks of collections share."""
import argparse
import re
import tempfile
from pathlib import Path
from typing import Iterator

from bench.harness.datasets import Dataset, Query
from bench.harness.server import Server
from bench.harness.small_graphs import generate_collection


def collections_for(options: argparse.Namespace) -> Iterator[tuple[Dataset, Path]]:
    """Each data set, or a generated one, with a scratch folder."""
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        for dataset in ([Dataset(folder) for folder in options.folders]
                        or [generate_collection(scratch, options.seed)]):
            yield dataset, scratch


def is_exact(query: Query) -> bool:
    return not {"max_missing_edges", "min_similarity"} & query.details.keys()


def group_of(dataset: Dataset, query: Query) -> str:
    """Its name without the running number, padded so that e4 sorts before e12."""
    name = re.sub(r"-\d+$", "", query.name)
    return dataset.name + " " + re.sub(r"-e(\d)$", r"-e0\1", name)


def graph_column(server: Server, dataset: Dataset) -> str:
    """Registers the collection, and returns a table (id, g) of the same graphs."""
    table = f"{dataset.schema}.graphs"
    server.register(dataset)
    if not server.has_table(table):
        server.execute(f"CREATE TABLE {table} AS SELECT id, collection_graph(%s, id) AS g FROM "
                       f"(SELECT DISTINCT graph_id AS id FROM {dataset.schema}.vertices) AS ids "
                       "ORDER BY id", dataset.name)
    return table


def build_index(server: Server, table: str, definition: str) -> tuple[float, float]:
    """Builds the table's index anew; returns the seconds taken and its size in MB."""
    server.execute(f"DROP INDEX IF EXISTS {table}_index")
    seconds = server.seconds(
        f"CREATE INDEX {table.rsplit('.', 1)[1]}_index ON {table} USING {definition}")
    server.execute(f"VACUUM ANALYZE {table}")
    return seconds, server.value("SELECT pg_relation_size(%s)", f"{table}_index") / 1e6
