"""A table with uuid keys, and a pattern view as a model."""
import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import models


class Person(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    name = models.TextField()
    skills = ArrayField(models.TextField(), default=list)
    mentor = models.ForeignKey("self", models.SET_NULL, null=True)
    years = models.IntegerField(null=True)


class Chain(models.Model):
    """A row of the view team_chain.  Django insists on a primary key, though a view has none."""
    senior = models.ForeignKey(Person, models.DO_NOTHING, db_column="senior", related_name="+")
    middle = models.ForeignKey(Person, models.DO_NOTHING, db_column="middle", related_name="+")
    junior = models.OneToOneField(Person, models.DO_NOTHING, db_column="junior", related_name="+",
                                  primary_key=True)

    class Meta:
        managed = False
