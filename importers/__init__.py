"""Files to rows, and back to files that import again."""

from typing import TYPE_CHECKING

from scope3db.lazy import lazy_exports
from scope3db.services.importing import ImportRefused, ImportResult, Problem

from .importing import import_files
from .reading import MARKED_SUFFIX, is_importable

__all__ = [
    "MARKED_SUFFIX",
    "ImportRefused",
    "ImportResult",
    "Problem",
    "export_files",
    "import_files",
    "is_importable",
    "write_marked_copy",
    "write_template",
]

if TYPE_CHECKING:
    from .writing import export_files, write_marked_copy, write_template
else:
    __getattr__ = lazy_exports(__name__, {"writing": ("export_files", "write_marked_copy", "write_template")})
