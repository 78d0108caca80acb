"""What a quantity counts and a price is for: pieces, metres, boxes of 100."""

import re
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

PIECES = "pcs"
# By kind and name: the size, and the other spellings.
_UNITS = {
    "count": {PIECES: ("1", "pc pce piece ea each no nos nr st stk stück stuck pz pza pieza pièce ud un item")},
    "length": {
        "mm": ("0.001", "millimetre millimeter"),
        "cm": ("0.01", "centimetre centimeter"),
        "m": ("1", "metre meter mtr lm lfm"),
        "km": ("1000", "kilometre kilometer"),
        "in": ("0.0254", "inch inches"),
        "ft": ("0.3048", "foot feet lf"),
        "yd": ("0.9144", "yard"),
    },
    "area": {
        "mm2": ("0.000001", "sqmm"),
        "cm2": ("0.0001", "sqcm"),
        "m2": ("1", "sqm qm squaremetre squaremeter"),
        "in2": ("0.00064516", "sqin"),
        "ft2": ("0.09290304", "sqft sf squarefoot squarefeet"),
    },
    "volume": {
        "ml": ("0.001", "millilitre milliliter cc cm3"),
        "cl": ("0.01", "centilitre centiliter"),
        "l": ("1", "litre liter ltr lt"),
        "m3": ("1000", "cbm cubicmetre cubicmeter"),
    },
    "mass": {
        "mg": ("0.000001", "milligram"),
        "g": ("0.001", "gram gr"),
        "kg": ("1", "kilo kilogram"),
        "t": ("1000", "tonne mt metricton"),
        "oz": ("0.028349523125", "ounce"),
        "lb": ("0.45359237", "pound"),
    },
}
_SIZES = {name: (kind, Decimal(size)) for kind, units in _UNITS.items() for name, (size, _) in units.items()}
PACKS = {
    **{"box": "boxes bx", "pack": "pk pkg package packet", "bag": "sack", "carton": "ctn", "case": "cs", "tray": ""},
    **{
        "reel": "spool",
        "roll": "rl coil",
        "pallet": "pal plt",
        "drum": "barrel",
        "bundle": "",
        "tube": "",
        "can": "tin",
    },
    **{"bottle": "btl", "crate": "", "lot": ""},
}
_UNSIZED = {"set": "", "kit": "", "pair": "pr", "sheet": "sht", "bar": "", "gal": "gallon", "ton": ""}
_OTHER_SPELLINGS = {name: other for units in _UNITS.values() for name, (_, other) in units.items()} | PACKS | _UNSIZED
_NAMES = {word: name for name, others in _OTHER_SPELLINGS.items() for word in (name, *others.split())}
_NAMES |= {f"{word}s": name for word, name in _NAMES.items() if len(word) > 1} | {"unit": "", "units": "", "": ""}
_COUNTS = {"dozen": 12, "doz": 12, "dz": 12, "hundred": 100, "c": 100, "thousand": 1000, "tsd": 1000, "gross": 144}
_COUNTED = re.compile(
    rf"(?:(?P<whole>[1-9]\d{{0,2}}(?:[,.' ]000)+|\d{{1,9}})(?:[.,](?P<part>\d\d?))?(?![\d.,])|"
    rf"(?P<word>{'|'.join(_COUNTS)})s?\b)?"
    r" ?(?P<unit>.*)"
)


@dataclass(frozen=True, slots=True)
class Measure:
    count: Decimal = Decimal(1)
    unit: str = ""  # none: whatever the part is counted in
    pack: str = ""  # what that many come in, such as a box

    def __str__(self) -> str:
        amount = f"{self.count} {self.unit}".strip() if self.count != 1 or self.pack else self.unit
        return f"{self.pack} of {amount}" if self.pack else amount

    def size_in(self, own: "Measure") -> Decimal | None:
        """Return how many of a part's own unit this is, or None if they are of different kinds."""
        if self.pack and (self.pack == own.unit or self == own):
            return Decimal(1)
        if self.unit == own.pack != "" or not (self.unit or self.pack):
            return self.count
        if not self.unit:
            return None if own.unit in PACKS else self.count / own.count
        (kind, size), (own_kind, own_size) = (_SIZES.get(u, (u, Decimal(1))) for u in (self.unit, own.unit or PIECES))
        return self.count * size / own_size / own.count if kind == own_kind else None


def size_of(unit: str) -> Decimal:
    return _SIZES[unit][1] if unit in _SIZES else Decimal(1)


def conversions(kind: str, to: str) -> dict[str, Decimal]:
    """Map each spelling of the units of one kind to its size in another of them."""
    return {word: size_of(name) / size_of(to) for word, name in _NAMES.items() if name in _UNITS[kind]}


@lru_cache(maxsize=4096)
def read_measure(text: str) -> Measure | None:
    """Read "kg", "100 pcs", "box of 100", "100/box" or "25 kg bag", or return None for other words."""
    text = " ".join(re.sub(r"[()\[\]]|\.(?!\d)", " ", text.casefold().replace("²", "2").replace("³", "3")).split())
    if not text or len(text) > 60:
        return None
    if found := _counted(text):
        is_one_pack = found.unit in PACKS and found.count != 1  # "100 pack", but not "5 boxes"
        return Measure(found.count, pack=found.unit) if is_one_pack and not text.endswith("s") else found
    first = re.fullmatch(r"(?:1 ?)?(?P<pack>[a-z]+) ?(?:of |with |à |[/x=:-])? ?(?P<amount>\d.*)", text)
    last = re.fullmatch(r"(?P<amount>\d.*?) ?(?: per |/|-| )(?P<pack>[a-z]+)", text)
    for parts in filter(None, (first, last)):
        if (pack := _NAMES.get(parts["pack"], "")) in PACKS and (amount := _counted(parts["amount"].strip())):
            return Measure(amount.count, amount.unit, pack)
    return None


def any_measure(text: str) -> Measure:
    """Read a unit that may be of the plant's own naming. Such a one converts to no other."""
    return read_measure(text) or Measure(unit=text.casefold())


def _counted(text: str) -> Measure | None:
    found = _COUNTED.fullmatch(text)
    if not found or (unit := _NAMES.get(found["unit"].replace(" ", ""))) is None:
        return None
    digits = re.sub(r"\D", "", found["whole"] or "1") + (f".{found['part']}" if found["part"] else "")
    count = Decimal(_COUNTS.get(found["word"], digits))
    return Measure(count, unit) if count else None
