"""Cells to typed values, however they are spelt."""

from .conventions import Convention, Misread, Vote, date_order, decimal_mark
from .dates import date_votes, declared_order, read_date
from .numbers import UNIT_NEEDED, number_votes, read_number
from .settings import read_setting, setting_column
from .text import read_choice, read_code, read_text, squash, tidy, words
from .units import CURRENCIES, check_currency, is_currency, is_unit, unit_factor

__all__ = [
    "CURRENCIES",
    "UNIT_NEEDED",
    "Convention",
    "Misread",
    "Vote",
    "check_currency",
    "date_order",
    "date_votes",
    "decimal_mark",
    "declared_order",
    "is_currency",
    "is_unit",
    "number_votes",
    "read_choice",
    "read_code",
    "read_date",
    "read_number",
    "read_setting",
    "read_text",
    "setting_column",
    "squash",
    "tidy",
    "unit_factor",
    "words",
]
