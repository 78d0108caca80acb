"""Files in the importer's own layout: the template, exports, and marked copies of refused files."""

from .export import export_files, write_template
from .marked import write_marked_copy

__all__ = ["export_files", "write_marked_copy", "write_template"]
