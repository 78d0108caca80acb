"""A run's content without its rows, which is quick to read even for a large plant."""

from functools import cached_property

from .content import Content


class Outline(Content):
    """Made from `outline_view`. It has the figures, orders, stock and loads; its lists of rows are empty."""

    @cached_property
    def documents(self) -> dict[str, str]:
        return dict(self.periods[-1].document_numbers)
