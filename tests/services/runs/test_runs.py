"""The life of a plan when all goes as planned, and when inputs change."""

from collections import Counter
from dataclasses import replace

import pytest
from sqlmodel import select

from scope3db.db import ContractRow
from scope3db.db.kinds import Job
from scope3db.errors import AsOfError, NothingToPlanError, RunFailedError
from scope3db.importers import import_files
from scope3db.planning.checker import check
from scope3db.planning.solving.solve import solve
from scope3db.services.runs import decision, storage
from scope3db.services.runs.decision import Request
from scope3db.services.runs.history import list_runs
from scope3db.services.runs.pipeline import plan_draft, plan_live, run_live
from scope3db.services.runs.solver_flags import SolverFlags
from scope3db.services.status import read_status
from support.cases import CASES, EXAMPLES, expected_objectives, load_snapshot
from support.shop import RUN_TABLES, Shop, day, dump, first, kinds, purchases, write_sheets


def test_a_first_run_proposes_and_numbers_its_rows(any_shop):
    run = any_shop.plan(1)
    assert purchases(run, "rotor") == [("cheap", 8, 4), ("cheap", 12, 12)]
    assert [row.number for row in run.purchase_orders] == [f"PO-00000{n}" for n in (1, 2, 3, 4)]
    assert run.profit == pytest.approx(5 * (1000 - 100 - 4 * 20.5 - 51))
    assert {row.status for row in any_shop.ledger()} == {"proposed"}


@pytest.mark.parametrize(
    "case", [*(CASES / name for name in expected_objectives()), EXAMPLES / "base"], ids=lambda c: c.name
)
def test_the_database_hands_the_solver_the_case_as_written(db, case):
    def content(snapshot):
        values = {name: Counter(value) if isinstance(value, tuple) else value for name, value in vars(snapshot).items()}
        return {**values, "opening_stock": {item: level for item, level in snapshot.opening_stock.items() if level}}

    import_files(db, [case])
    assert content(Shop(db).snapshot(1)) == content(load_snapshot(case))


def test_a_run_keeps_its_settings_seed_versions_and_search(shop):
    shop.set(seed=7)
    plan_live(shop.db, day(1), SolverFlags(scenarios=3))
    (run,) = list_runs(shop.db)
    assert (run.seed, run.settings["scenarios"], run.settings["gap"]) == (7, "3", "0")
    assert {"scope3db", "highspy", "python"} <= run.versions.keys()
    assert run.search["rounds"][-1]["bound"] == pytest.approx(run.bound)
    assert run.search["timings"] and len(run.input_fingerprint) == 64


def test_running_twice_keeps_every_row_and_number(any_shop):
    any_shop.plan(1)
    before = any_shop.ledger()
    assert any_shop.plan(1).number == 2
    assert any_shop.ledger() == before


def test_rows_become_firm_as_their_day_passes_and_nothing_is_bought_twice(shop):
    planned = shop.plan(1)
    later = shop.plan(7)
    assert [row.status for row in shop.ledger().purchase_orders] == ["released", "released", "proposed", "proposed"]
    assert [row.number for row in later.purchase_orders] == [row.number for row in planned.purchase_orders[2:]]
    assert shop.stock(10) == {"rotor": 8, "frame": 2}
    shop.plan(11)
    assert shop.stock(11) == {}
    assert [row.status for row in shop.ledger().shipments] == ["done", "proposed"]
    assert purchases(shop.plan(21), "rotor") == [("cheap", 8, 30)]
    assert shop.bought("rotor") == 28


def test_a_changed_input_moves_only_what_it_must_and_retires_those_numbers(shop):
    before = shop.plan(1)
    shop.load(orders="order,quantity | B,4")
    after = shop.plan(2)
    assert [row.number for row in after.purchase_orders] == ["PO-000001", "PO-000002", "PO-000005", "PO-000006"]
    assert after.shipments[0].number == before.shipments[0].number
    shop.load(orders="order,quantity | B,3")
    assert [row.number for row in shop.plan(3).purchase_orders[2:]] == ["PO-000007", "PO-000008"]


def test_among_equally_good_plans_the_previous_one_stays(shop):
    shop.load(parts="part,holding_cost_per_day | rotor,0 | frame,0", products="product,holding_cost_per_day | drone,0")
    before = shop.plan(1)
    shop.load(
        suppliers="supplier | able", quotes="supplier,part,price,lead_time_days | able,rotor,20,2 | able,frame,50,1"
    )
    after = shop.plan(1)
    assert [row.number for row in (*after.purchase_orders, *after.production, *after.shipments)] == [
        row.number for row in (*before.purchase_orders, *before.production, *before.shipments)
    ]


def test_capacity_already_used_is_not_used_again(shop):
    shop.load(capacities="supplier,part,quantity | cheap,rotor,20")
    shop.plan(1)
    shop.load(orders="order,quantity | B,4")
    assert purchases(shop.plan(8), "rotor") == [("cheap", 12, 12), ("fast", 4, 16)]


def test_quality_so_far_counts_towards_the_floor(shop):
    shop.set(base_quality=7)
    shop.load(
        quotes="supplier,part,quality | cheap,rotor,6 | fast,rotor,9",
        purchase_orders="number,supplier,part,quantity,ordered_on,arrives_on | H1,fast,rotor,8,2026-01-02,2026-01-03",
    )
    assert purchases(shop.plan(5), "rotor")[0] == ("cheap", 12, 12)


def test_low_quality_that_the_plan_goes_on_to_make_up_for_is_no_exception(shop):
    shop.set(base_quality=7)
    shop.load(quotes="supplier,part,quality | cheap,rotor,5 | fast,rotor,9")
    shop.load(disruptions="disruption,kind,supplier,end | ban,sanction,fast,2026-01-12")
    assert purchases(shop.plan(1), "rotor")[0][0] == "cheap"
    night = run_live(shop.db, day(6), Request(job=Job.NIGHTLY))
    assert [breach.rule for breach in night.outcome.statement.breaches] == ["quality_floor"]
    assert "breach" not in kinds(night.run)


def test_the_as_of_day_never_moves_back(shop):
    shop.plan(5)
    before = dump(shop.db)
    with pytest.raises(AsOfError, match=r"never moves back.*Plan as of [\d-]+ or later"):
        shop.plan(4)
    assert dump(shop.db) == before


def test_an_empty_database_has_nothing_to_plan(db):
    with pytest.raises(NothingToPlanError):
        plan_live(db, day(1))


def test_a_calendar_about_to_run_out_is_warned_of_and_one_that_has_is_an_error(shop):
    assert "calendar" not in kinds(shop.plan(1))
    assert "calendar" in kinds(shop.plan(41))
    with pytest.raises(RunFailedError, match=r"calendar has run out.*P3.*2026-03-01"):
        shop.plan(61)
    assert read_status(shop.db).failed.as_of == day(61)


def test_with_no_periods_the_calendar_is_quarters(shop):
    shop.load(periods="period,action | P1,delete | P2,delete | P3,delete")
    shop.load(capacities="supplier,part,period,quantity | cheap,rotor,2025-Q3,8")
    run = shop.plan(1)
    assert run.period == "2026-Q1"
    names = [period.period for period in shop.snapshot(1).periods]
    assert names[:4] == ["2025-Q3", "2025-Q4", "2026-Q1", "2026-Q2"]
    assert names[-1] == "2029-Q1"  # the horizon may grow to three years
    assert sum(quantity for supplier, quantity, _ in purchases(run, "rotor") if supplier == "cheap") == 8
    assert shop.plan(400).period == "2027-Q1"


def _broken(*_, **__):
    raise RuntimeError("out of order")


@pytest.mark.parametrize(("module", "name"), [(decision, "solve"), (storage, "_date_counts")])
def test_a_failed_run_is_recorded_and_changes_nothing(any_shop, monkeypatch, module, name):
    any_shop.plan(1)
    any_shop.load(stock="item,quantity | rotor,3")
    before = dump(any_shop.db, ["runs"])
    with monkeypatch.context() as patch, pytest.raises(RunFailedError) as failure:
        patch.setattr(module, name, _broken)
        any_shop.plan(8)
    assert dump(any_shop.db, ["runs"]) == before
    status = read_status(any_shop.db)
    assert (status.in_force.id, status.failed.id, failure.value.run) == (1, 2, 2)
    assert "out of order" in status.failed.reason
    any_shop.plan(8)
    assert read_status(any_shop.db).failed is None


def test_a_plan_that_the_checker_refuses_is_not_saved(shop, monkeypatch):
    def forgetful(snapshot, *args, **kwargs):
        outcome = solve(snapshot, *args, **kwargs)
        plan = replace(outcome.plan, purchases=())
        return replace(outcome, plan=plan, statement=check(snapshot, plan))

    monkeypatch.setattr(decision, "solve", forgetful)
    with pytest.raises(RunFailedError, match="checker refused"):
        shop.plan(1)
    assert not any(shop.ledger())


def test_contracts_are_those_of_the_periods_first_run(shop):
    shop.night(1)
    shop.load(orders="order,quantity | B,5")
    assert shop.night(2).contracts == 1
    assert shop.night(21).contracts == 3
    with shop.db.read() as session:
        kept = {(c.run, c.supplier, c.part, c.quantity) for c in session.exec(select(ContractRow))}
    assert kept == {
        (1, "cheap", "rotor", 20),
        (1, "welder", "frame", 5),
        (3, "cheap", "rotor", 8),
        (3, "welder", "frame", 2),
    }


def test_a_draft_answers_what_if_and_changes_neither_inputs_nor_ledger(any_shop, tmp_path):
    live = any_shop.plan(1)
    any_shop.load(stock="item,quantity | frame,0")
    before = dump(any_shop.db, RUN_TABLES)
    files = write_sheets(tmp_path / "what-if", disruptions="disruption,kind,supplier | ban,sanction,cheap")
    draft = plan_draft(any_shop.db, day(5), what_if=lambda db: import_files(db, [files]))
    assert purchases(draft, "rotor") == [("fast", 12, 16)]
    assert first(draft, "rotor").number.startswith("DRAFT-")
    assert first(draft, "frame").number == first(live, "frame").number
    assert purchases(plan_draft(any_shop.db, day(13)), "rotor") == []
    assert dump(any_shop.db, RUN_TABLES) == before
    assert [run.previous for run in list_runs(any_shop.db)] == [None, 1, 1]
    assert any_shop.plan(2).kind == "live"  # the drafts' later days do not hold the as-of day


def test_frozen_rows_stay_when_something_cheaper_turns_up(shop):
    shop.set(frozen_days=7)
    before = shop.plan(1)
    shop.load(quotes="supplier,part,price | fast,rotor,10 | cheap,rotor,21")
    after = shop.plan(2)
    assert purchases(after, "rotor") == [("cheap", 8, 4), ("fast", 12, 16)]
    assert (first(after, "rotor").number, first(after, "rotor").price) == (first(before, "rotor").number, 20)


def test_a_frozen_row_that_has_become_impossible_is_replanned_and_flagged(shop):
    shop.set(frozen_days=12)
    before = shop.plan(1)
    shop.load(disruptions="disruption,kind,supplier,end | ban,sanction,cheap,2026-01-08")
    after = shop.plan(2)
    assert purchases(after, "rotor") == [("fast", 8, 8), ("cheap", 12, 12)]
    flagged = [finding for finding in after.exceptions if finding.kind == "frozen_replanned"]
    assert [finding.number for finding in flagged] == [first(before, "rotor").number]
    assert first(after, "rotor").number in flagged[0].message and "ban" in flagged[0].reason
    assert [row.number for row in after.production] == [row.number for row in before.production]


def test_without_the_assumption_only_what_users_import_is_firm(shop):
    shop.set(assume_plan_executed="no")
    planned = shop.plan(1)
    shop.load(purchase_orders=f"number,status | {first(planned, 'frame').number},released")
    run = shop.plan(7)
    assert purchases(run, "rotor") == [("fast", 8, 8), ("cheap", 12, 12)]
    assert purchases(run, "frame") == [("welder", 3, 14)]
    assert [f.number for f in run.exceptions if f.kind == "lapsed"] == [first(planned, "rotor").number]
    assert "unconfirmed" in kinds(shop.plan(10))
    assert shop.stock(10) == {"frame": 2}


def test_an_order_can_be_deleted_while_its_shipment_is_only_proposed(any_shop):
    any_shop.plan(1)
    any_shop.load(orders="order,action | B,delete")
    assert [row.order for row in any_shop.plan(2).shipments] == ["A"]
    assert any_shop.bought("rotor") == 8
