"""A later database format, made up so that upgrading can be tested."""

import shutil
from pathlib import Path

from scope3db import migrations
from scope3db.db import schema

SCRIPT = """
import sqlalchemy as sa
from alembic import op

revision = "test"
down_revision = "{head}"


def upgrade():
    rebuild = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("purchase_orders", recreate=rebuild) as table:
        table.add_column(sa.Column("remark", sa.String()))
    {then}
"""


def add_second_format(folder, patch=setattr, then="pass"):
    scripts = shutil.copytree(Path(migrations.__file__).parent, Path(folder) / "migrations", dirs_exist_ok=True)
    (scripts / "versions" / "test.py").write_text(SCRIPT.format(head=schema.HEAD, then=then))
    patch(schema, "SCRIPTS", str(scripts))
    patch(schema, "HEAD", "test")
