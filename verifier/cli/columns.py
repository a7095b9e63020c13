"""Lists for `verify run`, typed out or read from a file: a plain list, or a table with a header row."""

import csv
import io
import re
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from verifier.common import files
from verifier.kernel.errors import InputError
from verifier.options import values

_NUMBER = re.compile(r"\W*(\d|(inf|infinity|nan)\W*$)", re.IGNORECASE)
# A missing or spoilt entry, which must not pass for a heading.
_NO_HEADING = re.compile(r"\W*(n/?a|null|none)?\W*$|#|.*\d", re.IGNORECASE)
_TOTAL = re.compile(r"\W*(grand |sub)?(totals?|sum)\W*$", re.IGNORECASE)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def entries(text: str, name: str, limit: int) -> list[str]:
    """The entries of the flag `name`. In a table of several columns, they are under that name."""
    if not text.startswith("@"):
        return values.items(text, limit)
    content = files.read_text(path := Path(text[1:]))
    with values.within(files.shown(path)):
        first = next((line for line in content.split("\n") if line.strip(' \t,;"')), "0")
        if all(_NUMBER.match(cell) for cell in re.split(r"[,;\t]", first) if cell.strip()):
            return values.items(content.replace('"', ""), limit)
        return values.items(_column(_rows(content), name), limit)


def _rows(content: str) -> list[_Row]:
    reader = csv.reader(
        io.StringIO(content), delimiter=max("\t;,", key=lambda mark: _lines_with(mark, content))
    )
    try:
        rows = [_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise InputError(f"it is no table: {error}") from None
    return [row for row in rows if any(row.cells)]


def _lines_with(mark: str, content: str) -> tuple[int, bool]:
    count = sum(mark in line for line in content.split("\n", 50)[:50])
    return count, not count and mark == ","


def _column(rows: list[_Row], name: str) -> list[str]:
    """Lines above the header, such as a title, are skipped."""
    above = list(takewhile(lambda row: not any(map(_NUMBER.match, row.cells)), rows)) or rows[:1]
    header = next((row for row in reversed(above) if _named(row, name)), above[0])
    titled = [i for i, cell in enumerate(header.cells) if cell]
    is_lone = len(titled) == 1 and not _NO_HEADING.match(header.cells[titled[0]])
    columns = _named(header, name) or titled * is_lone
    if len(columns) != 1:
        shown = values.quoted(", ".join(header.cells))
        raise InputError(
            f"line {header.line}, {shown}, must be numbers, or have exactly one column headed '{name}'"
        )
    return [_entry(row, header, columns[0]) for row in rows if row.line > header.line]


def _named(row: _Row, name: str) -> list[int]:
    """The columns whose heading is this name, or else holds it. It may be in the singular."""
    word = re.sub(r"(ies|s)$", "", name) + "(y|ies|s)?"
    headings = [cell.lower() for cell in row.cells]
    exact = [i for i, heading in enumerate(headings) if re.fullmatch(word, heading)]
    return exact or [
        i for i, heading in enumerate(headings) if re.search(rf"(?<![a-z]){word}(?![a-z])", heading)
    ]


def _entry(row: _Row, header: _Row, column: int) -> str:
    if any(row.cells[len(header.cells) :]):
        way_out = "Give each row a line, and write decimals with a point: 0.5"
        raise InputError(f"line {row.line} has more entries than the header. {way_out}")
    if any(map(_TOTAL.match, row.cells)):
        raise InputError(f"line {row.line} is a total, and no bidder. Remove it")
    if column >= len(row.cells) or not row.cells[column]:
        raise InputError(f"line {row.line} has no entry under {values.quoted(header.cells[column])}")
    return row.cells[column]
