"""Supply chain planning under uncertainty for make-to-order manufacturers.

The names in `__all__` are the public interface; everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import BusyError, RunFailedError, Scope3Error

__all__ = [
    "BusyError",
    "ImportRefused",
    "Replay",
    "Run",
    "RunFailedError",
    "Scope3Error",
    "__version__",
    "import_files",
    "import_frames",
    "plan",
    "replay",
    "report",
]

if TYPE_CHECKING:
    from .api import import_files, import_frames, plan, replay, report
    from .services.importing import ImportRefused
    from .services.runs.results import Replay, Run

    __version__: str
else:

    def __getattr__(name):
        """Load a public name on first use, because `scope3db --help` imports this module too."""
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in __all__:
            return getattr(import_module(f"{__name__}.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
