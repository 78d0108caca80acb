from scope3db.db import RunRow
from scope3db.planning.insight.open_orders import Intent
from scope3db.services.runs.decision import Request
from scope3db.services.runs.pipeline import run_live
from scope3db.services.runs.search_record import SearchRecord
from support.shop import day


def test_intents_are_stored_small_and_those_of_older_runs_are_still_read(shop):
    def read(search):
        return SearchRecord.read(RunRow(search=search)).intents_by_number()

    intents = {f"PO-{number:06}": Intent(day(9), None, 2.0) for number in range(1000)}
    outcome = run_live(shop.db, day(1), Request()).outcome
    stored = SearchRecord.of(outcome, "benders", None, intents).model_dump(mode="json")
    assert read(stored) == intents and len(str(stored)) < 10 * len(intents)

    del stored["packed_intents"]
    stored["intents"] = {"PO-000001": {"booked_on": "2026-01-09", "foreseen_on": None, "spare": 2}}
    assert read(stored) == {"PO-000001": intents["PO-000001"]}
