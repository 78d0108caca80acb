"""Alembic's entry point. The caller supplies the connection and owns the transaction."""

from alembic import context
from sqlmodel import SQLModel

import scope3db.db  # noqa: F401  (declares the tables)

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=SQLModel.metadata,
    render_as_batch=True,
    transactional_ddl=True,
    render_item=context.config.attributes.get("render_item"),
)
context.run_migrations()
