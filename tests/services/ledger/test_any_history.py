"""Any sequence of imports, facts, undo and runs keeps stock balanced and firm rows unchanged."""

from collections import Counter
from contextlib import suppress
from datetime import timedelta

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from scope3db.errors import Scope3Error
from scope3db.services.importing import undo_import
from scope3db.services.ledger.position import take_position
from support.shop import day, shop_in_memory

RECIPE = {"rotor": 4, "frame": 1}
ITEMS = ("rotor", "frame", "drone")
small, pick = st.integers(0, 9), st.integers(0, 50)


def content(row):
    return row.subject, row.day, row.quantity, getattr(row, "supplier", None), getattr(row, "arrives_on", None)


class Plant(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.shop = shop_in_memory()
        self.today = 1
        self.imports = []
        self.proposed_as = {}  # by number, whatever has become of the row since
        self.serial = 0

    def teardown(self):
        self.shop.db.close()

    def load(self, **sheets):
        self.imports.append(self.shop.load(**sheets).number)

    def some(self, sheet, index):
        rows = getattr(self.shop.ledger(), sheet)
        return rows[index % len(rows)] if rows else None

    @initialize(
        frozen=st.sampled_from([0, 5]),
        assume=st.sampled_from(["yes", "yes", "no"]),
        told=st.sampled_from([False, False, True]),
    )
    def begin(self, frozen, assume, told):
        self.shop.set(frozen_days=frozen, assume_plan_executed=assume, assume_received="no" if told else "yes")
        self.run(0, nightly=True)

    @rule(days=st.sampled_from([0, 1, 3, 6, 9]), nightly=st.booleans())
    def run(self, days, nightly):
        self.today = min(60, self.today + days)
        before = {row.number: row for row in self.shop.ledger()}
        superseded = self.shop.plant().superseded
        if not (self.shop.night if nightly else self.shop.plan)(self.today):
            return
        after = {row.number: row for row in self.shop.ledger()}
        assume = self.shop.plant().settings.assume_plan_executed
        for number, row in before.items():
            if row.status != "proposed":
                assert after[number] == row
            elif row.day < day(self.today) and assume and number not in superseded:
                assert after[number].status in ("released", "done") and content(after[number]) == content(row)
            elif number in after:
                assert after[number] == row and row.day >= day(self.today)
        for number in after.keys() - before.keys():
            assert number not in self.proposed_as and after[number].status == "proposed"
            self.proposed_as[number] = content(after[number])
        self.nothing_is_shipped_twice(after.values())
        self.the_plan_needs_no_stock_that_is_not_there()

    @rule(quantity=st.integers(1, 4), days=st.integers(0, 25), which=st.sampled_from("ABDE"))
    def order(self, quantity, days, which):
        self.load(
            orders=f"order,customer,product,quantity,deadline | {which},acme,drone,{quantity},{day(self.today + days)}"
        )

    @rule(price=st.integers(10, 40), lead=st.integers(0, 8))
    def quote(self, price, lead):
        self.load(quotes=f"supplier,part,price,lead_time_days | fast,rotor,{price},{lead}")

    @rule(item=st.sampled_from(ITEMS), quantity=small, ago=st.none() | st.integers(-2, 4))
    def count(self, item, quantity, ago):
        self.load(stock=f"item,counted_on,quantity | {item},{'' if ago is None else day(self.today - ago)},{quantity}")

    @rule(index=pick, fact=st.sampled_from(["confirm", "cancel", "postpone", "short", "came"]), amount=small)
    def purchase_fact(self, index, fact, amount):
        if (row := self.some("purchase_orders", index)) is None:
            return
        arrived = min(row.arrives_on, day(self.today - 1))
        names, cells = {
            "confirm": ("status,received_quantity,received_on", "released,,"),
            "cancel": ("status,received_quantity,received_on", "cancelled,,"),
            "postpone": ("arrives_on", row.arrives_on + timedelta(amount)),
            "short": ("status,received_quantity,arrives_on,received_on", f"received,{amount},{arrived},"),
            "came": ("status,received_quantity,received_on", f"released,,{max(row.day, day(self.today - amount))}"),
        }[fact]
        if not (fact == "postpone" and row.status == "received") and not (fact == "short" and arrived < row.ordered_on):
            self.load(purchase_orders=f"number,{names} | {row.number},{cells}")

    @rule(sheet=st.sampled_from(["production", "shipments"]), index=pick, status=st.sampled_from(["done", "cancelled"]))
    def done_or_not(self, sheet, index, status):
        if row := self.some(sheet, index):
            self.load(**{sheet: f"number,status | {row.number},{status}"})

    @rule(index=pick)
    def release_from_an_old_report(self, index):
        present = {row.number for row in self.shop.ledger()}
        if gone := [number for number in self.proposed_as if number not in present and number.startswith("PO")]:
            number = gone[index % len(gone)]
            self.load(purchase_orders=f"number,status | {number},released")
            (row,) = (row for row in self.shop.ledger() if row.number == number)
            assert row.status == "released" and content(row) == self.proposed_as[number]

    @rule(quantity=st.integers(1, 12), days=st.integers(-3, 9))
    def order_by_hand(self, quantity, days):
        self.serial += 1
        cells = f"H{self.serial},fast,rotor,{quantity},{day(self.today + min(0, days))},{day(self.today + days)}"
        self.load(purchase_orders=f"number,supplier,part,quantity,ordered_on,arrives_on | {cells}")

    @precondition(lambda self: self.imports)
    @rule(index=st.integers(1, 3))
    def undo(self, index):
        number = self.imports.pop(-min(index, len(self.imports)))
        before = self.shop.plant()
        with suppress(Scope3Error):
            undo_import(self.shop.db, number)
            return
        assert self.shop.plant().ledger == before.ledger and self.shop.plant().sheets == before.sheets

    @invariant()
    def the_ledger_holds(self):
        position = take_position(self.shop.plant(), day(self.today))
        self.a_proposal_is_always_what_its_number_first_meant(position.plant)
        self.stock_is_the_counts_and_what_firm_rows_did_since(position)
        self.only_what_nobody_has_confirmed_is_overdue(position)

    def a_proposal_is_always_what_its_number_first_meant(self, plant):
        assert all(self.proposed_as[row.number] == content(row) for row in plant.ledger.proposed())

    def stock_is_the_counts_and_what_firm_rows_did_since(self, position):
        plant = position.plant
        counted = plant.settings.assume_plan_executed
        levels, _ = self.walk(
            position,
            self.today,
            lambda row: row.status != "proposed" or (counted and row.number not in plant.superseded),
        )
        assert position.snapshot.opening_stock == {item: level for item, level in levels.items() if level}

    def only_what_nobody_has_confirmed_is_overdue(self, position):
        plant = position.plant
        past = [r for r in position.firm.purchase_orders if r.status == "released" and r.arrives_on < day(self.today)]
        assert position.overdue <= {row.number for row in past}
        assert plant.settings.assume_received or len(position.overdue) == len(past)
        assert not {row.number for row in position.snapshot.deliveries} & {row.number for row in past}

    def the_plan_needs_no_stock_that_is_not_there(self):
        """Whatever firm rows lack, carrying out the proposals as well lacks no more."""
        plant = self.shop.plant()
        if not plant.settings.frozen_days:
            position = take_position(plant, day(self.today))
            _, firm_alone = self.walk(position, 61, lambda row: row.status != "proposed")
            _, with_the_plan = self.walk(position, 61, lambda row: True)
            early = [
                row
                for row in plant.ledger
                if row.status not in ("proposed", "cancelled") and row.day >= day(self.today)
            ]
            assert early or with_the_plan <= firm_alone

    def nothing_is_shipped_twice(self, rows):
        firm, proposed = Counter(), Counter()
        for row in rows:
            if row.sheet == "shipments" and row.status != "cancelled":
                (proposed if row.status == "proposed" else firm)[row.order] += row.quantity
        for order in self.shop.plant().sheets["orders"]:
            assert proposed[order["order"]] <= max(0, order["quantity"] - firm[order["order"]])

    def walk(self, position, until, happens):
        """Stock at the start of a day and all that was lacking before it, one day after another from the raw rows."""
        plant = position.plant
        rows = [row for row in plant.ledger if row.status != "cancelled" and happens(row)]
        counts = sorted(plant.sheets["stock"], key=lambda count: "counted_on" not in count)
        levels, lacking = dict.fromkeys(ITEMS, 0), Counter()

        behind_a_count = {row.number: row.received_on for row in position.deliveries if row.after_count}

        def came_on(row):
            if row.number in position.overdue:
                return day(self.today)
            return row.received_on or behind_a_count.get(row.number, row.arrives_on)

        owed = {item: [] for item in ITEMS}  # for each unit that was lacking, the day

        def take(item, quantity):
            owed[item] += [day(n)] * int(quantity - levels[item])
            lacking[item] += max(0, quantity - levels[item])
            levels[item] = max(0, levels[item] - quantity)

        for n in range(-10, until + 1):
            for count in counts:
                if count.get("counted_on", day(self.today)) == day(n) and n <= self.today:
                    levels[count["item"]] = count["quantity"]
                    owed[count["item"]].clear()
            for row in rows if n < until else ():  # purchases come first, then builds, then shipments
                if row.sheet == "purchase_orders" and came_on(row) == day(n):
                    units = int(row.quantity if row.received_quantity is None else row.received_quantity)
                    made_up = [lacked for lacked in owed[row.part] if lacked >= row.first_arrives_on][:units]
                    for lacked in made_up:
                        owed[row.part].remove(lacked)
                    levels[row.part] += units - len(made_up)
                elif row.sheet == "production" and row.day == day(n):
                    for part, units in RECIPE.items():
                        take(part, units * row.quantity)
                    levels["drone"] += row.quantity
                elif row.sheet == "shipments" and row.day == day(n):
                    take("drone", row.quantity)
        return levels, lacking


TestPlant = Plant.TestCase
TestPlant.settings = settings(
    max_examples=10,
    stateful_step_count=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
