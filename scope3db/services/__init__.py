"""One function and one transaction per use case. Each loads on first use."""

from typing import TYPE_CHECKING

from scope3db.lazy import lazy_exports

_EXPORTS = {
    "facts": ("FactRefused", "drop_proposals", "firm_rows", "settle_fact", "undo_obstacle"),
}

if TYPE_CHECKING:
    from .facts import FactRefused as FactRefused
    from .facts import drop_proposals as drop_proposals
    from .facts import firm_rows as firm_rows
    from .facts import settle_fact as settle_fact
    from .facts import undo_obstacle as undo_obstacle
else:
    __getattr__ = lazy_exports(__name__, _EXPORTS)
