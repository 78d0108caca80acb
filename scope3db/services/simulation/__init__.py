"""Replays and comparisons of planners, on a scratch copy of the database."""
