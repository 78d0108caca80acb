"""What the coarse model loses: each case is planned both ways, and both plans are valued in the exact model."""

import sys
import tempfile
from contextlib import closing
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from harness import command_line
from plants import write_plant

from scope3db.planning.model import build_model, layout
from scope3db.planning.model.scope import Scope
from scope3db.planning.outcome import SolveOptions
from scope3db.planning.plan import Plan
from scope3db.planning.scenarios import make_scenarios
from scope3db.planning.solvers import choose_solver
from scope3db.planning.solving.benders.subproblems import ScenarioSolver
from scope3db.planning.solving.solve import solve
from scope3db.planning.solving.valuation import Valuer
from scope3db.planning.terms import Terms
from support.cases import CASES, EXAMPLES, load_snapshot


def exact_worth(snapshot, outcome):
    terms = Terms(snapshot)
    model = build_model(Scope(terms, make_scenarios(terms), exact=True, previous=Plan(), sourcing=None))
    with closing(ScenarioSolver(model.look_ahead, choose_solver("highs"), None)) as scenarios:
        valued = Valuer(model).candidate(
            outcome.plan, outcome.statement, lambda handover: scenarios.evaluate(handover, 600, None)
        )
    return valued.objective


def measure(folder, gap, *, against_exact, **settings):
    snapshot, options = load_snapshot(folder, **settings), SolveOptions(solver="highs", gap=gap, time_limit=60)
    coarse = solve(snapshot, options, exact=False)
    worth = exact_worth(snapshot, coarse)
    line = f"{folder.name}: reported objective is {coarse.objective / worth - 1:+.3%} from the plan's exact worth"
    if against_exact:
        line += f"; the plan loses {1 - worth / solve(snapshot, options).objective:.3%} to the exact model's"
    print(line, flush=True)


if __name__ == "__main__":
    command_line(__doc__).parse_args()
    for case in (EXAMPLES / "base", EXAMPLES / "4-high-volume", CASES / "mixed-1"):
        measure(case, 1e-4, against_exact=True)
    with tempfile.TemporaryDirectory() as folder:
        measure(write_plant("assembler", 1, Path(folder) / "assembler"), 0.01, against_exact=False, scenarios=5)
    layout.SUB_ASSEMBLY_STARTS = 1  # as in the largest factories
    for case in ("factory-2", "factory-3"):
        measure(CASES / case, 1e-3, against_exact=True)
