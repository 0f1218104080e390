"""Migrates the database that the PG* variables name, adds rows, and asks the graph about them."""
import os

import django
from django.conf import settings
from django.core.management import call_command


def main() -> None:
    settings.configure(
        INSTALLED_APPS=["team"],
        DEFAULT_AUTO_FIELD="django.db.models.BigAutoField",
        DATABASES={"default": {"ENGINE": "django.db.backends.postgresql",
                               "NAME": os.environ["PGDATABASE"]}})
    django.setup()
    call_command("migrate", verbosity=0)

    # Models can be imported only once Django is set up.
    from team.models import Chain, Person
    from team.queries import best_mentors, mentors_ahead_by, mentors_of_someone_with

    ada = Person.objects.create(name="Ada", skills=["planning", "sql"], years=12)
    bo = Person.objects.create(name="Bo", skills=["sql"], years=5, mentor=ada)
    Person.objects.create(name="Cy", skills=["python", "machine learning"], years=3, mentor=bo)

    for chain in Chain.objects.filter(senior=ada).select_related("middle", "junior"):
        print(f"chain: Ada, {chain.middle.name}, {chain.junior.name}")
    for person in mentors_of_someone_with("machine learning").order_by("name"):
        print(f"mentor: {person.name}")
    for person in best_mentors(["planning", "sql"], threshold=0.5):
        print(f"score: {person.name} {person.score:.2f}")
    for person in mentors_ahead_by(5):
        print(f"ahead: {person.name}, {person.gap} years")

    call_command("migrate", "team", "zero", verbosity=0)


if __name__ == "__main__":
    main()
