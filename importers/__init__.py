"""Files to rows, and back to files that import again."""

from scope3db.services.importing import ImportRefused as ImportRefused

from .importing import import_files as import_files
from .importing import import_frames as import_frames
