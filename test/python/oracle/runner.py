"""Asks a seed's questions on the server that the PG* variables name."""
import random
from collections import Counter
from dataclasses import dataclass, replace

import psycopg2

from histories.runner import connect

from . import joins
from .questions import draw_calculation, draw_question
from .schemas import CLEAN_UP, READER, Schema
from .types import ORDERED, TIME_ZONES

QUESTIONS_PER_STATE = 10
CALCULATIONS_PER_STATE = 40
PREPARE_DATABASE = (
    "CREATE EXTENSION IF NOT EXISTS graphmatch",
    f"DO $$ BEGIN CREATE ROLE {READER}; EXCEPTION WHEN duplicate_object THEN END $$")
SESSION = ("SET search_path = trial, public", "SET jit = off", "SET join_collapse_limit = 1",
           "SET statement_timeout = '1min'", "SET client_min_messages = warning",
           "SET enable_nestloop = off", "SET graphmatch.fold_threshold = -1")
RECONNECT = "\\connect"
# Each way of running a pattern, and the server's own evaluation of every condition.
METHODS = tuple(
    f"SET graphmatch.match_method = {method}; SET graphmatch.simple_conditions = {is_simple};\n"
    for method, is_simple in (("auto", "on"), ("candidate_space", "on"), ("expansion", "on"),
                              ("candidate_space", "off"), ("expansion", "off")))


@dataclass
class Failure:
    seed: int
    complaint: str
    statements: list

    def script(self):
        return "\n".join((f"-- Seed {self.seed}.  Run it with psql -X in an empty database.",
                          f"-- The search, before the last statement, {self.complaint[:600]}",
                          *(text + ";" * (text != RECONNECT) for text in self.statements)))


def draw_settings(rng, schema):
    settings = {"TimeZone": rng.choice(TIME_ZONES),
                "graphmatch.smid_seeding": rng.choice(("cost", "every_vertex")),
                "graphmatch.simulation_summary": rng.choice(("auto", "always")),
                "role": READER if schema.has_policies and rng.random() < 0.7 else "none",
                "max_parallel_workers_per_gather": 0}
    if rng.random() < 0.06:
        settings |= {"max_parallel_workers_per_gather": 2, "parallel_setup_cost": 0,
                     "parallel_tuple_cost": 0, "graphmatch.parallel_search_nodes": 0}
    return "; ".join(f"SET {name} = '{value}'" for name, value in settings.items())


def changes(rng, schema):
    """The statements before each round of questions."""
    yield list(schema.create())
    yield schema.writes()
    yield [RECONNECT, *SESSION] * (rng.random() < 0.3) + schema.writes()
    yield ["SELECT refresh_graph('g')"] * schema.indexed + schema.writes() * (rng.random() < 0.3)


def questions(rng, schema, is_arithmetic):
    """Each with the methods to ask it by."""
    if is_arithmetic:
        return [(draw_calculation(rng, schema), METHODS[:1]) for _ in range(CALCULATIONS_PER_STATE)]
    return [(draw_question(rng, schema), [*METHODS[:3], rng.choice(METHODS[3:])])
            for _ in range(QUESTIONS_PER_STATE)]


class Runner:
    """`tally` counts the questions by how they ended."""

    def __init__(self):
        self.tally = Counter()
        self.connection = None

    def close(self):
        if self.connection:
            self.connection.close()

    def execute(self, statement):
        if statement == RECONNECT:
            self.close()
            self.connection = connect(dsn="")
            return None
        with self.connection.cursor() as cursor:
            cursor.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def attempt(self, statement):
        """Rows, or the error.  Losing the server is no answer."""
        try:
            return self.execute(statement)
        except psycopg2.Error as error:
            if not error.pgcode:
                raise
            return error

    def errors_of(self, pattern, conjunct):
        results = [self.attempt(joins.on_any_rows(pattern, term)) for term in conjunct.terms]
        return {result.pgcode for result in results if isinstance(result, psycopg2.Error)}

    def verdict(self, question, found, joined):
        """Returns how the question ended, and a complaint if the search is wrong.

        SQL leaves open on which rows a condition is evaluated.  So a search may raise any error
        that some rows could cause, and must raise one only where no order of evaluation avoids it.
        """
        pattern = question.pattern
        if isinstance(found, psycopg2.Error) or isinstance(joined, psycopg2.Error):
            errors = {conjunct: self.errors_of(pattern, conjunct) for conjunct in pattern.conjuncts}
            raising = [conjunct for conjunct in errors if errors[conjunct]]
            if isinstance(found, psycopg2.Error):
                # A term shows only the first of its errors, so the join may come to another.
                possible = {getattr(joined, "pgcode", None)}.union(*errors.values())
                return found.pgcode, found.pgcode not in possible and (
                    f"raises {found.pgcode} {found.diag.message_primary}")
            joined = self.attempt(question.join(raising))
            if isinstance(joined, psycopg2.Error):
                is_certain = not raising or len(raising) == 1 and question.must_raise(raising[0])
                return "open", is_certain and (
                    f"does not raise {joined.pgcode} {joined.diag.message_primary}")
        return "rows" if found and found != [(0,)] else "empty", question.judge(found, joined)

    def ask(self, question, methods, skips_empty=False):
        """Returns the first method by which the search is wrong and the complaint, or None."""
        joined = self.attempt(question.join())
        if skips_empty and joined == []:
            return None
        for method in methods:
            found = self.attempt(method + question.search())
            end, complaint = self.verdict(question, found, joined)
            self.tally[end] += 1
            if complaint:
                return method, complaint
        return None

    def shrink(self, question, method, complaint):
        """Drops each condition without which the search is still wrong."""
        for conjunct in question.pattern.conjuncts:
            shorter = replace(question, pattern=replace(question.pattern, conjuncts=tuple(
                kept for kept in question.pattern.conjuncts if kept is not conjunct)))
            wrong = self.ask(shorter, [method])
            if wrong:
                question, complaint = shorter, wrong[1]
        return question, complaint

    def run(self, seed):
        """Returns a Failure, or None."""
        rng = random.Random(seed)
        is_arithmetic = seed % 3 == 0
        schema = Schema(rng, [rng.choice(group) for group in ORDERED] * is_arithmetic)
        done, asking = [*PREPARE_DATABASE, *SESSION], []
        try:
            for statement in (RECONNECT, "SET client_min_messages = warning", CLEAN_UP, *done):
                self.execute(statement)
            for statements in changes(rng, schema):
                for statement in ("RESET ROLE", *statements):
                    done.append(statement)
                    self.execute(statement)
                for question, methods in questions(rng, schema, is_arithmetic):
                    settings = draw_settings(rng, schema)
                    asking = [settings, question.search(), question.join()]
                    self.execute(settings)
                    wrong = self.ask(question, methods, not is_arithmetic and rng.random() < 0.6)
                    if wrong:
                        question, complaint = self.shrink(question, *wrong)
                        return Failure(seed, complaint, [
                            *done, settings, wrong[0] + question.search(), question.join()])
                asking = []
            self.execute(CLEAN_UP)
        except psycopg2.Error as error:
            return Failure(seed, f"or what leads to it, fails: {' '.join(str(error).split())}",
                           done + asking)
        return None
