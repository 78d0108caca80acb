"""When things run: the inbox, the period-start run and the nightly run."""

from .logs import log_to_standard_error
from .planner import Jobs
from .service import run_once, serve
