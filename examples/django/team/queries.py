"""Patterns that depend on the user's input.  The JSON form needs no quoting."""
import json
from typing import Any

from django.db.models.expressions import RawSQL

from .models import Person


def mentorship(mentor_skills: list[str], learner_skills: list[str]) -> str:
    return json.dumps({"vertices": [{"name": "mentor", "elements": mentor_skills},
                                    {"name": "learner", "elements": learner_skills}],
                       "edges": [{"source": "mentor", "target": "learner", "label": "mentors"}]})


def mentors_of_someone_with(skill: str) -> Any:
    """An ordinary queryset, which can be filtered and ordered further."""
    return Person.objects.filter(id__in=RawSQL(
        "SELECT vertices[1] FROM subgraph_match('team', %s, key_type => NULL::uuid)",
        [mentorship([], [skill])]))


def best_mentors(skills: list[str], threshold: float) -> Any:
    """People, each with the attribute `score`."""
    return Person.objects.raw(
        """SELECT person.*, m.score
           FROM smid_match('team', %s, threshold => %s, key_type => NULL::uuid) AS m
           JOIN team_person person ON person.id = m.vertices[1]
           ORDER BY m.score DESC""",
        [mentorship(skills, []), threshold])


def mentors_ahead_by(years: int) -> Any:
    """People, each with the attribute `gap`.  $least belongs to the pattern, and %s to Django."""
    return Person.objects.raw(
        """SELECT person.*, "mentor.years" - "learner.years" AS gap
           FROM match_table('team', '(mentor)->(learner)
                                     WHERE mentor.years >= learner.years + $least', bind => %s)
               AS m(mentor uuid, "mentor.years" integer, "learner.years" integer)
           JOIN team_person person ON person.id = m.mentor""",
        [json.dumps({"$least": years})])
