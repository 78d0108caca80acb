"""When things run: the inbox, the period-start run, the nightly run and the mail."""

from .logs import log_to_standard_error
from .planner import Jobs
from .service import run_once, serve
from .smtp import MailSettings
