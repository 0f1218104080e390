"""Adds a column, and declares it a property so that conditions can name it."""
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("team", "0002_graph")]
    operations = [
        migrations.AddField("Person", "years", models.IntegerField(null=True)),
        migrations.RunSQL(
            "SELECT set_properties('team', 'team_person', vertex_properties => '{years}')",
            reverse_sql="SELECT set_properties('team', 'team_person', vertex_properties => '{}')"),
    ]
