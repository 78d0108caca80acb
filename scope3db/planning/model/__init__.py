"""The algebra, stated once in Pyomo for both stages and both methods, a module per topic."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from pyomo.common.gc_manager import PauseGC

from ..program import LINKING, PRODUCTS, Indices, ScenarioPrograms, Vector
from ..terms.demand import Dispatch, Line
from .building import Builds, finished_stock, finished_storage
from .buying import add_buying
from .delivering import add_delivering
from .matrices import CompiledStage, Compiler
from .previous_plan import keep_previous_plan
from .quality import Step, add_quality, quality_steps
from .resources import add_resources
from .scope import Scope
from .single_orders import add_supplier_days
from .stage import Key, Stage
from .storing import part_stock
from .totals import Total, add_totals

_STORES = ("stored", "spare_stored")
_STORE_LIMITS = ("part_storage", "finished_storage")

Watched = list[tuple[Line, Dispatch | None]]  # an order's look-ahead dispatches, and None for what stays unserved


@dataclass(frozen=True)
class Model:
    scope: Scope
    unit: float  # the money that 1 stands for in the programmes
    first: CompiledStage
    steps: list[Step]
    totals: list[Total]
    look_ahead: ScenarioPrograms | None
    handover: Indices  # first-stage columns, in the order of the look-ahead's
    handover_keys: list[Key]
    watched: Watched
    stores: list[str]  # the part of each of the look-ahead's store columns


def build_model(scope: Scope, checkpoint: Callable[[], None] = lambda: None) -> Model:
    """State and compile both stages. `checkpoint` is called often, and may raise to abandon the work."""
    unit = scope.highest_price / 1000  # keeps the coefficients in the range that solvers are tuned for
    with PauseGC():
        totals = add_totals(stage := _state(Stage(scope, first=True), checkpoint))
        first = Compiler(stage, unit).compile(checkpoint)
        handover = first.columns.get("handover", {})
        watched: Watched = []
        stores: list[str] = []
        look_ahead = None
        if scope.terms.horizon.look_ahead:
            stage = _state(Stage(scope, first=False), checkpoint)
            watched, stores, look_ahead = _scenario_programs(stage, unit, list(handover), checkpoint)
    steps = quality_steps(scope.terms, scope.offers)
    return Model(
        scope, unit, first, steps, totals, look_ahead, first.indices("handover"), list(handover), watched, stores
    )


def _state(stage: Stage, checkpoint: Callable[[], None]) -> Stage:
    builds = Builds(stage)
    add_resources(stage)
    dispatched = add_delivering(stage)
    for product in stage.terms.materials.products:
        finished_stock(stage, product, dispatched[product], builds)
    finished_storage(stage)
    for part in stage.terms.materials.parts:
        checkpoint()
        stage.subject = stage.scope.subjects.get(part, PRODUCTS)
        part_stock(stage, part, add_buying(stage, part), builds, dispatched[part])
    stage.subject = LINKING
    if stage.first:
        add_supplier_days(stage)
        add_quality(stage)
        keep_previous_plan(stage)
    return stage


def _scenario_programs(
    stage: Stage, unit: float, handover_keys: list[Key], checkpoint: Callable[[], None]
) -> tuple[Watched, list[str], ScenarioPrograms]:
    compiler = Compiler(stage, unit)
    compiled = compiler.compile(checkpoint)
    count = len(stage.scope.scenarios)

    def by_scenario(columns: list[Vector]) -> Vector:
        return np.array(columns, dtype=float).reshape(-1, count).T.copy()

    gain_columns = np.array([compiler.column(variable) for variable, _, _ in stage.uncertain_costs], dtype=np.int32)
    dearer = by_scenario([cost * (factors - 1) for _, cost, factors in stage.uncertain_costs])

    watched = {
        (line, option[0] if option else None): column
        for name in ("dispatch", "left_open")
        for (line, *option), column in compiled.columns.get(name, {}).items()
        if line.order is not None
    }

    lazy_rows = sorted(row for name in _STORE_LIMITS for row in compiled.rows.get(name, {}).values())
    program = replace(compiled.program, lazy_rows=np.array(lazy_rows, dtype=np.int32))
    in_part_rows = np.unique(program.matrix[program.row_parts >= 0].indices).astype(np.int32)
    drawing = in_part_rows[program.column_parts()[in_part_rows] == PRODUCTS]
    stores = [key[0] for name in _STORES for key in compiled.columns.get(name, {})]
    return (
        list(watched),
        stores,
        ScenarioPrograms(
            program=program,
            probabilities=stage.scope.scenarios.probabilities,
            handover=np.array([compiled.columns["handover"][key] for key in handover_keys], dtype=np.int32),
            gain_columns=gain_columns,
            gains=compiled.program.gain[gain_columns] - dearer / unit,
            bound_columns=np.array([compiler.column(variable) for variable, _, _ in stage.uncertain_bounds], np.int32),
            lowers=by_scenario([lower for _, lower, _ in stage.uncertain_bounds]),
            uppers=by_scenario([upper for _, _, upper in stage.uncertain_bounds]),
            store_columns=compiled.indices(*_STORES),
            charges=compiled.charges,
            watched=np.array(list(watched.values()), dtype=np.int32),
            drawing=drawing[:0] if stage.scope.exact else drawing,
        ),
    )
