"""Gives a finished plan the slack that it needs against late suppliers, at the least cost that can be found."""
