"""Alembic's entry point. `migrate` hands it an open connection."""

from alembic import context

from quakerisk.store.tables import metadata

context.configure(connection=context.config.attributes["connection"], target_metadata=metadata)
with context.begin_transaction():
    context.run_migrations()
