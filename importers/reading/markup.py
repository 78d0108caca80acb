"""What ERP systems and web shops save as .xls: a web page, a web archive, or Excel 2003 XML."""

import codecs
import email
import re
from contextlib import suppress

from .encoding import decode
from .grid import Grid, UnreadableFile
from .web_page import read_web_page
from .xml_workbook import read_xml_workbook

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|!--|(html|table|meta|head|body|style|div|p|h\d|workbook)[\s>])")
_ARCHIVE = re.compile(r"(?m)^mime-version: *1\.0")
_DECLARED_ENCODING = re.compile(r"""<(?:meta|\?xml)[^>]*(?:charset|encoding)=["']?([\w-]+)""")


def read_markup(name: str, content: bytes, encoding: str | None, warnings: list[str]) -> list[Grid]:
    """Return no grids for content of another kind."""
    start = content[:4000].replace(b"\0", b"").decode("ascii", "ignore").lower()
    if _ARCHIVE.search(start) and "content-type:" in start:
        parts = (part for part in email.message_from_bytes(content).walk() if part.get_content_type() == "text/html")
        pages = [(part.get_payload(decode=True), part.get_content_charset()) for part in parts]
        texts = [_text(page, encoding, charset, warnings) for page, charset in pages if isinstance(page, bytes)]
    elif _MARKUP.match(start):
        declared = _DECLARED_ENCODING.search(start)
        texts = [_text(content, encoding, declared[1] if declared else None, warnings)]
        if re.search(r"<(\w+:)?workbook\b", start):
            return read_xml_workbook(texts[0])
    else:
        return []
    tabs = re.findall(r"<x:ExcelWorksheet>\s*<x:Name>([^<]*)", texts[0]) if texts else []
    grids = [grid for text in texts if (grid := read_web_page(name, text))]
    if not grids:
        raise UnreadableFile("it is a web page or XML with no table in it; open it in Excel and save it as .xlsx")
    if len(grids) > 1:
        for number, grid in enumerate(grids):
            grid.name = tabs[number] if len(tabs) == len(grids) else f"Sheet{number + 1}"
    return grids


def _text(content: bytes, encoding: str | None, declared: str | None, warnings: list[str]) -> str:
    """Pages often declare another encoding than they have, so valid UTF-8 is believed first."""
    if declared and not encoding and b"\0" not in content[:100]:
        for name in ("utf-8-sig", declared):
            with suppress(UnicodeError, LookupError):
                return content.decode("cp1252" if codecs.lookup(name).name == "iso8859-1" else name)
    return decode(content, encoding, warnings)
