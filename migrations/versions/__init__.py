"""One module per database format, applied in order."""
