"""Alembic runs this, inside the transaction that `db.schema.migrate` has opened."""

from alembic import context

from db.schema.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata, render_as_batch=True)
context.run_migrations()
