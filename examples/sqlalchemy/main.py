"""Migrates the database that the PG* variables name, adds rows, and asks the graph about them."""
import json
import uuid
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from sqlalchemy.dialects.postgresql import ARRAY, JSONB, UUID
from sqlalchemy.orm import Session, aliased, declarative_base, relationship

Base: Any = declarative_base()
Key = UUID(as_uuid=True)

mentorship = sa.Table("mentorship", Base.metadata,
                      sa.Column("mentor_id", Key, sa.ForeignKey("person.id")),
                      sa.Column("learner_id", Key, sa.ForeignKey("person.id")))


class Person(Base):
    __tablename__ = "person"
    id = sa.Column(Key, primary_key=True, default=uuid.uuid4)
    name = sa.Column(sa.Text)
    role = sa.Column(sa.Text)
    years = sa.Column(sa.Integer)
    skills = sa.Column(ARRAY(sa.Text))
    learners = relationship("Person", mentorship, primaryjoin=id == mentorship.c.mentor_id,
                            secondaryjoin=id == mentorship.c.learner_id)


# Alembic makes the real database.  These let tests use create_all() and drop_all() instead.
sa.event.listen(Base.metadata, "after_create", sa.DDL("""
    CREATE EXTENSION IF NOT EXISTS graphmatch;
    SELECT create_graph('team', 'person', 'mentorship',
                        source => 'mentor_id', target => 'learner_id',
                        vertex_label => 'role', elements => 'skills',
                        vertex_properties => '{years}')
    WHERE NOT EXISTS (SELECT FROM graphmatch_graphs WHERE name = 'team')"""))
sa.event.listen(Base.metadata, "before_drop", sa.DDL("""
    CREATE EXTENSION IF NOT EXISTS graphmatch;
    SELECT drop_graph('team', if_exists => true)"""))


def matches(pattern: str) -> Any:
    """subgraph_match as something to select from.  The pattern is a bound parameter."""
    call = sa.func.subgraph_match("team", pattern, sa.text("key_type => NULL::uuid"))
    return call.table_valued(sa.column("vertices", ARRAY(Key))).render_derived()


def print_chains(session: Session, senior: Person) -> None:
    """A match joined to model rows.  The filter on its first vertex reaches the search."""
    match = matches("(senior:lead)->(middle)->(junior)")
    middle, junior = aliased(Person), aliased(Person)
    query = (sa.select(middle, junior).select_from(match)
             .join(middle, middle.id == match.c.vertices[2])
             .join(junior, junior.id == match.c.vertices[3])
             .where(match.c.vertices[1] == senior.id))
    for first, second in session.execute(query):
        print(f"chain: {senior.name}, {first.name}, {second.name}")


def print_mentors(session: Session, learner: Person) -> None:
    """text() would take the :dev of (:dev) for a parameter, so the label is given with IS."""
    query = sa.text("""
        SELECT person.*
        FROM subgraph_match('team', '(IS dev)->(learner)', bind => CAST(:bind AS jsonb),
                            key_type => CAST(NULL AS uuid)) AS m
        JOIN person ON person.id = m.vertices[1]""")
    for person in session.scalars(sa.select(Person).from_statement(query),
                                  {"bind": json.dumps({"learner": str(learner.id)})}):
        print(f"mentor: {person.name}")


def print_scores(session: Session, skills: list[str], threshold: float) -> None:
    """The JSON form of a pattern needs no quoting of the user's input."""
    pattern = {"vertices": [{"name": "mentor", "elements": skills}, {"name": "learner"}],
               "edges": [{"source": "mentor", "target": "learner"}]}
    query = sa.text("""
        SELECT person.name, m.score
        FROM smid_match('team', :pattern, threshold => :threshold, key_type => NULL::uuid) AS m
        JOIN person ON person.id = m.vertices[1]
        ORDER BY m.score DESC""")
    for name, score in session.execute(query, {"pattern": json.dumps(pattern),
                                               "threshold": threshold}):
        print(f"score: {name} {score:.2f}")


def print_mentors_ahead(session: Session, years: int) -> None:
    """match_table takes its column list from table_valued(), and $least from bind."""
    pattern = "(mentor)->(learner) WHERE mentor.years >= learner.years + $least"
    bind = sa.text("bind => :bind").bindparams(sa.bindparam("bind", {"$least": years}, JSONB))
    match = sa.func.match_table("team", pattern, bind).table_valued(
        sa.column("mentor", Key), sa.column("learner.years", sa.Integer)
    ).render_derived(with_types=True)
    query = (sa.select(Person, Person.years - match.c["learner.years"]).select_from(match)
             .join(Person, Person.id == match.c.mentor))
    for person, gap in session.execute(query):
        print(f"ahead: {person.name}, {gap} years")


def main() -> None:
    engine: Any = sa.create_engine("postgresql+psycopg2://", future=True)
    with engine.begin() as connection:
        migrations = Config(attributes={"connection": connection})
        migrations.set_main_option("script_location", str(Path(__file__).parent / "migrations"))
        command.upgrade(migrations, "head")

        with Session(connection, future=True) as session:
            cy = Person(name="Cy", role="dev", years=3, skills=["python", "machine learning"])
            bo = Person(name="Bo", role="dev", years=5, skills=["sql"], learners=[cy])
            ada = Person(name="Ada", role="lead", years=12, skills=["planning", "sql"],
                         learners=[bo])
            session.add(ada)
            session.flush()
            print_chains(session, ada)
            print_mentors(session, cy)
            print_scores(session, ["planning", "sql"], threshold=0.5)
            print_mentors_ahead(session, 5)
            session.commit()

        command.downgrade(migrations, "base")


if __name__ == "__main__":
    main()
