"""Runs Alembic's migrations on the connection that the caller passes in."""
from alembic import context

context.configure(connection=context.config.attributes["connection"])
with context.begin_transaction():
    context.run_migrations()
