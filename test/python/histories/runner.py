"""Plays a history on the server that the PG* variables name, and shrinks one that fails."""
import io
import os
import re
import time
from collections import Counter
from contextlib import closing
from dataclasses import dataclass, replace

import psycopg2
from psycopg2.extensions import TRANSACTION_STATUS_IDLE, TRANSACTION_STATUS_INERROR

from .schemas import CLEAN_UP, ROLES
from .steps import Step, step

# Dropped objects bloat the catalogs, and a new database costs about as much as one history.
HISTORIES_PER_DATABASE = 50
PREPARE_DATABASE = ("CREATE EXTENSION IF NOT EXISTS graphmatch", *(
    f"DO $$ BEGIN CREATE ROLE {role}; EXCEPTION WHEN duplicate_object THEN END $$"
    for role in ROLES))


@dataclass
class Failure:
    kind: str       # the error without its names and numbers
    message: str
    history: object  # cut off after the step that failed
    sent: list      # of (step, the error that it was allowed to end in)


def connect(**options):
    """Waits for a server that is recovering from a crash."""
    deadline = time.monotonic() + 60
    while True:
        try:
            connection = psycopg2.connect(**options)
            connection.autocommit = True
            return connection
        except psycopg2.OperationalError as error:
            if "database system is" not in str(error) or time.monotonic() > deadline:
                raise
            time.sleep(0.2)


def execute(statements, **options):
    with closing(connect(**options)) as connection, connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


class Performance:
    """One history on its own connections."""

    def __init__(self, database, history, tally):
        self.database = database
        self.history = history
        self.tally = tally
        self.connections = {}
        self.sent = []

    def close(self):
        for connection in self.connections.values():
            connection.close()

    def send(self, sent):
        self.sent.append((sent, None))
        with self.connections[sent.connection].cursor() as cursor:
            if sent.copy_data:
                cursor.copy_expert(sent.statements[0], io.StringIO(sent.copy_data))
            else:
                cursor.execute("; ".join(sent.statements))

    def open(self, number):
        if number in self.connections:
            # Closing alone would not wait for the locks to be released.
            if self.status(number) != TRANSACTION_STATUS_IDLE:
                self.send(step("ROLLBACK", connection=number))
            self.connections.pop(number).close()
        self.connections[number] = connect(dbname=self.database)
        self.sent.append((Step(connection=number), None))
        self.send(step(*self.history.settings, connection=number))

    def status(self, number):
        return self.connections[number].info.transaction_status

    def play(self, current):
        number = current.connection
        if not current.statements or number not in self.connections:
            self.open(number)
        inside = self.status(number) != TRANSACTION_STATUS_IDLE
        if not current.statements or current.in_transaction not in (None, inside):
            return
        protect = inside and self.history.protected and not re.match(
            "COMMIT|ROLLBACK|SAVEPOINT|RELEASE", current.statements[0])
        if protect:
            self.send(step("SAVEPOINT step", connection=number))
        try:
            self.send(current)
            self.tally["done"] += 1
        except psycopg2.Error as error:
            if not current.allows(error):
                raise
            self.tally[error.pgcode] += 1
            self.sent[-1] = (current, f"{error.pgcode} {error.diag.message_primary}")
            if self.status(number) == TRANSACTION_STATUS_INERROR:
                self.send(step("ROLLBACK" + " TO step" * protect, connection=number))
        if protect:
            self.send(step("RELEASE step", connection=number))


class Runner:
    """Owns a scratch database.  `tally` counts the steps done, and the others by SQLSTATE."""

    def __init__(self):
        self.database = f"histories_{os.getpid()}"
        self.played = 0
        self.tally = Counter()

    def close(self):
        execute([f"DROP DATABASE IF EXISTS {self.database} WITH (FORCE)"])

    def run(self, history):
        """Returns a Failure, or None."""
        if self.played % HISTORIES_PER_DATABASE == 0:
            self.close()
            execute([f"CREATE DATABASE {self.database}"])
            execute(PREPARE_DATABASE, dbname=self.database)
        self.played += 1
        failure = None
        with closing(Performance(self.database, history, self.tally)) as performance:
            try:
                for position, current in enumerate(history.steps):
                    performance.play(current)
            except psycopg2.Error as error:
                kind = f"{error.pgcode} {error.diag.message_primary}" if error.pgcode else "crash"
                failure = Failure(re.sub(r'"[^"]*"|(?<= )\d+', "_", kind), str(error).strip(),
                                  replace(history, steps=history.steps[:position + 1]),
                                  performance.sent)
        try:
            execute(CLEAN_UP, dbname=self.database)
        except psycopg2.Error:
            # A fault left the database in a state that no later history should start from.
            self.played = 0
        return failure

    def shrink(self, failure, attempts=150):
        """Drops ever shorter runs of steps, for as long as the same kind of failure remains."""
        def droppable():
            return [n for n, kept in enumerate(failure.history.steps[:-1]) if not kept.essential]

        size = len(droppable())
        while size > 1:
            size = (size + 1) // 2
            end = len(droppable())
            while end > 0 and attempts > 0:
                dropped = droppable()[max(0, end - size):end]
                shorter = self.run(replace(failure.history, steps=[
                    kept for n, kept in enumerate(failure.history.steps) if n not in dropped]))
                if shorter and shorter.kind == failure.kind:
                    failure = shorter
                end = min(end - size, len(droppable()))
                attempts -= 1
        return failure
