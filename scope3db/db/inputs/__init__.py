"""The tables that users fill in. An empty cell is stored as NULL, never as its default."""

# In this order, because a sheet must be declared after those that it refers to.
from . import plant, buying, selling, events  # noqa: I001

__all__ = ["buying", "events", "plant", "selling"]
