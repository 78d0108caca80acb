"""Searches a compiled model for the best whole-number plan and a bound on it."""
