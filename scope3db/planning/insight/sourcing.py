"""What is ordered on each quote in the period, and why a cheaper quote was passed over."""

import math
from collections.abc import Iterable, Iterator
from datetime import date
from operator import itemgetter

from scope3db.words import count, money, number, on, percent

from ..plan import Purchase
from ..punctuality import Punctuality
from ..snapshot import DisruptionKind, Quote
from ..terms.offers import Offer
from ..terms.quotes import QuoteBook, is_eligible, smallest_order
from ..terms.stock import PART_WAIT
from .lots import day_costs, why_more
from .records import Conversion, Source
from .shortages import Why, describe_disruptions, missed_order_days
from .solved_run import SolvedRun

_Saving = tuple[float, Purchase]
_DELAYING = (
    DisruptionKind.SANCTION,
    DisruptionKind.CAPACITY,
    DisruptionKind.LEAD_TIME,
    DisruptionKind.LANE_CLOSED,
    DisruptionKind.CLOSED,
)


def sources(solved: SolvedRun) -> Iterator[Source]:
    terms, as_of = solved.terms, solved.snapshot.as_of
    periods = range(solved.horizon.period_index(solved.last_day) + 1)
    for part in sorted(solved.materials.parts):
        bought = solved.bought.get(part, [])
        for supplier, quotes in terms.quotes.by_supplier(part).items():
            own = [purchase for purchase in bought if purchase.supplier == supplier]
            quote = terms.quotes.latest(supplier, part, own[0].ordered_on if own else as_of) or quotes[-1]
            capacity = sum(terms.market.capacity(supplier, part, period) for period in periods)
            quantity = sum(purchase.quantity for purchase in own)
            rivals = (row for row in bought if row.supplier != supplier)
            dearer = _savings(solved, quote, own, rivals)
            cause, reason = _passed_over(solved, quote, capacity, quantity, dearer) if dearer else (None, "")
            has_steps = any(map(terms.quotes.breaks, quotes)) or terms.market.suppliers.terms(supplier).min_value
            yield Source(
                supplier=supplier,
                part=part,
                price=terms.quotes.price(quote, as_of),
                lead_time_days=quote.lead_time_days,
                quality=quote.quality,
                pack_size=quote.pack_size,
                capacity=None if capacity == math.inf else math.floor(capacity + 1e-9),
                quantity=quantity,
                spend=sum(purchase.quantity * purchase.price for purchase in own),
                cause=cause,
                reason=reason,
                more_because=" ".join(why[1] for row in own if has_steps and (why := why_more(solved, row))),
                conversions=_conversions(terms.quotes, quotes, solved.settings.currency),
            )


def _savings(solved: SolvedRun, quote: Quote, own: list[Purchase], others: Iterable[Purchase]) -> list[_Saving]:
    """Lists the purchases that the quote would undercut, for their quantity and at their day's rate."""
    quotes = solved.terms.quotes
    if quotes.breaks(quote) or quote.currency:
        prices = (
            (row, quotes.price(quote, row.ordered_on, max(row.quantity, smallest_order(quote)))) for row in others
        )
    else:
        paid = min((purchase.price for purchase in own), default=quote.price)
        prices = ((row, paid) for row in others)
    return [((row.price - price) * row.quantity, row) for row, price in prices if row.price > price + 1e-9]


def _conversions(book: QuoteBook, quotes: list[Quote], own_currency: str) -> tuple[Conversion, ...]:
    if all(quote.currency in (None, own_currency) for quote in quotes):
        return ()
    conversions = []
    for day in sorted({date.min, *(day for quote in quotes for day in book.changes(quote))}):
        quote = book.latest(quotes[0].supplier, quotes[0].part, day) or quotes[0]
        conversions.append(Conversion(day, quote.currency or own_currency, book.rate(quote, day)))
    return tuple(conversions)


def _passed_over(solved: SolvedRun, quote: Quote, capacity: float, ordered: float, dearer: list[_Saving]) -> Why:
    """Judged against the dearer purchase on which the quote would seem to save most."""
    _, chosen = max(dearer, key=itemgetter(0))
    part = solved.materials.parts[quote.part]
    if not is_eligible(quote, part):
        return "quality", f"Its quality of {quote.quality:g} is below the part's minimum of {part.min_quality:g}."
    offers = [offer for offer in solved.first_stage_offers(quote.part) if offer.supplier == quote.supplier]
    smallest = min((offer.minimum for offer in offers), default=1)
    if capacity - ordered < smallest:
        return _no_capacity(solved, quote, capacity, ordered)
    new = [saving for saving in dearer if saving[1] in solved.new_purchases]
    if new:
        _, chosen = max(new, key=itemgetter(0))
    if not new:  # today's lead times say nothing of an order that was placed earlier
        if disruption := _disruption(solved, quote, solved.horizon.day(chosen.ordered_on)):
            return disruption
        costs = _dearer_in_all(solved, offers, chosen, quote, math.inf) if offers else None
        return costs or ("firm", f"The orders with {solved.supplier(chosen.supplier)} were placed before this run.")
    # Slack and merged lines bring a purchase in before it is needed, which no rival has to match.
    needed = solved.first_use(chosen) - PART_WAIT
    in_time = [offer for offer in offers if offer.arrivals.start <= needed]
    if not in_time:
        return _not_in_time(solved, quote, offers, needed)
    costs, safety = _dearer_in_all(solved, in_time, chosen, quote, needed), _less_safe(solved, in_time, chosen, needed)
    if costs and costs[0] == "lot_size" and ordered:  # its lot is paid for anyway
        costs = safety or costs
    return costs or safety or _held_too_long(solved, in_time, offers, chosen, needed)


def _less_safe(solved: SolvedRun, in_time: list[Offer], chosen: Purchase, needed: int) -> Why | None:
    """Holds where the cheaper supplier is more often late, or too slow for the slack that the purchase has."""
    if not solved.terms.usual_slack:
        return None
    supplier, rival = in_time[0].supplier, solved.supplier(chosen.supplier)
    spare_days = needed - min(offer.arrivals.start for offer in in_time)
    slack = needed - solved.horizon.day(chosen.arrives_on)
    own, theirs = (solved.punctuality.get(name, Punctuality()) for name in (supplier, chosen.supplier))
    if own.late_chance * own.days_late > theirs.late_chance * theirs.days_late:
        reason = f"It is on time in {percent(1 - own.late_chance)} of deliveries, against "
        reason += f"{percent(1 - theirs.late_chance)} for {rival}"
        if own.days_late > theirs.days_late + 0.5:
            reason += f", and then {count(round(own.days_late), 'day')} late on average"
        usual = solved.terms.usual_slack.get(supplier, 0)
        if spare_days < usual:
            return "punctuality", f"{reason}. It would need {count(usual, 'day')} of slack, and has {spare_days}."
        return "punctuality", f"{reason}. The plan pays more for the safer delivery."
    if spare_days < slack:
        return "slack", f"It could come {count(spare_days, 'day')} before it must; {rival} leaves {slack} for delays."
    return None


def _no_capacity(solved: SolvedRun, quote: Quote, capacity: float, ordered: float) -> Why:
    if disruption := _disruption(solved, quote, solved.last_day, (DisruptionKind.CAPACITY,)):
        return "disruption", f"Its capacity is down to {number(math.floor(capacity))}. {disruption[1]}"
    if capacity < 1:
        return "capacity", "It has no capacity in this period."
    if capacity - ordered >= 1:
        return "capacity", f"The {number(capacity - ordered)} left of its capacity are less than its smallest order."
    return "capacity", f"Its capacity of {number(math.floor(capacity))} is used up."


def _disruption(solved: SolvedRun, quote: Quote, until: int, kinds: tuple[DisruptionKind, ...] = ()) -> Why | None:
    rows = [
        event.row
        for event in solved.terms.disruptions.on_orders(quote.supplier, quote.part)
        if event.days.start <= until
        and event.days.stop > solved.horizon.period_days(0).start
        and (not kinds or event.row.kind in kinds)
    ]
    return ("disruption", describe_disruptions(solved, rows)) if rows else None


def _not_in_time(solved: SolvedRun, quote: Quote, offers: list[Offer], needed: int) -> Why:
    if (disruption := _disruption(solved, quote, needed, _DELAYING)) and any(
        offer.supplier == quote.supplier and offer.arrivals.start <= needed
        for offer in solved.undisrupted_supply.terms.market.offers(quote.part)
    ):
        return disruption
    if quote.valid_to and quote.valid_to < solved.snapshot.as_of:
        return "validity", f"The quote ended on {on(quote.valid_to)}."
    if quote.valid_from and quote.valid_from > solved.snapshot.as_of:
        return "validity", f"The quote starts only on {on(quote.valid_from)}."
    arrival = solved.when(min(offer.arrivals.start for offer in offers)) if offers else "a day after the horizon"
    reason = (
        f"With {count(quote.lead_time_days, 'day')} of lead time it delivers on {arrival} at the earliest; "
        f"the plan needs the part on {solved.when(needed)}."
    )
    fastest = min(offers, key=lambda offer: offer.arrivals.start, default=None)
    if fastest and (weekdays := missed_order_days(solved, fastest, needed + PART_WAIT)):
        return "order_days", f"{weekdays} {reason}"
    return "lead_time", reason


def _dearer_in_all(solved: SolvedRun, offers: list[Offer], chosen: Purchase, quote: Quote, by: float) -> Why | None:
    terms, rival, paid = solved.terms, solved.supplier(chosen.supplier), solved.landed(chosen)
    best = min(offers, key=lambda offer: offer.landed(chosen.quantity))
    lot = best.lot_size(chosen.quantity)
    price = best.price_for(lot)
    if price >= chosen.price and (disruption := _disruption(solved, quote, solved.last_day, (DisruptionKind.PRICE,))):
        return "disruption", f"Its price is now {money(price)}. {disruption[1]}"
    if price >= chosen.price:
        what = "Its next quote is" if best.quote is not quote else "At the rate of a day that is in time, its price is"
        return "validity", f"{what} {money(price)}."
    if best.landed(lot) >= paid:
        reason = f"With freight and carbon a unit costs {money(best.landed(lot))} by {best.mode}"
        return "freight", f"{reason}, against {money(paid)} from {rival}."
    chosen_quote = terms.quotes.on(chosen.supplier, chosen.part, chosen.ordered_on)
    theirs = chosen.quantity * paid + (chosen_quote.order_cost if chosen_quote else 0)
    order_value = solved.order_values[chosen.supplier][solved.horizon.day(chosen.ordered_on)]
    if math.isclose(order_value, chosen.quantity * chosen.price):  # it is that order's only line
        theirs += terms.market.suppliers.terms(chosen.supplier).order_cost
    top_up, fee = min((day_costs(solved, [(lot, offer)], by) for offer in offers), key=sum)
    if best.cost(lot) + fee < theirs <= best.cost(lot) + fee + top_up:
        reason = f"It takes no order under {money(best.day_terms.min_value)}, and {lot:,} come to {money(lot * price)}"
        return "min_value", f"{reason}, against {money(theirs)} in all from {rival}."
    if (total := best.cost(lot) + fee) >= theirs:
        terms_of_lot = (
            f"Its smallest fitting order is {lot:,}" if lot > chosen.quantity else "It charges for each order"
        )
        reason = f"{terms_of_lot}: {money(total)} in all, against {money(theirs)} for {number(chosen.quantity)}"
        return "lot_size", f"{reason} from {rival}."
    chosen_quality = terms.quotes.quality(chosen_quote)
    if best.quality < chosen_quality and terms.quality.weights[chosen.part] > 0:
        reason = f"Its quality is {best.quality:g}, against {chosen_quality:g} from {rival}"
        if solved.outcome.plan.extra_units:
            return "quality", f"{reason}, and higher quality wins orders for the next period."
        if best.quality < terms.quality.base:
            return "quality", f"{reason}, and the period must average {terms.quality.base:g}."
    return None


def _held_too_long(solved: SolvedRun, in_time: list[Offer], offers: list[Offer], chosen: Purchase, needed: int) -> Why:
    best = min(in_time, key=lambda offer: offer.landed(chosen.quantity))
    if (early := solved.horizon.day(chosen.arrives_on) - best.arrivals[-1]) > 0:
        return "holding", f"On these terms it would have to come {count(early, 'day')} early and be stored."
    if best.minimum > 1 or best.order_cost:
        return "lot_size", f"Its lots of at least {best.minimum:,} would leave more in stock than the price saves."
    if any(offer.unit_cost < best.unit_cost for offer in offers):
        return "lead_time", f"Its cheapest mode is too slow for {solved.when(needed)}."
    saving = (chosen.price - best.price_for(best.lot_size(chosen.quantity))) * chosen.quantity
    if solved.terms.usual_slack and saving > (solved.outcome.gap or 0) * abs(solved.outcome.objective):
        return "slack", f"It would save at most {money(saving)}, but the search that adds slack does not try every mix."
    return "gap", f"No limit stands in its way; the saving of at most {money(saving)} is within the run's gap."
