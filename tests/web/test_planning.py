"""Planning from the page and by the API."""

import json

from scope3db.cli import main
from scope3db.services.importing import list_imports
from scope3db.services.status import read_status
from scope3db.web import solving
from support.stuck_solve import plan_until_killed


def test_pages_answer_during_a_run_and_a_stopped_one_leaves_no_trace(planned, web, ann, monkeypatch):
    monkeypatch.setattr(solving, "_plan", plan_until_killed)
    monkeypatch.setattr(solving, "GRACE_SECONDS", 0.5)
    ledger, start = planned.ledger(), ann.get("/plan").form("/plan")
    page = ann.send(start)
    ann.send(start)
    solve = web.site.solves.latest
    assert solve.number == 1
    while not solve.rounds:
        assert not solve.ended.wait(0.05)
    assert "round 1" in ann.get("/plan/progress").text and "Planning…" in ann.get("/").text
    assert web.program("bob").post("/api/plans").status_code == 409
    ann.send(page.form("/stop", solve="7"))
    assert solve.state == "running"
    ann.send(page.form("/stop"))
    web.wait_for_the_run()
    assert "ann stopped the run. Run 1 is in force." in ann.get("/plan").text
    assert planned.ledger() == ledger and read_status(web.db).ok
    assert planned.plan(1).number == 2


def test_a_day_still_to_come_is_asked_about_and_a_refusal_is_shown(web, ann):
    page = ann.send(ann.get("/plan").form("/plan", as_of="2026-01-05"))
    assert "never moves back" in page.text and web.site.solves.latest is None
    assert "above 0" in ann.send(page.form("/plan", time_limit="0")).text
    ann.send(page.form("/plan", as_of="2025-12-01"))
    web.wait_for_the_run()
    assert "There is no new plan. The as-of day never moves back" in ann.get("/plan").text
    assert web.program("vic").get("/api/plans/latest").json()["state"] == "failed"


def test_the_api_imports_and_plans(web):
    def send(text, **options):
        return erp.post("/api/imports", params=options, files={"files": ("orders.csv", text)})

    erp = web.program("bob")
    refused = send("order,quantity\nA,many")
    assert refused.status_code == 422
    assert [(each["file"], each["cell"]) for each in refused.json()["problems"]] == [("orders.csv", "B2")]
    assert send("order,quantity\nA,3", dryrun=True).json() == {"detail": "The query has no option dryrun."}
    assert erp.post("/api/imports", data={"dry_run": 1}, files={"files": ("orders.csv", "order\nA")}).status_code == 422
    assert send("order,quantity\nA,3", dry_run=True).json()["number"] is None
    assert send("order,quantity\nA,3").json()["number"] == 2 and list_imports(web.db)[1].user == "bob"

    for misplaced in ({"json": {"drafts": True}}, {"params": {"draft": True}}, {"content": '{"draft": true, "x": 1}'}):
        assert erp.post("/api/plans", **misplaced).status_code == 422
    assert web.site.solves.latest is None
    run = erp.post("/api/plans", json={"as_of": "2026-01-02"}).json()
    assert (run["run"], run["kind"], run["purchase_orders"][0]["quantity"]) == (2, "live", 12)


def test_the_api_gives_what_the_commands_print(planned, web, capsys):
    def printed(*command):
        assert main([*command, "--json", "--db", str(web.db)]) == 0
        return json.loads(capsys.readouterr().out)

    planned.set(preview_days=28, on_time_percent=90)
    erp, run = web.program("vic"), printed("plan", "--as-of", "2026-01-05")
    assert run["orders"] and run["purchase_orders"] and run["tentative"]["production"]
    assert erp.get("/api/runs/2").json() == run and erp.get("/api/runs").json() == printed("runs")
    assert erp.get("/api/runs/3").status_code == 404
    assert web.stranger(Authorization="Bearer s3db_wrong").http.get("/api/runs").status_code == 401
    paths = erp.get("/api/openapi.json").json()["paths"]
    assert set(paths) == {"/api/runs", "/api/runs/{number}", "/api/imports", "/api/plans", "/api/plans/latest"}
