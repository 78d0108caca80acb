"""Each resource's load against its hours."""

import numpy as np

from scope3db.grouping import grouped

from ..plan import Plan
from ..statement import Statement
from ..terms import Terms
from .factory_records import ResourceLoad


def resource_loads(terms: Terms, plan: Plan, statement: Statement) -> tuple[ResourceLoad, ...]:
    resources, days = terms.resources, len(terms.horizon.first_stage)
    builds = grouped((*terms.snapshot.firm.builds, *plan.builds) if resources.rows else (), lambda row: row.product)
    by_item = {item: resources.load(rows) for item, rows in builds.items()}
    loads = []
    for name, row in resources.rows.items():
        regular, limit = resources.regular_hours[name][:days], resources.overtime_hours[name][:days]
        load = np.array(statement.load[name][:days])
        overtime = (load - regular).clip(0.0, limit).round(9)
        hours = {item: total for item, each in by_item.items() if (total := float(each[name][:days].sum()))}
        loads.append(
            ResourceLoad(
                resource=name,
                name=row.name,
                regular_hours=tuple(regular.tolist()),
                overtime_limit=tuple(limit.tolist()),
                load=tuple(load.tolist()),
                overtime=tuple(overtime.tolist()),
                overtime_cost_per_hour=row.overtime_cost_per_hour,
                hours_by_item=hours,
            )
        )
    return tuple(loads)
