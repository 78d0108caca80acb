"""Rows to files. Each part loads on first use."""

from typing import TYPE_CHECKING

from scope3db.lazy import lazy_exports

_EXPORTS = {
    "comparison": ("comparison_text", "write_comparison"),
    "terminal": ("terminal_summary",),
    "toolkit": ("ReportError",),
    "writing": ("write_report",),
}

if TYPE_CHECKING:
    from .comparison import comparison_text as comparison_text
    from .comparison import write_comparison as write_comparison
    from .terminal import terminal_summary as terminal_summary
    from .toolkit import ReportError as ReportError
    from .writing import write_report as write_report
else:
    __getattr__ = lazy_exports(__name__, _EXPORTS)
