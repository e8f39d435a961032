"""CSV files and workbooks, as people really save them."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from datetime import time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from attrs import evolve

from evacflow_core import InputError
from evacflow_core.plugin import Entry, Notes, limits, listing, read_bytes, suggest
from evacflow_formats.tables import numerals
from evacflow_formats.tables.table import Schema, Table
from evacflow_formats.tables.text import read_text

OPTIONS = ("path", "format", "columns", "encoding", "decimal", "sheet")
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30
_Row: TypeAlias = tuple[int, list[Any]]
"""A line or row number, and the cells."""


def read_sheet(path: Path, schema: Schema, options: Entry, notes: Notes) -> Table:
    workbook = options.text("format").lower() == "xlsx" or path.suffix.lower() in _WORKBOOKS
    if workbook and options.text("format").lower() != "csv":
        (name, rows), delimiter, word = _workbook(path, schema, options, notes), "", "row"
    else:
        text = read_text(path, notes, options.text("encoding"))
        (delimiter, rows), name, word = _delimited(text, path, schema, options), str(path), "line"
    known, top = _find_header(rows, schema, options)
    if not known:
        first = listing(repr(cell)[:30] for cell in rows[0][1] if cell) if rows else "nothing"
        raise InputError(
            f"{name}: no row has headings such as {listing(schema.columns, 4)}; the first has "
            f"{first}. Add a header row, or name the columns in `columns`."
        )
    if any(not str(cells[0]).startswith("#") for _, cells in rows[:top]):
        notes.add(f"{name}: the header is at {word} {rows[top][0]}; what is above it is not read.")
    header, headings = rows[top][1], _headings(rows[top][1])
    body = [(number, cells) for number, cells in rows[top + 1 :] if cells != header]
    for number, cells in body:
        if len(cells) != len(headings):
            _fit(cells, headings, f"{name}, {word} {number}", last=number == body[-1][0])
    table = Table.headed(
        headings,
        [cells for _, cells in body],
        name=name,
        place=lambda at: f"{name}, {word} {body[at][0]}",
        schema=schema,
        options=options,
        notes=notes,
    )
    return with_plain_numbers(table, schema, options, delimiter)


def _fit(cells: list[Any], headings: Sequence[str], place: str, last: bool) -> None:
    if any(cell is not None for cell in cells[len(headings) :]):
        raise InputError(
            f"{place}: there are more cells than headings. If a number or a name holds the "
            "separator, put it in double quotes."
        )
    if len(cells) < len(headings) and last and len(cells) == 1:
        raise InputError(f"{place}: this row has one cell. Remove it if it is a note or cut short.")
    cells[len(headings) :] = []
    cells += [None] * (len(headings) - len(cells))


def _headings(cells: Sequence[Any]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in cells]


def _find_header(rows: Sequence[_Row], schema: Schema, options: Entry) -> tuple[int, int]:
    """(known headings, position) of the first row that has the most of them."""
    counts = [len(schema.match(_headings(cells), options)) for _, cells in rows[:_HEADER_WITHIN]]
    return (max(counts), counts.index(max(counts))) if counts else (0, 0)


def _delimited(text: str, path: Path, schema: Schema, options: Entry) -> tuple[str, list[_Row]]:
    def rows(delimiter: str, strict: bool) -> Iterator[_Row]:
        reader = csv.reader(
            io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict
        )
        try:
            for cells in reader:
                cleaned = [cell.strip() or None for cell in cells]
                if any(cleaned):
                    yield reader.line_num, cleaned
        except csv.Error as error:
            if strict:
                raise InputError(
                    f"{path}, line {reader.line_num}: {error}. Look for an unclosed double quote."
                ) from None

    def known(delimiter: str) -> int:
        return _find_header(list(islice(rows(delimiter, False), _HEADER_WITHIN)), schema, options)[
            0
        ]

    # Geometry in a cell can be far longer than the csv module expects.
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    delimiter = max(_DELIMITERS, key=known)
    # Spaces after a closing quote are harmless, but the strict reader would stop at them.
    text = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    return delimiter, list(rows(delimiter, True))


def _workbook(path: Path, schema: Schema, options: Entry, notes: Notes) -> tuple[str, list[_Row]]:
    from python_calamine import CalamineError, CalamineWorkbook

    content = io.BytesIO(read_bytes(path))
    notes.files.append(path)
    try:
        if zipfile.is_zipfile(content):
            size = sum(entry.file_size for entry in zipfile.ZipFile(content).infolist())
            limits.UNPACKED_BYTES.check(size * 8, str(path), "Save the table as CSV")
        content.seek(0)
        book, wanted = CalamineWorkbook.from_filelike(content), options.text("sheet")
        if wanted and wanted not in book.sheet_names:
            raise InputError(f"{path}: no sheet is {wanted!r}. {suggest(wanted, book.sheet_names)}")
        sheets = {}
        for title in [wanted] if wanted else book.sheet_names:
            sheet = book.get_sheet_by_name(title)
            limits.COPIES.check(sheet.total_height * sheet.total_width, str(path), "Trim the sheet")
            rows = [
                [_plain(cell) for cell in row] for row in sheet.to_python(skip_empty_area=False)
            ]
            sheets[title] = [
                (at, row) for at, row in enumerate(rows, 1) if any(c is not None for c in row)
            ]
    except (CalamineError, zipfile.BadZipFile, OSError, NotImplementedError) as error:
        raise InputError(f"{path}: not a readable workbook ({error}). Save it again.") from None
    fitting = [
        title for title, rows in sheets.items() if _find_header(rows, schema, options)[0] > 1
    ]
    if len(fitting) > 1:
        raise InputError(f"{path}: sheets {listing(fitting)} all fit. Choose one with `sheet`.")
    title = next(iter(fitting or sheets), "")
    return f"{path}, sheet {title}", sheets.get(title, [])


def _plain(cell: object) -> object:
    if isinstance(cell, str):
        return cell.strip() or None
    if isinstance(cell, float):
        # Fifteen digits are what a spreadsheet shows, and all that it means.
        return int(cell) if cell.is_integer() else float(f"{cell:.15g}")
    if isinstance(cell, timedelta):
        return f"{cell.total_seconds()} s"
    return cell.isoformat() if isinstance(cell, time) else cell


def with_plain_numbers(table: Table, schema: Schema, options: Entry, delimiter: str) -> Table:
    stated = options.text("decimal")
    if stated not in ("", ".", ","):
        raise options.error(f'`decimal` is {stated!r}. Give "." or ",".')
    odd = {
        key: {cell for cell in table.cells(key) if isinstance(cell, str) and not cell.isdigit()}
        for key in schema.numeric
    }
    in_file = numerals.decimal_marks(cell for cells in odd.values() for cell in cells)
    columns = {
        key: cells if key in schema.numeric or key == "name" else _without_point_zero(cells)
        for key, cells in table.columns.items()
    }
    for key, cells in odd.items():
        if cells:
            shown = (numerals.decimal_marks(cells), in_file, {"."} if delimiter == "," else set())
            marks = next((marks for marks in shown if marks), set())
            mark = stated or (next(iter(marks)) if len(marks) == 1 else None)
            columns[key] = [
                numerals.normalise(cell, mark, f"{table.place(at)}: `{key}`")
                if cell in cells
                else cell
                for at, cell in enumerate(columns[key])
            ]
    return evolve(table, columns=columns)


def _without_point_zero(cells: list[Any]) -> list[Any]:
    """A column of ids that went through floating point, as in pandas, has 7 written as 7.0."""
    dotted = {cell for cell in cells if type(cell) is str and "." in cell}
    if not dotted or not all(re.fullmatch(r"-?\d+\.0", cell) for cell in dotted):
        return cells
    return [cell.removesuffix(".0") if type(cell) is str else cell for cell in cells]
