"""Supply chain planning under uncertainty for make-to-order manufacturers.

The names in `__all__` are the public interface; everything else may change.
"""

from typing import TYPE_CHECKING

from .errors import BusyError, RunFailedError, Scope3Error
from .lazy import lazy_exports

__all__ = [
    "BusyError",
    "ImportRefused",
    "Replay",
    "Run",
    "RunFailedError",
    "Scope3Error",
    "import_files",
    "plan",
    "replay",
    "report",
]

if TYPE_CHECKING:
    from .api import import_files, plan, replay, report
    from .services.importing import ImportRefused
    from .services.runs.results import Replay, Run
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "api": ("import_files", "plan", "replay", "report"),
            "services.importing": ("ImportRefused",),
            "services.runs.results": ("Replay", "Run"),
        },
    )
