"""One run: read the plant, decide, store the result, and look it up again."""
