"""Files that the inbox rejected. Each is named until a mended one is imported or someone dismisses it."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path, PurePath

from sqlmodel import Session, col, func, select

from scope3db.db import Database, ImportFileRow, PlantSettings, RejectedFileRow, read_settings
from scope3db.errors import Scope3Error
from scope3db.planning.insight.records import Finding, FindingKind, Severity

from ..ledger.calendar import local_time
from ..ledger.plant import last_import

_LONGEST_CAUSE = 300
_UNDISMISSED = (
    select(RejectedFileRow).where(col(RejectedFileRow.dismissed_at).is_(None)).order_by(col(RejectedFileRow.id))
)


class _NotWaiting(Scope3Error):
    pass


def record_rejection(db: Database, name: str, kept_as: PurePath, cause: str) -> None:
    """Store a rejection, once even if a crash before the file's move has it rejected again."""
    name, path, cause = map(_storable, (name, str(kept_as), cause))
    with db.write() as session:
        if same := next((row for row in open_rejections(session) if row.kept_as == path), None):
            same.cause = cause
            return
        number = (session.exec(select(func.max(RejectedFileRow.id))).one() or 0) + 1
        row = RejectedFileRow(id=number, name=name, kept_as=path, cause=cause, rejected_at=datetime.now(UTC))
        row.after_import = last_import(session) or 0
        session.add(row)


def dismiss_removed(db: Database, rejected_folder: Path, waiting_in: Path) -> None:
    """Dismiss the files that someone has taken out of the folder. A folder that has gone may only be unmounted."""
    rows = [row for row in list_rejections(db) if Path(row.kept_as).parent == rejected_folder]
    if not rows or not rejected_folder.is_dir():
        return
    # In this order, a file that is being moved from the one to the other is found in one of them.
    unmoved = {_storable(entry.name) for entry in waiting_in.iterdir()}
    kept = {_storable(entry.name) for entry in rejected_folder.iterdir()}
    for row in rows:
        if row.name not in unmoved and Path(row.kept_as).name not in kept:
            with suppress(_NotWaiting):
                dismiss_rejection(db, row.id)


def list_rejections(db: Database) -> list[RejectedFileRow]:
    """List the rejected files that nobody has dealt with, oldest first."""
    with db.read() as session:
        return open_rejections(session)


def open_rejections(session: Session) -> list[RejectedFileRow]:
    if not (rows := session.exec(_UNDISMISSED).all()):
        return []
    since = ImportFileRow.import_id > min(row.after_import for row in rows)
    latest = select(ImportFileRow.name, func.max(ImportFileRow.import_id)).where(since).group_by(ImportFileRow.name)
    imported: dict[str, int] = {}
    for name, number in session.exec(latest):
        dropped = name.partition("/")[0].casefold()  # the files of a folder are kept as FOLDER/FILE
        imported[dropped] = max(number, imported.get(dropped, 0))
    return [row for row in rows if all(imported.get(name, 0) <= row.after_import for name in _mended_names(row))]


def dismiss_rejection(db: Database, number: int, user: str | None = None) -> RejectedFileRow:
    """Stop naming a rejected file. The file itself stays where it is."""
    with db.write() as session:
        row = next((row for row in open_rejections(session) if row.id == number), None)
        if row is None:
            raise _NotWaiting(f"No rejected file {number} is waiting. `scope3db status` lists those that are.")
        row.dismissed_at, row.dismissed_by = datetime.now(UTC), user
        return row


def rejection_findings(db: Database) -> dict[int, Finding]:
    """Word each waiting rejection, by its number: for reports, `status`, the outbox and the mail alike."""
    with db.read() as session:
        if not (rows := open_rejections(session)):
            return {}
        settings = read_settings(session)
    return {row.id: _finding(row, settings) for row in rows}


def _finding(row: RejectedFileRow, settings: PlantSettings) -> Finding:
    when = local_time(settings, row.rejected_at)
    cause = " ".join(row.cause.split()).removesuffix(".") + "."
    return Finding(
        FindingKind.WARNING,
        Severity.ACT,
        f"{row.name} was rejected on {when:%Y-%m-%d at %H:%M}, so plans know nothing of what is in it.",
        reason=cause if len(cause) <= _LONGEST_CAUSE else cause[:_LONGEST_CAUSE] + "…",
        advice=f"Mend it and send it again under the same name. If it is not needed, delete {row.kept_as} "
        f"or run `scope3db dismiss {row.id}`.",
    )


def _mended_names(row: RejectedFileRow) -> set[str]:
    """Users mend the file that they dropped, the one among the rejected, or its marked copy."""
    kept = PurePath(row.kept_as)
    return {name.casefold() for name in (row.name, kept.name, f"{kept.stem}.problems.xlsx")}


def _storable(text: str) -> str:
    """A file's name and content may hold what no database takes."""
    return text.encode(errors="backslashreplace").decode().replace("\0", "")
