"""Errors whose message is meant for a user. The command line prints them without a traceback."""

from datetime import date


class Scope3Error(Exception):
    """Something was refused or could not be done; nothing was changed."""


class DatabaseError(Scope3Error):
    """The database cannot be found, reached, read or written."""


class NoDatabaseError(DatabaseError):
    """Nothing has been imported at that place yet."""


class BusyError(Scope3Error):
    """Another process is making a live run."""


class AsOfError(Scope3Error):
    """No run can be made as of that day: it is before the last live run or before the calendar."""


class NothingToPlanError(Scope3Error):
    """The database holds no products yet."""


class RunFailedError(Scope3Error):
    """A run gave no plan. It is recorded under `run`, and the last good plan stays in force."""

    def __init__(
        self, message: str, run: int | None = None, as_of: date | None = None, unexpected: bool = False
    ) -> None:
        super().__init__(message)
        self.run = run
        self.as_of = as_of
        self.unexpected = unexpected  # a fault of the program's, whose traceback is in `__cause__`
