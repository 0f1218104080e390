"""Creates two tables, and registers them as a graph."""
import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, UUID

revision = "team_graph"
down_revision = None


def upgrade() -> None:
    op.create_table("person",
                    sa.Column("id", UUID, primary_key=True),
                    sa.Column("name", sa.Text, nullable=False),
                    sa.Column("role", sa.Text),
                    sa.Column("years", sa.Integer),
                    sa.Column("skills", ARRAY(sa.Text)))
    op.create_table("mentorship",
                    sa.Column("mentor_id", UUID, sa.ForeignKey("person.id"), primary_key=True),
                    sa.Column("learner_id", UUID, sa.ForeignKey("person.id"), primary_key=True))
    op.execute("CREATE EXTENSION IF NOT EXISTS graphmatch")
    op.execute("""SELECT create_graph('team', 'person', 'mentorship',
                                      source => 'mentor_id', target => 'learner_id',
                                      vertex_label => 'role', elements => 'skills',
                                      vertex_properties => '{years}')""")


def downgrade() -> None:
    op.execute("SELECT drop_graph('team')")
    op.drop_table("mentorship")
    op.drop_table("person")
