"""Headings and columns that several sheets share."""

from typing import Any

from ..fields import optional

PART = ("item", "sku", "part no", "item no", "material", "component", "article", "pn")
PRODUCT = ("model", "finished good", "end item", "sku", "item")
SUPPLIER = ("vendor", "seller")
CUSTOMER = ("client", "account", "sold to")
QUANTITY = ("qty", "units")
MODE = ("transport mode", "transport", "shipping method", "ship via")
VALID_FROM = ("effective from", "effective date", "start date", "from")
RESOURCE = ("work centre", "work center", "workcenter", "machine", "station")
PERIOD = ("month", "quarter")
CURRENCY = ("curr", "ccy", "currency code")


def name_column(of: tuple[str, ...]) -> Any:
    synonyms = ("description", *(f"{word} {suffix}" for word in of for suffix in ("name", "description")))
    return optional("What reports show beside the code.", free_text=True, synonyms=synonyms)


def known_from_column() -> Any:
    return optional("The day the row became known; earlier runs do not see it.", blank="always known")
