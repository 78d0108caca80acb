"""Currencies by code, sign or name."""

import re
from collections.abc import Collection
from dataclasses import dataclass

from .conventions import CellError

_DOLLARS = "USD CAD AUD NZD SGD HKD MXN BRL ARS CLP COP TWD"
_SIGNS = {
    **dict.fromkeys(("$", "dollar", "dollars"), _DOLLARS),
    **dict.fromkeys(("€", "euro", "euros"), "EUR"),
    **dict.fromkeys(("c$", "ca$"), "CAD"),
    **dict.fromkeys(("a$", "au$"), "AUD"),
    **dict.fromkeys(("¥", "￥"), "JPY CNY"),
    **dict.fromkeys(("円", "yen"), "JPY"),
    **dict.fromkeys(("元", "rmb", "yuan", "renminbi"), "CNY"),
    **dict.fromkeys(("£", "sterling"), "GBP"),
    **dict.fromkeys(("rs", "rupee", "rupees"), "INR PKR LKR"),
    **dict.fromkeys(("fr", "sfr", "franc", "francs"), "CHF"),
    **dict.fromkeys(("kr", "krona", "kronor", "krone", "kroner"), "SEK NOK DKK ISK"),
    **dict.fromkeys(("peso", "pesos"), "MXN ARS CLP COP PHP"),
    **dict.fromkeys(("zł", "zloty", "złoty"), "PLN"),
    **{"us$": "USD", "nz$": "NZD", "s$": "SGD", "hk$": "HKD", "r$": "BRL", "mx$": "MXN", "nt$": "TWD", "₹": "INR"},
    **{"₩": "KRW", "₺": "TRY", "₽": "RUB", "₴": "UAH", "₪": "ILS", "฿": "THB", "₫": "VND", "₱": "PHP", "₦": "NGN"},
    **{"kč": "CZK", "baht": "THB", "ringgit": "MYR", "forint": "HUF", "reais": "BRL"},
}
_OTHER_CODES = "AED SAR QAR ZAR HUF RON BGN IDR MYR EGP KES BDT KWD BHD OMR JOD KZT RSD TND GHS XOF XAF UYU CNH"
_CURRENCIES = {sign: frozenset(codes.split()) for sign, codes in _SIGNS.items()} | {
    code.lower(): frozenset([code]) for code in " ".join([*_SIGNS.values(), _OTHER_CODES]).split()
}
_PHRASES = {
    r"(u\.?s\.?|american) ?(dollars?|\$)": "USD",
    r"canadian dollars?": "CAD",
    r"australian dollars?": "AUD",
    r"singapore dollars?": "SGD",
    r"(hong kong|hk) dollars?": "HKD",
    r"(new zealand|nz) dollars?": "NZD",
    r"(british |uk )?pounds? sterling|(british|uk) pounds?": "GBP",
    r"swiss francs?": "CHF",
    r"japanese yen": "JPY",
    r"chinese (yuan|renminbi)": "CNY",
    r"indian rupees?": "INR",
    r"mexican pesos?": "MXN",
}
CURRENCY_WORD = re.compile(r"[a-zA-Z]{0,2}\$|[^\W\d_]+|[^\w\s]")
Codes = frozenset[str]  # all that a sign may stand for; none where nothing is said


def with_codes(text: str) -> str:
    """Put a code in place of each name of several words, such as US dollars."""
    for phrase, code in _PHRASES.items() if len(text) > 3 else ():
        text = re.sub(rf"\b(?:{phrase})(?![a-z])", f" {code} ", text, flags=re.IGNORECASE)
    return text.strip()


def codes_of(word: str) -> Codes:
    return _CURRENCIES.get(word.casefold().strip(" ."), frozenset())


def is_currency(text: str) -> bool:
    return bool(codes_of(text))


def named_currency(text: str) -> Codes:
    """Read a cell that is there to name a currency, so that any three letters are a code."""
    named = [codes_of(word) for word in CURRENCY_WORD.findall(with_codes(text)) if word not in "().-/"]
    if named and all(named) and (codes := frozenset.intersection(*named)):
        return codes
    if re.fullmatch("[A-Za-z]{3}", text):
        return frozenset([text.upper()])
    raise CellError("give the currency's three-letter code, such as USD or EUR")


def currency_code(text: str) -> str:
    if len(codes := named_currency(text)) > 1:
        raise CellError("give the currency's three-letter code, such as USD or EUR")
    return min(codes)


def both(one: Codes, other: Codes) -> Codes:
    """Narrow down what two signs of one amount's currency say."""
    if one and other and not one & other:
        raise CellError(f"this is said to be both in {_words(one)} and in {_words(other)}; keep to one currency")
    return one & other or one or other


def check_currency(codes: Codes, currency: str) -> None:
    if codes and currency not in codes:
        raise CellError(f"{_words(codes)} is not the plant's currency, {currency}; convert the amount to {currency}")


def _words(codes: Codes) -> str:
    return "dollars" if len(codes) > 5 and "USD" in codes else " or ".join(sorted(codes))


@dataclass
class Currencies:
    own: str
    rated: Collection[str]

    def foreign(self, codes: Codes) -> str | None:
        """Return the one code that is meant, or None for the plant's own."""
        if self.own in codes:
            return None
        if len(likely := codes.intersection(self.rated) or codes) > 1:
            raise CellError(f"this may be in {' or '.join(sorted(likely)[:4])}; give the code in a column currency")
        return min(likely)
