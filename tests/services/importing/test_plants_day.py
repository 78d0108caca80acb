"""Today is the plant's. These two zones never have the same day, so no machine's day can stand for both."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from scope3db.cli import main
from scope3db.services.importing import list_imports
from support.shop import SHOP, Shop
from support.spreadsheets import said

BEHIND, AHEAD = "Etc/GMT+12", "Pacific/Kiritimati"


@pytest.mark.parametrize("zone", [BEHIND, AHEAD])
def test_expiry_dispatches_and_the_history_follow_the_time_zone(any_db, any_url, capsys, zone):
    shop, is_ahead = Shop(any_db), zone == AHEAD
    behind, ahead = (datetime.now(ZoneInfo(name)).date() for name in (BEHIND, AHEAD))
    result = shop.load(
        **{name: SHOP[name] for name in ("products", "parts", "bom", "suppliers", "customers", "orders")},
        settings=f"setting,value | timezone,{zone}",
        quotes=f"supplier,part,price,lead_time_days,valid_to | cheap,rotor,20,5,{behind} | welder,frame,50,3,",
        shipments=f"number,order,quantity,shipped_on | S,B,2,{ahead}",
    )
    assert ("expired): rotor" in said(result.warnings)) == is_ahead
    shop.load(orders="order,open qty | B,1")
    assert shop.plant().sheets["orders"][1]["quantity"] == (3 if is_ahead else 1)
    assert main(["--db", any_url, "imports"]) == 0
    assert f"{list_imports(any_db)[0].imported_at.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" in capsys.readouterr().out
