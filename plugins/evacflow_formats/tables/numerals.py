"""Numbers as spreadsheets write them: with decimal commas and thousands separators."""

import re
from collections.abc import Iterable

from evacflow_core import InputError

_SPACES = re.compile(r"(?<=\d)[ \u00a0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_NUMERAL = re.compile(r"[-+]?[\d.,]*\d")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
# Groups of two are the South Asian way: 1,00,000.
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d+)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
}
_OTHER = {".": ",", ",": "."}


def _split(cell: str) -> tuple[str, str]:
    """The leading numeral, and whatever follows, such as a unit."""
    cell = _SPACES.sub("", cell.replace("\N{MINUS SIGN}", "-"))
    match = _NUMERAL.match(cell)
    return (match.group(), cell[match.end() :]) if match else ("", cell)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show beyond doubt.

    >>> decimal_marks(["1,5", "1.200"]), decimal_marks(["1.200"])
    ({','}, set())
    """
    marks = set()
    for cell in cells:
        numeral = _split(cell)[0] if "." in cell or "," in cell else ""
        if numeral and not _EITHER.fullmatch(numeral):
            grouped = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(numeral)]
            marks.update(grouped or [mark for mark in ".," if numeral.count(mark) == 1])
    return marks


def normalise(cell: str, mark: str | None, subject: str) -> str:
    """With a decimal point and no separators. `mark` is None where the file does not show it."""
    numeral, rest = _split(cell)
    if mark is None and _EITHER.fullmatch(numeral):
        whole, fraction = re.sub("[.,]", "", numeral), numeral.replace(",", ".")
        raise InputError(
            f"{subject} is {cell!r}, which may mean {whole} or {fraction}. "
            'Set `decimal = "."` or `decimal = ","` beside the file\'s `path`.'
        )
    mark = mark or next(iter(decimal_marks([cell])), ".")
    if _OTHER[mark] in numeral:
        if not _GROUPED[mark].fullmatch(numeral):
            raise InputError(f"{subject} is {cell!r}, but the decimal mark is {mark!r}. Retype it.")
        numeral = numeral.replace(_OTHER[mark], "")
    return numeral.replace(",", ".") + rest
