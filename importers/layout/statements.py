"""What a title, a caption or a footnote says of a table's figures, as in "All prices in EUR per 100"."""

import re
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

from scope3db.db import SHEETS
from scope3db.services.importing import read_measure

from ..values.currencies import CURRENCY_WORD, codes_of, is_currency, with_codes
from ..values.dates import is_month_name
from ..values.statuses import RowState, stage_of
from ..values.text import tidy
from ..values.units import is_label
from .table import Place, Stated, Table

# What a statement is about: these, or the unit of the columns that it is for, such as "days".
MONEY_IN, PRICE_PER, LESS, MAKES, STATE, CAVEAT = "currency", "per", "discount", "base", "status", "caveat"
_SUBJECTS = re.compile(
    r"(?i)\b(?:(?P<price>pric\w+|preis\w*|prix|precios?|prezzi|costs?|amounts?|values?|currency|währung|quot[ae]\w*|rates)"
    r"|(?P<days>lead[ -]?times?|deliver(?:y|ies)(?: times?)?|lieferzeit\w*|transit(?: times?)?|LT)"
    r"|(?P<t>weights?)|(?P<km>distances?)|(?P<hours>(?:run )?times)"
    r"|(?P<units>quantit\w+|qty|stock|counts?|figures|forecast|demand|bom|recipe|bill of materials))\b"
)
_COLUMNS = {
    "days": SHEETS["quotes"].by_name["lead_time_days"],
    "t": SHEETS["parts"].by_name["weight_t"],
    "km": SHEETS["supplier_lanes"].by_name["distance_km"],
    "hours": SHEETS["routings"].by_name["hours"],
    "units": SHEETS["stock"].by_name["quantity"],
}
_CLAUSES = re.compile(r"[;!|\n]|(?<!incl)(?<!excl)[.,](?=\s|$)|\s[-–—]\s")
_ONLY_SOME = re.compile(
    r"(?i)\b(except\w*|apart from|other than|some|marked|highlighted|in (red|bold|italics)|"
    r"where (noted|shown|stated))\b|"
    r"\b(for|on|of) (?!all\b|\d|each|one|the (year|period|whole)|order|receipt|measure|materials)[a-z]|\bonly\b|"
    r"\b(?<!all )(?<!unit )(?!prices|items|goods|parts|times|costs|amounts|values|quotes)\w+s "
    r"(are |is )?(priced|quoted|sold)"
)
_NOT_THE_PRICE = re.compile(
    r"(?i)freight|shipping|carriage|minimum|order value|tooling|set-?up|handling|surcharge|exchange"
)
_SCALED = re.compile(
    r"(?i)\bin (thousands|millions|hundreds|cents|pence)\b|[('’ ]000'?s?\b(?<!\d 000)(?<!\d'000)|"
    r"\b[kT] ?([$€£]|EUR\b|USD\b)|[$€£]k\b"
)
_PER = re.compile(
    r"(?i)(?<!\bas )\b(?:per|pro|je|par|por)\s+|(?<![\d/])/\s*(?=10+\b|1[,.' ]000\b|[a-z])|price (?:unit|bas\w+)\W+"
)
_PERCENT = r"(\d+(?:[.,]\d+)?) ?%"
_DISCOUNT = re.compile(
    rf"(?i){_PERCENT} ?(?:\w+ )?(?:discount|off\b|rebate|rabatt)|(?:discount|less|rebate|rabatt)\D{{0,25}}{_PERCENT}"
)
_BASE = re.compile(
    r"(?i)(?:\b(?:base|batch|output|header) (?:qty|quantity|size)\W*|\bmakes |\byields? |\bbatch of |"
    r"\b(?:quantit\w+|qty)\b[a-z ]{0,15}\b(?:per|for) |"
    r"\b(?:per|for) (?=[\d,.]+ (?:units|pcs|pieces|[a-z]{3,}s)\b))(\d[\d,.]*\d|\d)"
)
_STATUS = re.compile(
    r"(?i)(?:status\W+|(?:all )?(?=cancel|closed|completed|shipped|delivered|obsolete|discont|expired|blocked|quarant))"
    r"(\w+)(?:(?: (?:sales|purchase|customer))? (?:orders?|pos|lines|items|quotes|prices|parts|stock))?"
    r"(?: (?:in |of )?20\d\d)?"
)
_BY_ROW = "say in a column what holds for each row, and remove this line"
_IN_PART = f"it seems to hold for only some of the rows; {_BY_ROW}"


def stated_by_names(table: Table) -> dict[str, Stated]:
    """Read the names of the file and the tab, such as "Prices EUR". A file called "closed" may be anything."""
    found: dict[str, Stated] = {}
    for name in (Path(table.file).stem, table.tab) if table.block.is_first else ():
        text, own = re.sub("[_-]", " ", name or ""), dict[str, Stated]()
        if name == table.tab or not re.fullmatch(r"\w+( [\d ]+)?", text):
            _add(own, text, table.sheet.name, None)
        found |= {subject: said for subject, said in own.items() if not said.fault and subject != CAVEAT}
    return found


def stated_in(table: Table, rows: Iterable[int]) -> dict[str, Stated]:
    found: dict[str, Stated] = {}
    for row in rows:
        texts = {i: text for i, text in table.block.texts(row).items() if (row, i) not in table.grid.looks.struck}
        for index, text in texts.items():
            # Beside other cells, a lone word may be the value of any label, or a legend's.
            if len(texts) == 1 or " " in text:
                _add(found, text, table.sheet.name, (row, index))
        for (index, label), (_, value) in pairwise(texts.items()):
            _add(found, f"{label.rstrip(':')}: {value}", table.sheet.name, (row, index))
    return found


def _add(found: dict[str, Stated], text: str, sheet: str, place: Place | None) -> None:
    for subject, words, fault in _read(text, sheet):
        earlier = found.setdefault(subject, Stated(words, place, fault))
        if subject != CAVEAT and not _agree(subject, earlier.words, words):
            found[subject] = Stated(words, place, f"the sheet says both '{earlier.words}' and '{words}'; {_BY_ROW}")


def _agree(subject: str, one: str, other: str) -> bool:
    if subject == MONEY_IN:
        return bool(codes_of(one) & codes_of(other)) or one == other
    if subject == PRICE_PER:
        counts = (read_measure(words.removeprefix("per ")) for words in (one, other))
        return len({measure and measure.count for measure in counts}) == 1
    return one.lower().rstrip("s") == other.lower().rstrip("s")


def _read(text: str, sheet: str) -> Iterator[tuple[str, str, str]]:
    """Give each statement's subject, its words, and why it cannot be followed."""
    text = re.sub(r"(?i)\b(prices? (?:are )?in) pounds\b", r"\1 GBP", with_codes(tidy(text)))
    excepts = bool(re.search(r"(?i)\bexcept", text))
    for clause in (clause.strip(" *†") for clause in _CLAUSES.split(text)):
        general = re.sub(r"(?i)\bunless .*|\b(price ?list|quot\w+|offer) (for|of) ", "", clause)
        fault = _IN_PART if excepts or _ONLY_SOME.search(general) else ""
        for subject, words in _of_figures(clause):
            yield (
                subject,
                words,
                f"'{words}' cannot be followed; give the figures in full"
                if _SCALED.search(words)
                else fault * (subject != CAVEAT),
            )
        yield from _of_discount(clause)
        if found := _BASE.search(clause):
            yield MAKES, found[1], ""
        if (found := _STATUS.fullmatch(clause.strip(":() "))) and (stage_of(found[1], sheet) or 0) >= RowState.FINISHED:
            yield STATE, found[1], ""
        if re.search(r"(?i)\b(incl\w*|inc|inkl)\b\.? .{0,10}\b(vat|tax|gst|mwst)\b|\b(vat|tax|gst) included", clause):
            yield CAVEAT, "the prices are taken as they stand, with the tax in them", ""


def _of_discount(clause: str) -> Iterator[tuple[str, str, str]]:
    found = _DISCOUNT.search(clause)
    if not found or re.search(r"(?i)includ|\bnet of|already|after|applied|\bpa(y|id)|\bdays\b|cash", clause):
        return
    if re.search(r"(?i)\b(over|above|from|if|more|orders?|when|until|up to)\b|[>≥]", clause):
        yield CAVEAT, "this discount has a condition, and is not taken off; give such prices as price breaks", ""
    else:
        yield (
            LESS,
            f"{(found[1] or found[2]).replace(',', '.')}%",
            _IN_PART
            * bool(_ONLY_SOME.search(re.sub(r"(?i)\b(on|of|for) (all |the |list |these )*(prices?|\d)", "", clause))),
        )


def _of_figures(clause: str) -> Iterator[tuple[str, str]]:
    subjects = list(_SUBJECTS.finditer(clause))
    if not subjects:
        bare = re.sub(r"(?i)^\W*((notes?|all|are|in)\b\W*)*", "", clause).strip("()[] ")
        if is_label(bare, SHEETS["quotes"].by_name["price"]) or re.search(r"(?i)\bin [A-Z€$£¥]|\([^)]+\)", clause):
            yield from _of_prices("", clause, is_bare=is_label(bare, SHEETS["quotes"].by_name["price"]))
        if scaled := _SCALED.search(clause):
            yield from ((PRICE_PER, scaled[0]), ("units", scaled[0]))
        yield from _mentions(clause)
    for place, found in enumerate(subjects):
        end = subjects[place + 1].start() if place + 1 < len(subjects) else len(clause)
        before, after = clause[: found.start()], clause[found.start() : end]
        if (scaled := _SCALED.search(after)) and found.lastgroup in ("price", "units"):
            yield PRICE_PER if found.lastgroup == "price" else "units", scaled[0]
        elif found.lastgroup == "price":
            yield from _of_prices(before, after, is_bare=not _NOT_THE_PRICE.search(before + after))
            yield from _mentions(after)
        else:
            yield from _of_units(str(found.lastgroup), after[len(found[0]) :])


def _of_units(subject: str, text: str) -> Iterator[tuple[str, str]]:
    for found in re.finditer(r"(?i)(?:^|\bin\b|[:(=])\s*(?=([^\W\d]+)(?: ([^\W\d]+))?)", text):
        runs = (" ".join(filter(None, found.groups())), found[1])
        is_introduced = bool(found[0].strip()) or (subject != "units" and not found[2])
        if is_introduced and (words := next((run for run in runs if is_label(run, _COLUMNS[subject])), None)):
            if subject != "units" or (words == runs[0] and found[0].strip().lower() == "in"):
                yield subject, words.lower().removeprefix("in ")
            return


def _is_amount(text: str, word: re.Match[str]) -> bool:
    before = re.sub(r"(?i)\b(per [\d,.]+|20\d\d|q[1-4]|[\d.]+[./-]\d{2,4})\s*$", "", text[: word.start()])
    return bool(re.search(r"\d\s?$", before) or re.match(r"\s?(?!20\d\d\b)\d", text[word.end() :]))


def _mentions(text: str) -> Iterator[tuple[str, str]]:
    """An amount such as "EUR 500" states nothing, but hints at the currency of the rest."""
    for word in CURRENCY_WORD.finditer(text):
        if is_currency(word[0]) and not word[0].islower() and not word[0].istitle() and _is_amount(text, word):
            yield CAVEAT, word[0]


def _of_prices(before: str, text: str, *, is_bare: bool) -> Iterator[tuple[str, str]]:
    last = CURRENCY_WORD.findall(before)[-1:]
    if (
        last
        and is_currency(last[0])
        and len(last[0]) != 2
        and not re.search(r"\d\s?\S+\s*$", re.sub(r"20\d\d", "", before))
    ):
        yield MONEY_IN, last[0]
    for word in CURRENCY_WORD.finditer(text):
        is_introduced = re.search(r"(?i)(\bin|[:(=]|^)\s*$", text[: word.start()])
        is_code = is_bare and not word[0].islower() and not word[0].istitle()
        is_last = (
            is_bare
            and word[0].lower().startswith(("eur", "usd", "gbp", "dollar"))
            and not text[word.end() :].strip(" )")
        )
        if is_currency(word[0]) and (is_introduced or is_code or is_last) and not _is_amount(text, word):
            yield MONEY_IN, word[0]
    for found in _PER.finditer(text) if is_bare else ():
        parts = text[found.end() :].replace("(", " (").split()[:5]
        runs = (" ".join(parts[:count]).strip("()") for count in range(len(parts), 0, -1))
        base = next((run for run in runs if read_measure(run)), None)
        following = parts[len(base.split()) :][:1] if base else []
        if base and not re.fullmatch(r"20[1-4]\d", base) and not (following and is_month_name(following[0])):
            yield PRICE_PER, f"per {base}"
    if (
        is_bare
        and (stated := re.search(r"(?i)\b(?:is|are) for (\d[\d,.]*(?: ?\w+)?)", text))
        and read_measure(stated[1])
    ):
        yield PRICE_PER, f"per {stated[1]}"
