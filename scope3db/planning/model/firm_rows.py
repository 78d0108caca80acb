"""Keeps the model feasible where firm builds or shipments take stock that is not there."""

from .stage import Stage, Term


def make_up_shortfall(stage: Stage, item: str, spans: list[range]) -> dict[int, list[Term]]:
    """made up ≤ what firm rows take in a span of days; in the first stage, Σ made up ≤ what they would lack unaided.

    Returns the terms by each span's first day. Their weight makes the plan find the missing units wherever it can.
    """
    firm = stage.terms.firm
    taken = {day: units for day, units in firm.going[item].items() if day in stage.days}
    lacking = firm.shortfall(item, stage.days) if stage.first else sum(taken.values())
    if lacking <= 1e-9:
        return {}
    made_up: dict[int, list[Term]] = {}
    for span in spans:
        if most := sum(taken.get(day, 0) for day in span):
            variable = stage.decide("made_up", (item, span.start), upper=most)
            stage.charges.append((stage.scope.shortfall_weight(item), variable))
            made_up[span.start] = [(1, variable)]
    stage.require("no_new_shortfall", (item,), [terms[0] for terms in made_up.values()], at_most=lacking)
    return made_up
