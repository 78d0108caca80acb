"""Tables, engine and transactions."""

from .engine import Database
from .fields import MONEY, SHEETS, Column, Row, Sheet
from .history import ImportFileRow, ImportRow, MappingRow, RowChangeRow
from .inputs.plant import PeriodRow
from .ledger import BomVersionRow, CounterRow, PartDeliveryRow, ReplacedRow, SightingRow
from .location import locate
from .runs import ContractRow, RunDocumentRow, RunExceptionRow, RunRow, ScheduledDayRow
from .scheduling import FaultRow, RejectedFileRow, RunUnderWayRow, SentMailRow, UnseenRunRow
from .settings import SETTINGS, PlantSettings, read_settings, setting_text
from .users import ApiTokenRow, Role, UserRow, UserSessionRow
