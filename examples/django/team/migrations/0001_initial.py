"""The models' own tables."""
import uuid

from django.contrib.postgres.fields import ArrayField
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True
    operations = [
        migrations.CreateModel("Person", [
            ("id", models.UUIDField(primary_key=True, default=uuid.uuid4, serialize=False)),
            ("name", models.TextField()),
            ("skills", ArrayField(models.TextField(), default=list)),
            ("mentor", models.ForeignKey("team.Person", models.SET_NULL, null=True)),
        ]),
        migrations.CreateModel("Chain", [
            ("junior", models.OneToOneField("team.Person", models.DO_NOTHING, db_column="junior",
                                            related_name="+", primary_key=True, serialize=False)),
        ], options={"managed": False}),
    ]
