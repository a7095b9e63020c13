"""Where the header of a delimited text is, and which delimiter it has."""

import csv
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables.numbers import looks_like_a_number

# From the cells of a row to the place of the one that heads the amounts, if the row is a header.
FindAmounts: TypeAlias = Callable[[Sequence[str]], int | None]

LINES = 200  # among which the header is looked for
_DELIMITERS = ",\t;|"


class Header(NamedTuple):
    cells: list[str]
    delimiter: str
    last_line: int  # counted from 1
    row_above: int | None = None  # the line of what looks like a row of the table, but stands above it


class _Row(NamedTuple):
    cells: list[str]
    last_line: int


def spelling(heading: str) -> str:
    """A heading without its case, and without the spaces around it."""
    return " ".join(unicodedata.normalize("NFKC", heading).casefold().split())


def listed(headings: Sequence[str]) -> str:
    """For a message."""
    named = [values.quoted(heading) for heading in headings if heading]
    return ", ".join(named[:30]) + ", ..." * (len(named) > 30)


def find(lines: Sequence[str], name: str, find_amounts: FindAmounts) -> Header:
    """The header among the first lines of the file `name`. A title above it is left out.

    If no row has the amounts, it is the likeliest header, so that the caller can say what the file has.
    """
    readings = {delimiter: _rows(lines[:LINES], delimiter) for delimiter in _DELIMITERS}
    found = [_with_amounts(rows, delimiter, find_amounts) for delimiter, rows in readings.items()]
    headers = [header for header in found if header]
    if not headers:
        return _likeliest(readings, name)
    header = max(headers, key=lambda each: len(each.cells))
    if header.row_above:
        raise InputError(
            f"{name}, row {header.row_above}, looks like a row of the table, but the header is in row "
            f"{header.last_line}. Move it below the header, or put an empty row after it if it is a title"
        )
    return header


def _rows(lines: Sequence[str], delimiter: str) -> list[_Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            rows.append(_Row([cell.strip() for cell in cells], reader.line_num))
    except csv.Error:
        pass  # whoever reads the rows names the fault
    return rows


def _with_amounts(rows: Sequence[_Row], delimiter: str, find_amounts: FindAmounts) -> Header | None:
    """The last row that names the amounts before the first amount does. A title may name them too."""
    chosen = column = None
    for index, row in enumerate(rows):
        if column is not None and _has_a_number(row, column):
            break
        place = find_amounts(row.cells)
        if place is not None:
            chosen, column = index, place
    if chosen is None or column is None:
        return None
    header = Header(rows[chosen].cells, delimiter, rows[chosen].last_line)
    above = rows[chosen - 1] if chosen else _Row([], 0)
    if _has_a_number(above, column) and _is_like(above, rows[chosen + 1 :]):
        return header._replace(row_above=above.last_line)
    return header


def _has_a_number(row: _Row, column: int) -> bool:
    return column < len(row.cells) and bool(re.fullmatch(r"[-+]?[\d.,]*\d", row.cells[column]))


def _is_like(row: _Row, body: Sequence[_Row]) -> bool:
    """Whether it could be a row of this body. A line such as `Account:,12345` could not."""
    return not row.cells[0].endswith(":") and any(len(row.cells) == len(other.cells) for other in body)


def _likeliest(readings: dict[str, list[_Row]], name: str) -> Header:
    delimiter = max(readings, key=lambda each: sum(len(row.cells) > 1 for row in readings[each]))
    rows = readings[delimiter]
    if not any(any(row.cells) for row in rows):
        raise InputError(f"{name} is empty")
    header = None
    follows_a_gap = True
    for row in rows:
        if any(map(looks_like_a_number, row.cells)):
            break
        # A line that follows a heading at once may be a spoilt entry, and must not pass for the heading.
        if any(row.cells) and (follows_a_gap or not header or _width(row) > _width(header)):
            header = row
        follows_a_gap = not any(row.cells)
    header = header or next(row for row in rows if any(row.cells))
    return Header(header.cells, delimiter, header.last_line)


def _width(row: _Row) -> int:
    return sum(map(bool, row.cells))
