"""Day 0 is a Thursday. Rotors cost 20 from "cheap" and take 4 days, and 30 from "dear" in 2; a drone takes four."""

from scope3db.planning.plan import Plan
from scope3db.planning.snapshot import Capacity, Disruption, ExchangeRate, PriceBreak, Supplier
from scope3db.planning.terms.stock import receipt_of
from support.drones import buy, quotes
from support.explained import explained, only, order, periods
from support.random_cases import day

DEAR_ALONE = quotes()[1:]


def source(insight, supplier):
    return next(row for row in insight.sources if row.supplier == supplier)


def test_order_days_are_named_where_only_they_are_in_the_way():
    suppliers = (Supplier("dear", order_days="Mon Tue"),)
    late = only(explained(orders=(order(quantity=2, due=5),), quotes=DEAR_ALONE, suppliers=suppliers), "late")
    assert (late.cause, late.supplier) == ("order_days", "dear") and "only on Mon and Tue" in late.reason
    late = only(explained(orders=(order(quantity=2, due=2),), quotes=DEAR_ALONE, suppliers=suppliers), "late")
    assert late.cause == "lead_time"


def test_a_closure_is_named():
    holiday = Disruption("holiday", "closed", supplier="dear", start=day(1), end=day(9))
    late = only(explained(quotes=DEAR_ALONE, disruptions=(holiday,)), "late")
    assert late.cause == "disruption" and "'holiday' closes dear from 2 Jan" in late.reason


def test_a_firm_order_is_at_risk_only_if_its_day_ignores_the_closure():
    holiday = Disruption("holiday", "closed", supplier="cheap", start=day(0), end=day(1))

    def kinds(purchase):
        changes = {"firm": Plan((purchase,)), "receipts": (receipt_of(purchase),), "disruptions": (holiday,)}
        return [finding.kind for finding in explained(**changes).exceptions]

    assert kinds(buy("cheap", 12, -1)) == ["purchase_at_risk"]
    assert kinds(buy("cheap", 12, -1, arrives_on=day(5))) == []


def test_a_minimum_value_that_costs_more_than_the_order_is_worth():
    suppliers = (Supplier("dear", min_order_value=9000),)
    unserved = only(explained(orders=(order(quantity=1),), quotes=DEAR_ALONE, suppliers=suppliers), "unserved")
    assert unserved.cause == "min_value" and "no order under 9,000.00, and it needs parts for 120.00" in unserved.reason


def test_a_minimum_value_that_the_suppliers_capacity_cannot_reach():
    terms = {"suppliers": (Supplier("dear", min_order_value=900),), "capacities": (Capacity("dear", "rotor", 20),)}
    unserved = only(explained(quotes=DEAR_ALONE, **terms), "unserved")
    assert unserved.cause == "min_value" and "is worth 600.00" in unserved.reason


def test_an_only_supplier_that_may_be_out_is_named():
    insight = explained(
        periods=periods(10, 30),
        orders=(order(due=35),),
        quotes=DEAR_ALONE,
        suppliers=(Supplier("dear", outage_percent=20),),
        capacities=(Capacity("dear", "rotor", 4, "P1"), Capacity("dear", "rotor", 99, "P2")),
        scenarios=(),
    )
    risk = only(insight, "at_risk")
    assert (risk.item, risk.supplier) == ("rotor", "dear") and "20% chance of supplying nothing" in risk.reason


def test_more_is_bought_to_reach_a_break():
    insight = explained(orders=(order(quantity=2, due=20),), price_breaks=(PriceBreak("cheap", "rotor", 10, 5),))
    reason = source(insight, "cheap").more_because
    assert "2 more than this period needs" in reason and "5.00 in place of 20.00" in reason
    assert [hedge.cause for hedge in insight.hedges] == ["price_break"]


def test_a_purchase_for_the_next_period_is_set_against_booked_orders():
    terms = {"quotes": quotes(cheap={"lead_time_days": 12})[:1], "price_breaks": (PriceBreak("cheap", "rotor", 10, 5),)}
    insight = explained(periods=periods(10, 20), orders=(order(quantity=2, due=18),), **terms)
    assert "2 more than booked orders need" in source(insight, "cheap").more_because


def test_more_is_bought_to_reach_a_minimum_value():
    suppliers = (Supplier("dear", min_order_value=290),)
    insight = explained(orders=(order(quantity=2, due=20),), quotes=DEAR_ALONE, suppliers=suppliers)
    assert "to 300.00, just over its minimum of 290.00" in source(insight, "dear").more_because


def test_a_quote_is_compared_at_the_price_on_offer():
    def cause(**changes):
        return source(explained(orders=(order(quantity=2, due=4),), **changes), "cheap").cause

    assert cause(quotes=quotes(cheap={"price": 40}), price_breaks=(PriceBreak("cheap", "rotor", 100, 20),)) is None
    slow = quotes(cheap={"price": 40, "lead_time_days": 25})
    assert cause(quotes=slow, price_breaks=(PriceBreak("cheap", "rotor", 8, 20),)) == "lead_time"
    assert cause(quotes=quotes(cheap={"currency": "GBP"}), exchange_rates=(ExchangeRate("GBP", 2),)) is None


def test_a_cheaper_quote_loses_to_its_suppliers_terms():
    def cause(**terms):
        insight = explained(orders=(order(quantity=2, due=20),), suppliers=(Supplier("cheap", **terms),))
        return source(insight, "cheap").cause

    assert cause(min_order_value=1000) == "min_value"
    assert cause(order_cost=500) == "lot_size"
