"""Files in the importer's own layout: the template, exports, and marked copies of refused files."""
