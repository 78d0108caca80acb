"""The report's sheets. Each module draws one or a few that belong together."""
