"""The parts of a zipped workbook, wherever its writer has put them and however it has spelt their names."""

import io
import posixpath
import zipfile
from collections.abc import Mapping
from typing import IO
from xml.etree import ElementTree

_USUAL_WORKBOOKS = ("xl/workbook.xml", "xl/workbook.bin")


def _plain(name: str) -> str:
    return posixpath.normpath("/" + name.replace("\\", "/").lstrip("/"))[1:]


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._members = {_plain(m.filename).lower(): m for m in archive.infolist() if not m.is_dir()}
        declared = [part for _, kind, part in self._relationships("") if kind == "officeDocument"]
        # Empty for an .ods file, and for a document that is no workbook.
        self.workbook = next((name for name in (*_USUAL_WORKBOOKS, *declared) if self._is_workbook(name)), "")

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._members

    def open(self, name: str) -> IO[bytes]:
        return self._archive.open(self._members[name.lower()])

    def read(self, name: str) -> bytes:
        return self._archive.read(self._members[name.lower()])

    def links(self) -> dict[str, str]:
        """Map each of the workbook's links to its part."""
        return {link: part for link, _, part in self._relationships(self.workbook)}

    def styles(self) -> bytes:
        declared = (part for _, kind, part in self._relationships(self.workbook) if kind == "styles")
        usual = posixpath.join(posixpath.dirname(self.workbook), "styles" + posixpath.splitext(self.workbook)[1])
        return next((self.read(name) for name in (*declared, usual) if name in self), b"")

    def repacked(self, replaced: Mapping[str, bytes]) -> bytes:
        """Write the same parts, or others in their place, into a fresh archive."""
        with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name, member in self._members.items():
                archive.writestr(_plain(member.filename), replaced.get(name) or self.read(name))
        return content.getvalue()

    def _is_workbook(self, name: str) -> bool:
        return name in self and (name.endswith(".bin") or b"workbook" in self.read(name)[:2000].replace(b"\0", b""))

    def _relationships(self, source: str) -> list[tuple[str, str, str]]:
        folder, name = posixpath.split(source)
        if (listing := posixpath.join(folder, "_rels", f"{name}.rels")) not in self:
            return []
        found = []
        for link in ElementTree.fromstring(self.read(listing)):
            target = link.get("Target", "").replace("\\", "/")
            # Some writers count from the archive's root without saying so.
            if part := next((n for n in map(_plain, (posixpath.join(folder, target), target)) if n in self), None):
                found.append((link.get("Id", ""), link.get("Type", "").rpartition("/")[2], part))
        return found
