"""Registers the graph, with the foreign key as its edges, and a view of one pattern."""
from django.contrib.postgres.operations import CreateExtension
from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("team", "0001_initial")]
    operations = [
        CreateExtension("graphmatch"),
        migrations.RunSQL(
            """SELECT create_graph('team');
               SELECT add_vertex_table('team', 'team_person', label => 'Person',
                                       elements => 'skills');
               SELECT add_edge_table('team', 'team_person', source => 'mentor_id', target => 'id',
                                     label => 'mentors')""",
            reverse_sql="SELECT drop_graph('team')"),
        migrations.RunSQL(
            """SELECT create_pattern_view('team_chain', 'team',
                                          '(senior)-[:mentors]->(middle)-[:mentors]->(junior)')""",
            reverse_sql="DROP VIEW team_chain"),
    ]
