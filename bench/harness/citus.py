"""A Citus cluster on servers that have preloaded it, as shard_preload_citus makes them."""
from contextlib import closing

import psycopg2

DATABASE = "citus"


def create_cluster(coordinator: str, workers: list[str]) -> None:
    """Takes connection strings, and works in a new database on each server."""
    addresses = []
    for node in [*workers, coordinator]:
        with closing(psycopg2.connect(node)) as connection:
            connection.autocommit = True
            connection.cursor().execute(f"CREATE DATABASE {DATABASE}")
            info = connection.info
            addresses.append((info.host, info.port, info.user, info.password))
    for node in [*workers, coordinator]:
        with closing(psycopg2.connect(node, dbname=DATABASE)) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute("CREATE EXTENSION citus")
            cursor.execute("INSERT INTO pg_dist_authinfo VALUES (0, %s, 'password=' || %s)",
                           addresses[0][2:])
            if node == coordinator:
                # The workers keep their passwords, where the coordinator may have none.
                cursor.execute("SET citus.enable_alter_role_propagation = off")
                for address in addresses[:-1]:
                    cursor.execute("SELECT citus_add_node(%s, %s)", address[:2])
                cursor.execute("CREATE EXTENSION graphmatch")
