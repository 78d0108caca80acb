"""SciPy's sparse arrays, loaded so that a run starts more than half a second sooner.

Pyomo watches for the first import of SciPy and then loads `scipy.stats` and all that it needs. We use none of it, and
Pyomo still loads it by itself if it ever does.
"""

import sys

import numpy  # noqa: F401  (Pyomo must see this one)
from pyomo.common import dependencies

_WATCHER = getattr(dependencies, "DeferredImportCallbackFinder", ())
_finders = list(sys.meta_path)
sys.meta_path[:] = [finder for finder in _finders if not isinstance(finder, _WATCHER)]
try:
    from scipy import sparse
finally:
    sys.meta_path[:] = _finders

__all__ = ["sparse"]
