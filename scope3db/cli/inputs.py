"""The commands `template`, `import`, `imports`, `undo` and `export`."""

import argparse
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from scope3db.errors import Scope3Error

from .flags import Commands, open_database, positive_whole

if TYPE_CHECKING:
    from scope3db.db import PlantSettings
    from scope3db.services.importing import ImportRecord, ImportRefused, Problem


def register(commands: Commands) -> None:
    template = commands.add_parser("template", help="write an empty, explained workbook to fill in")
    template.add_argument("file", type=Path, metavar="FILE", help="an .xlsx file, or a folder for CSV files")
    template.add_argument("--example", action="store_true", help="fill it with the eVTOL example")
    template.add_argument("--force", action="store_true", help="overwrite FILE if it exists")
    template.set_defaults(handler=_template)

    importing = commands.add_parser("import", help="import workbooks, CSV files or folders, as one transaction")
    add = importing.add_argument
    add("paths", nargs="+", type=Path, metavar="PATH")
    add("--as", dest="tables", action="append", default=[], metavar="[SHEET=]TABLE", help="the table a sheet holds")
    add(
        "--map",
        action="append",
        default=[],
        type=_mapping,
        metavar="COLUMN=FIELD",
        help="the field that a heading means; COLUMN= ignores it",
    )
    add(
        "--set",
        dest="constants",
        action="append",
        default=[],
        type=_constant,
        metavar="COLUMN=VALUE",
        help="the value, in every row, of a column that a sheet lacks",
    )
    add("--create", action="store_true", help="add the parts and suppliers that no sheet defines")
    add("--replace", action="store_true", help="remove what the files lack of the products and suppliers they name")
    add("--save-as", metavar="NAME", help="read later files with the same headings in the same way")
    add("--decimal", choices=("point", "comma"), help="the decimal mark of numbers that are text")
    add("--dates", choices=("day-first", "month-first"), help="how to read 04/05/2027")
    add("--encoding", metavar="NAME", help="the code page of CSV files that are not Unicode, such as cp1250")
    add("--marked", type=Path, metavar="DIR", help="where marked copies of refused files go (default: beside them)")
    importing.set_defaults(handler=_import)

    imports = commands.add_parser("imports", help="list the imports, or show what one changed")
    imports.add_argument("number", nargs="?", type=positive_whole, metavar="N")
    imports.add_argument("--json", action="store_true", help="print JSON")
    imports.set_defaults(handler=_imports)

    undo = commands.add_parser("undo", help="take an import back")
    undo.add_argument("number", type=positive_whole, metavar="N", help="as `scope3db imports` lists it")
    undo.set_defaults(handler=_undo)

    for parser in (importing, undo):
        parser.add_argument("--dry-run", action="store_true", help="show what would change, and store nothing")
        parser.add_argument("--all", action="store_true", help="list every row, however many")

    export = commands.add_parser("export", help="write all inputs and firm rows, in a form that imports again")
    export.add_argument("--out", type=Path, required=True, metavar="PATH", help="an .xlsx file, or a folder for CSV")
    export.set_defaults(handler=_export)


def _mapping(text: str) -> tuple[str, str]:
    heading, equals, column = text.rpartition("=")
    if not (equals and heading.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=FIELD, such as 'Cost each=price'")
    return heading.strip(), column.strip()


def _constant(text: str) -> tuple[str, str]:
    column, _, value = (part.strip() for part in text.partition("="))
    if not (column and value):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE, such as 'supplier=Alder'")
    return column, value


def _template(args: argparse.Namespace) -> None:
    from scope3db.importers.writing.export import write_template

    taken = any(args.file.glob("*.csv")) if args.file.is_dir() else args.file.exists()
    if taken and not args.force:
        raise Scope3Error(f"{args.file} exists already. Choose another name, or give --force to overwrite it.")
    print(f"Wrote {write_template(args.file, example=args.example)}. Next: scope3db import {args.file}")


def _import(args: argparse.Namespace) -> int:
    from scope3db.db import Database
    from scope3db.importers import ImportRefused, import_files

    try:
        with Database.for_import(args.db, dry_run=args.dry_run) as db:
            result = import_files(
                db,
                args.paths,
                dry_run=args.dry_run,
                sheet={name: table for name, _, table in (text.rpartition("=") for text in args.tables)},
                columns=dict(args.map),
                decimal=args.decimal,
                dates=args.dates,
                encoding=args.encoding,
                constants=dict(args.constants),
                create=args.create,
                replace=args.replace,
                save_as=args.save_as,
            )
    except ImportRefused as refusal:
        _print_remarks("Note", refusal.warnings)
        print(f"Error: {refusal}", file=sys.stderr)
        _mark(refusal, args)
        return 1
    _print_remarks("Note", result.notes)
    print(result.summary(every_row=args.all))
    _print_remarks("Warning", result.warnings)
    return 0


def _mark(refusal: "ImportRefused", args: argparse.Namespace) -> None:
    from scope3db.importers.reading.files import MARKED_SUFFIX
    from scope3db.importers.writing.marked import write_marked_copy

    faulty = {Path(problem.file) for problem in refusal.problems if problem.file and problem.cell}
    for path in args.paths:
        if path in faulty or path in (file.parent for file in faulty):
            name = path.resolve().name.removesuffix(MARKED_SUFFIX)
            name = (name.removesuffix(path.suffix) if path.is_file() else name) + MARKED_SUFFIX
            for folder in [args.marked] if args.marked else [path.resolve().parent, Path()]:
                with suppress(Scope3Error):
                    out = write_marked_copy(refusal.problems, path, folder / name, encoding=args.encoding)
                    print(f"A copy with these cells marked: {out}", file=sys.stderr)
                    break
            else:
                print(f"A marked copy of {path} could not be written; name a folder with --marked.", file=sys.stderr)


def _print_remarks(label: str, remarks: Iterable["Problem"]) -> None:
    sys.stdout.flush()
    for remark in remarks:
        print(f"{label}: {remark}", file=sys.stderr)


def _imports(args: argparse.Namespace) -> None:
    from scope3db.db import read_settings
    from scope3db.services.importing import import_changes, list_imports

    with open_database(args) as db:
        changed = import_changes(db, args.number) if args.number else None
        records = [record for record in list_imports(db) if args.number in (None, record.number)]
        with db.read() as session:
            settings = read_settings(session)
    if args.json:
        found = [{**asdict(r), "files": [{"name": n, "sha256": h} for n, h in r.files]} for r in records]
        if changed:
            found[0]["changes"] = list(map(asdict, changed.changes))
        print(json.dumps(found[0] if changed else found, default=lambda moment: moment.isoformat()))
    elif changed:
        print(_record_line(records[0], settings))
        print(*(f"{sha256}  {name}" for name, sha256 in records[0].files), changed.summary(every_row=True), sep="\n")
    else:
        print("\n".join(_record_line(record, settings) for record in records) or "No imports yet.")


def _record_line(record: "ImportRecord", settings: "PlantSettings") -> str:
    from scope3db.services.ledger.calendar import local_time

    files = [f"{name} ({sha256[:8]})" for name, sha256 in record.files]
    what = ", ".join(files[:2]) + (f" and {len(files) - 2} more" if len(files) > 2 else "")
    counts = f"{record.added:,} added, {record.changed:,} changed, {record.removed:,} removed"
    undone = f"  [undone by {record.undone_by}]" if record.undone_by else ""
    when = f"{local_time(settings, record.imported_at):%Y-%m-%d %H:%M}"
    return f"{record.number:>3}  {when}  {record.user}  {counts}  {what or f'undo of {record.undoes}'}{undone}"


def _undo(args: argparse.Namespace) -> None:
    from scope3db.services.importing import undo_import

    with open_database(args) as db:
        print(undo_import(db, args.number, dry_run=args.dry_run).summary(every_row=args.all))
    if not args.dry_run:
        print(f"Import {args.number} is undone.")


def _export(args: argparse.Namespace) -> None:
    from scope3db.importers.writing.export import export_files

    with open_database(args) as db:
        print(f"Wrote {export_files(db, args.out)}")
