"""For developers: `python -m scope3db.migrations "What changed"` drafts the migration that `db.schema.HEAD` names.

Raise HEAD first. Running it again replaces the draft, so never run it with HEAD at a released format.
"""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any, Literal

from alembic import command
from sqlalchemy import Enum, TypeDecorator, create_engine

from scope3db.db.schema import HEAD, alembic_config


def _plain_type(kind: str, item: Any, _: Any) -> str | Literal[False]:
    """A migration must mean the same for ever, so it names no type of ours or of SQLModel's."""
    if kind == "type" and isinstance(item, Enum):
        return "sa.String()"
    return f"sa.{item.impl_instance!r}" if kind == "type" and isinstance(item, TypeDecorator) else False


def draft(message: str) -> Path:
    versions = Path(__file__).parent / "versions"
    for earlier_draft in versions.glob(f"{HEAD}_*.py"):
        earlier_draft.unlink()
    with create_engine("sqlite://").begin() as connection:
        config = alembic_config(connection)
        config.attributes["render_item"] = _plain_type
        command.upgrade(config, "head")
        command.revision(config, message, autogenerate=True, rev_id=HEAD)
    (script,) = versions.glob(f"{HEAD}_*.py")
    script.write_text(re.sub(r" *# ###.*\n", "", script.read_text(encoding="utf-8")), encoding="utf-8")
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", script], check=True)
    return script


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    draft(sys.argv[1])
