"""The drone shop as a factory of three levels, with an independent count of its stock and load.

A drone takes 3 days, 6 bench hours, a frame and two arms. An arm takes 2 days, 2 bench hours and a hub. A hub takes
a day, an oven hour and two rotors. The best plan is just in time:

    order  units  due     hubs built  arms built    drones built
    A      2      Jan 14  Jan 9       Jan 10 to 11  Jan 12 to 14
    B      1      Jan 22  Jan 17      Jan 18 to 19  Jan 20 to 22
    C      1      Jan 24  Jan 19      Jan 20 to 21  Jan 22 to 24
"""

from collections import Counter
from datetime import timedelta
from functools import cache

from scope3db.planning.checker import check
from scope3db.planning.plan import Plan
from support.memory import in_memory

from .shop import SHOP, Shop, day

WORKS = SHOP | {
    "periods": "period,start,end | P1,2026-01-01,2026-01-20 | P2,2026-01-21,2026-01-31",
    "products": "product,price,manufacturing_cost,holding_cost_per_day,build_days | drone,1000,100,20,3",
    "parts": "part,holding_cost_per_day,build_days | rotor,0.5, | frame,1, | hub,2,1 | arm,4,2",
    "bom": "product,part,quantity | drone,arm,2 | drone,frame,1 | arm,hub,1 | hub,rotor,2",
    "resources": "resource,hours_per_day,overtime_hours_per_day,overtime_cost_per_hour | bench,8,4,1 | oven,8,,",
    "routings": "item,resource,hours | drone,bench,6 | arm,bench,2 | hub,oven,1",
    "orders": "order,customer,product,quantity,deadline"
    " | A,acme,drone,2,2026-01-14 | B,acme,drone,1,2026-01-22 | C,acme,drone,1,2026-01-24",
}
RECIPES = {"drone": {"arm": 2, "frame": 1}, "arm": {"hub": 1}, "hub": {"rotor": 2}}
DAILY_HOURS = {"drone": {"bench": 2}, "arm": {"bench": 1}, "hub": {"oven": 1}}


class Works(Shop):
    def build(self, item, started):
        """The ledger's build of that item which starts on that day of January."""
        (row,) = (row for row in self.ledger().production if (row.product, row.built_on) == (item, day(started)))
        return row

    def tell(self, row, **cells):
        """Imports these cells of a ledger row. A number in a column of days is a day of January."""
        values = [day(value) if name.endswith("_on") and value else value for name, value in cells.items()]
        return self.load(**{row.sheet: f"number,{','.join(cells)} | {row.number},{','.join(map(str, values))}"})

    def load_from(self, number):
        """The hours that firm builds take from that day on, by resource and day of January."""
        load = check(self.snapshot(number), Plan()).load
        return {(name, number + n): hours for name in load for n, hours in enumerate(load[name]) if hours}


@cache
def _image(*runs):
    with in_memory(_image(*runs[:-1])) if runs else in_memory() as db:
        Works(db).night(runs[-1]) if runs else Works(db).load(**WORKS)
        return db.image()


def works_after(*nights):
    """A copy of the works in memory, after the scheduler's runs on those days."""
    return Works(in_memory(_image(*nights)))


def counted(rows, today, sold):
    """Stock at the start of a day, and the load from then on, by adding up rows. `sold` is each order's item."""
    stock, load = Counter(), Counter()
    for row in (row for row in rows if row.status != "cancelled"):
        if row.sheet == "purchase_orders":
            stock[row.part] += row.quantity * (row.arrives_on < day(today))
        elif row.sheet == "shipments":
            stock[sold.get(row.order, "drone")] -= row.quantity * (row.shipped_on < day(today))
        else:
            good = row.quantity if row.finished_quantity is None else row.finished_quantity
            stock[row.product] += good * (row.finished_on < day(today))
            for part, each in RECIPES[row.product].items():
                stock[part] -= each * row.quantity * (row.built_on < day(today))
            for n in range((row.finished_on - row.built_on).days + 1):
                if (on := row.built_on + timedelta(n)) >= day(today):
                    for resource, hours in DAILY_HOURS[row.product].items():
                        load[resource, on.day] += hours * row.quantity
    return {item: units for item, units in stock.items() if units}, dict(load)
