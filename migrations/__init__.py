"""Alembic scripts: the only way the schema is made."""
