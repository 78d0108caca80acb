"""What a sentence says of a table's figures, as in "All prices in EUR per 100, lead times in weeks"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from scope3db.db import SHEETS
from scope3db.services.importing import read_measure

from .currencies import CURRENCY_WORD, is_currency, with_codes
from .dates import is_month_name
from .statuses import RowState, state_of
from .text import tidy
from .units import is_label

# What a claim is about: these, or the unit of the columns that it is for, such as "days".
MONEY_IN, PRICE_PER, LESS, MAKES, STATE = "currency", "per", "discount", "base", "status"
# These are only warned of: a currency that is spoken of in passing, and what is not taken off the prices.
MENTION, CAVEAT = "mention", "caveat"
BY_ROW = "say in a column what holds for each row, and remove this line"

_SUBJECTS = re.compile(
    r"(?i)\b(?:(?P<price>pric\w+|preis\w*|prix|precios?|prezzi|costs?|amounts?|values?|currency|währung|quot[ae]\w*)"
    r"|(?P<days>lead[ -]?times?|deliver(?:y|ies)(?: times?)?|lieferzeit\w*|transit(?: times?)?|LT)"
    r"|(?P<t>weights?)|(?P<km>distances?)|(?P<hours>(?:run )?times)"
    r"|(?P<units>quantit\w+|qty|stock|counts?|figures|forecast|demand|bom|recipe|bill of materials))\b"
)
_PRICE = SHEETS["quotes"].by_name["price"]
_COLUMNS = {
    "days": SHEETS["quotes"].by_name["lead_time_days"],
    "t": SHEETS["parts"].by_name["weight_t"],
    "km": SHEETS["supplier_lanes"].by_name["distance_km"],
    "hours": SHEETS["routings"].by_name["hours"],
    "units": SHEETS["stock"].by_name["quantity"],
}
_CLAUSES = re.compile(r"[;!|\n]|(?<!incl)(?<!excl)[.,](?=\s|$)|\s[-–—]\s")
_OF_ALL_ROWS = re.compile(
    r"(?i)\bunless .*|\b(price ?list|quot\w+|offer) for |"
    r"\b(for|on) (all\b.*|(the |list |these )*prices?|\d|each|one|the (year|period|whole)|order|receipt|deliver)"
)
_OF_SOME_ROWS = re.compile(
    r"(?i)\b(apart from|other than|some|marked|highlighted|in (red|bold|italics)|where \w+|(for|on) [a-z]\w*)\b|"
    r"\b(?!prices|items|goods|parts|costs|amounts)\w+s (are )?(priced|quoted|sold)|"
    r"\b(prices?|costs?|times?) of (?!all\b|\d)"
)
_NOT_THE_PRICE = re.compile(r"(?i)freight|shipping|carriage|minimum|order $|tooling|set-?up|handling|surcharge")
_SCALED = re.compile(
    r"(?i)\bin (thousands|millions|hundreds|cents|pence)\b|(?<!\d)[('’ ]000'?s?\b|(?<!\d)\b[kT] ?([$€£]|EUR\b|USD\b)|"
    r"[$€£]k\b|(?<!\w)[x×] ?1[,.]?00+\b"
)
_PER = re.compile(
    r"(?i)(?<!\bas )\b(?:per|pro|je|par|por)\s+|price (?:unit|bas\w+)\W+|\b(?:is|are) for (?=\d)|"
    r"(?:(?<=[\s$€£])|(?<=[a-z]{3}))/\s*(?=10+\b|1[,.' ]000\b|[a-z])"
)
_MANY = re.compile(
    r"(?i)(?<!\bas )\b(per|for|of) (?!20[1-4]\d)(\d[\d,.]*0|hundred|thousand|dozen)\b"
    r"(?![.,/-]\d|%| ?(days|weeks|months))"
)
_WEEKS = re.compile(r"(?i)(?<![\d-])(?<!\d )(?<!few )(?<!two )\b(weeks|wks|wochen|months|(working|business) days)\b")
_A_TIME = re.compile(r"(?i)days?|weeks?|months?|years?")
_PERCENT = r"(\d+(?:[.,]\d+)?) ?%"
_DISCOUNT = re.compile(
    rf"(?i){_PERCENT} ?(?:\w+ )?(?:discount|off\b|rebate|rabatt)|(?:discount|less|rebate|rabatt)\D{{0,25}}{_PERCENT}"
)
_COUNT = r"(?!20[1-4]\d\b)(\d[\d,.]*\d|\d)(?![\d,.]* ?%)"
_BASE = re.compile(
    rf"(?i)(?:\b(?:base|output|header) (?:qty|quantity)\W*|\bmakes |\b(?:quantit\w+|qty)\b[a-z ]{{0,20}}\b(?:per|for) "
    rf"(?:a batch of )?){_COUNT}"
)
_BATCH = re.compile(
    rf"(?i)\b(?:batch (?:of|size|qty|quantity)\W*|yields?\W*|(?:per|for) (?=[\d,.]+ [a-z]{{2,}}s\b)){_COUNT}"
)
_STATUS = re.compile(
    r"(?i)(?:status\W+|(?:all )?(?=cancel|closed|completed|shipped|delivered|obsolete|discont|expired|blocked|quarant))"
    r"(\w+)(?:(?: (?:sales|purchase|customer))? (?:orders?|pos|lines|items|quotes|prices|parts|stock))?"
    r"(?: (?:in |of )?20\d\d)?"
)


class Claim(NamedTuple):
    subject: str
    words: str
    fault: str = ""  # why it cannot be followed


def claims_in(text: str, sheet: str) -> Iterator[Claim]:
    text = re.sub(r"(?i)\b(prices? (?:are )?in) pounds\b", r"\1 GBP", with_codes(tidy(text)))
    for clause in (clause.strip(" *†") for clause in _CLAUSES.split(text)):
        is_partial = "except" in text.lower() or _OF_SOME_ROWS.search(_OF_ALL_ROWS.sub("", clause))
        fault = f"it seems to hold for only some of the rows; {BY_ROW}" if is_partial else ""
        for claim in (*_of_figures(clause), *_of_discount(clause)):
            yield claim._replace(fault=claim.fault or fault)
        if found := _BASE.search(clause):
            yield Claim(MAKES, found[1])
        elif found := _BATCH.search(clause):
            advice = f"if so, write 'Base quantity: {found[1]}' here, and if not, head the quantities 'Qty per unit'"
            yield Claim(MAKES, found[1], f"the quantities may be for that many; {advice}")
        if (found := _STATUS.fullmatch(clause.strip(":() "))) and (state_of(found[1], sheet) or 0) >= RowState.FINISHED:
            yield Claim(STATE, found[1])
        if re.search(r"(?i)\b(incl\w*|inc|inkl)\b\.? .{0,10}\b(vat|tax|gst|mwst)\b|\b(vat|tax|gst) included", clause):
            yield Claim(CAVEAT, "the prices are taken as they stand, with the tax in them")
        for word in CURRENCY_WORD.findall(clause):
            if is_currency(word) and (_is_code(word) or word.lower().endswith("s")) and word.lower() != "rs":
                yield Claim(MENTION, word)


def _of_discount(clause: str) -> Iterator[Claim]:
    found = _DISCOUNT.search(clause)
    if not found or re.search(r"(?i)includ|\bnet of|already|after|applied|\bpa(y|id)|\bdays\b|cash", clause):
        return
    if re.search(r"(?i)\b(over|above|from|if|more|orders?|when|until|up to|may|available)\b|[>≥]", clause):
        yield Claim(CAVEAT, "this discount has a condition, and is not taken off; give such prices as price breaks")
    else:
        yield Claim(LESS, f"{(found[1] or found[2]).replace(',', '.')}%")


def _of_figures(clause: str) -> Iterator[Claim]:
    """Read each stretch from one subject, such as "prices", to the next."""
    subjects = list(_SUBJECTS.finditer(clause))
    ends = [*(found.start() for found in subjects), len(clause)]
    bare = re.sub(r"(?i)^\W*((notes?|all|are|in)\b\W*)*", "", clause).strip("()[] ")
    stretches = [("price" if is_label(bare, _PRICE) else "", 0, ends[0])]
    stretches += [(str(found.lastgroup), found.start(), end) for found, end in zip(subjects, ends[1:], strict=True)]
    for subject, start, end in stretches:
        before, text = clause[:start], clause[start:end]
        is_of_extras = bool(
            _NOT_THE_PRICE.search(before + "".join(re.findall(r"^\w+ (?:of|for) \w+", text)) if subject else text)
        )
        if subject in ("", "price", "units") and (scaled := _SCALED.search(text)):
            fault = f"'{scaled[0].strip(' (')}' cannot be followed; give the figures in full"
            about = {"price": [PRICE_PER], "units": ["units"]}.get(subject, [PRICE_PER, "units"])
            yield from (Claim(name, scaled[0], fault) for name in about)
            continue
        is_price = subject == "price" and not is_of_extras
        yield from _of_currency(before, text, is_price=is_price, is_bare=not subjects and subject == "price")
        bases = list(_price_bases(text)) if is_price else []
        yield from bases
        many = _MANY.search(text) if subject in ("", "price") and not (bases or is_of_extras) else None
        if many and (many[1].lower() == "per" or is_price or re.search(r"(?i)\b(box|pack|bag|sold)", text)):
            yield Claim(CAVEAT, f"prices are read as those of one; if they are not, write 'Prices per {many[2]}'")
        if subject in _COLUMNS:
            yield from _of_unit(subject, text.removeprefix(subjects[ends.index(start)][0]))
        if (weeks := _WEEKS.search(text)) and (
            subject == "days" or re.search(r"(?i)(\bin |\(|^)$", text[: weeks.start()])
        ):
            yield Claim("days", weeks[0].lower())


def _of_unit(subject: str, text: str) -> Iterator[Claim]:
    for found in re.finditer(r"(?i)(?:^|\bin\b|[:(=])\s*(?=([^\W\d]+)(?: ([^\W\d]+))?)", text):
        runs = (" ".join(filter(None, found.groups())), found[1])
        is_introduced = bool(found[0].strip()) or (subject != "units" and not found[2])
        if is_introduced and (words := next((run for run in runs if is_label(run, _COLUMNS[subject])), None)):
            if subject != "units" or (words == runs[0] and found[0].strip().lower() == "in"):
                yield Claim(subject, words.lower().removeprefix("in "))
            return


def _is_code(word: str) -> bool:
    """Tell EUR and € from Euro, which may be part of a name."""
    return not word.islower() and not word.istitle()


def _is_amount(text: str, word: re.Match[str]) -> bool:
    before = re.sub(r"(?i)\b(per [\d,.]+|20\d\d|q[1-4]|[\d.]+[./-]\d{2,4})\s*$", "", text[: word.start()])
    return bool(re.search(r"\d\s?$", before) or re.match(r"\s?(?!20\d\d\b)\d", text[word.end() :]))


def _of_currency(before: str, text: str, *, is_price: bool, is_bare: bool) -> Iterator[Claim]:
    for word in list(CURRENCY_WORD.finditer(before))[-1:] if is_price else ():  # "EUR prices"
        if is_currency(word[0]) and len(word[0]) != 2 and not _is_amount(before, word):
            yield Claim(MONEY_IN, word[0])
    for word in (word for word in CURRENCY_WORD.finditer(text) if is_currency(word[0]) and not _is_amount(text, word)):
        is_introduced = re.search(r"(?i)(\bin|\(" + r"|[:=]" * is_price + r")\s*$", text[: word.start()])
        is_last = word[0].lower().startswith(("eur", "usd", "gbp", "dollar")) and not text[word.end() :].strip(" )")
        if is_bare or (is_introduced and len(word[0].strip("$")) != 2) or (is_price and (_is_code(word[0]) or is_last)):
            yield Claim(MONEY_IN, word[0])


def _price_bases(text: str) -> Iterator[Claim]:
    for found in _PER.finditer(text):
        parts = text[found.end() :].replace("(", " (").split()[:5]
        runs = (" ".join(parts[:count]).strip("()") for count in range(len(parts), 0, -1))
        if base := next((run for run in runs if read_measure(run)), None):
            following = parts[len(base.split()) :][:1]
            is_a_day = re.fullmatch(r"20[1-4]\d", base) or any(
                is_month_name(word) or _A_TIME.match(word) for word in following
            )
            yield from [Claim(PRICE_PER, f"per {base}")] * (not is_a_day)
