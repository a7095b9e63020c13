"""Reads one log, checks every cell that counts, and writes the rows into buckets by their auction.

A bucket is a Parquet file with the columns `auction`, `position`, `bid`, `slot`, `amount` and `bidder`, and
`input0`, `input1` and so on for the mechanism's arguments.
"""

import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from verifier.auditing import columns, stretches
from verifier.auditing.records import NO_SLOT, Argument, Audit, Entries, Layout, Piece, Split, Spread
from verifier.common import files
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables import choosing, numbers, streams
from verifier.tables import table as tables
from verifier.tables.table import Table

# A row's position is the number of its log times this, plus its row.
ROWS_PER_LOG = 2**40
_EXACT_TYPES = re.compile(r"U?(TINY|SMALL|BIG)INT|U?INTEGER|DOUBLE")
_ROWS_IN_MEMORY = 500_000  # in all the buckets that are being written
_TOTAL = r"(grand |sub)?totals?( *[:(].*)?|sum|.* total"
_BAD_CELL = "a bad cell"


class _Cells(NamedTuple):
    """How one column of the log becomes a column of the buckets."""

    column: int
    value: str  # SQL that is NULL for a bad cell
    problem: Callable[[str], str]  # from the text of a bad cell to a sentence on it


def split(audit: Audit, arguments: Sequence[Argument], log: Path, number: int, spread: Spread) -> Split:
    """The pieces of the log with this number, whose files it writes. Raises InputError for a bad log."""

    def find_bids(cells: Sequence[str]) -> int | None:
        return next(iter(choosing.headed(cells, audit.headings.get("bid", "bid"))), None)

    with tempfile.TemporaryDirectory(dir=spread.folder) as scratch:
        with streams.opened(log) as stream:
            table = tables.read(stream, files.shown(log), Path(scratch), find_bids, spread.threads)
        with closing(table):
            splitter = _Splitter(audit, arguments, table)
            pieces, sampled = splitter.cut(number, spread)
            return Split(splitter.layout, pieces, sampled, may_lack_columns=not table.has_a_header)


class _Splitter:
    def __init__(self, audit: Audit, arguments: Sequence[Argument], table: Table) -> None:
        self._audit, self._table = audit, table
        self._places = columns.find(
            table.name, table.headings, audit.headings, arguments, not table.has_a_header
        )
        self._money = self._places.get("payment", self._places.get("price"))
        numeric = [place for name, place in self._places.items() if name not in ("auction", "bidder")]
        self._decimal_comma = table.has_decimal_commas(numeric)
        self.layout = Layout(
            headings={name: table.headings[place] for name, place in self._places.items()},
            inputs={each: self._entries(each) for each in arguments if each.name in self._places},
            unused=tuple(
                x for place, x in enumerate(table.headings) if x and place not in self._places.values()
            ),
            has_narrow_floats=any(table.types[place] == "FLOAT" for place in numeric),
        )

    def cut(self, number: int, spread: Spread) -> tuple[list[Piece], list[Piece]]:
        """The pieces, and those that hold the sample."""
        table, cells = self._table, self._cells()
        fields = {"slot": str(NO_SLOT), "amount": "CAST(0 AS DOUBLE)", "bidder": "CAST(NULL AS VARCHAR)"}
        fields |= {name: f"coalesce({each.value}, error('{_BAD_CELL}'))" for name, each in cells.items()}
        if "bidder" in self._places:
            fields["bidder"] = table.text(self._places["bidder"])
        fields["position"] = f"row + {number * ROWS_PER_LOG}"
        selected = ", ".join(f"{value} AS {name}" for name, value in fields.items())
        rows = f"SELECT {selected} FROM ({table.definition})"
        try:
            if spread.workers_in_place and table.original:
                workers, sample = spread.workers_in_place, self._audit.sample
                found = stretches.cut(table, rows, spread.folder, workers, sample)
                if found:
                    return found
            pieces = self._write(rows, spread.folder / f"log{number}", spread.buckets)
        except InputError as error:
            if _BAD_CELL in error.message:
                self._name_the_bad_cell(list(cells.values()))
            raise
        return pieces, pieces

    def _write(self, rows: str, folder: Path, buckets: int) -> list[Piece]:
        # By the hash's leading digits, so that the least hashes are in the first buckets.
        self._table.query(
            f"""COPY (SELECT *, CAST(hash(auction) >> 32 AS BIGINT) * {buckets} >> 32 AS bucket FROM ({rows}))
                TO $1 (FORMAT parquet, PARTITION_BY (bucket), COMPRESSION uncompressed,
                       DICTIONARY_SIZE_LIMIT 0, ROW_GROUP_SIZE {_ROWS_IN_MEMORY // buckets + 2048})""",
            str(folder),
        )
        written = {tables.literally(file): file for file in sorted(folder.glob("bucket=*/*.parquet"))}
        count = "SELECT num_rows FROM parquet_file_metadata(?)"
        return [
            Piece(int(file.parent.name.removeprefix("bucket=")), file, self._table.query(count, name)[0][0])
            for name, file in written.items()
        ]

    def _cells(self) -> dict[str, _Cells]:
        auction, bid = self._places["auction"], self._places["bid"]
        name = self._table.text(auction)
        if self._table.delimiter:
            name = f"CASE WHEN NOT regexp_full_match({name}, '{_TOTAL}', 'i') THEN {name} END"
        cells = {
            "auction": _Cells(auction, name, lambda _: "looks like a total, and no auction. Remove the row"),
            "bid": _Cells(bid, self._number(bid), self._no_number),
        }
        if "slot" in self._places:
            column, first = self._places["slot"], self._audit.first_slot
            last = first + len(self._audit.ctrs) - 1
            slot = self._number(column, f"{{0}} BETWEEN {first} AND {last} AND {{0}} = floor({{0}})")
            value = self._or_if_empty(column, f"CAST({slot} AS INTEGER) - {first}", NO_SLOT)
            cells["slot"] = _Cells(column, value, self._no_slot)
        if self._money is not None:
            amount = self._or_if_empty(self._money, self._number(self._money), 0)
            cells["amount"] = _Cells(self._money, amount, self._no_number)
        for index, (argument, entries) in enumerate(self.layout.inputs.items()):
            column = self._places[argument.name]
            value = self._table.text(column) if entries is Entries.LABEL else self._input(argument)
            cells[f"input{index}"] = _Cells(column, value, self._no_number)
        return cells

    def _number(self, column: int, condition: str = "isfinite({0})") -> str:
        """SQL for a column's cells as floats, which is NULL unless the condition holds."""
        if _EXACT_TYPES.fullmatch(self._table.types[column]):
            value = f"CAST(c{column} AS DOUBLE)"
        else:
            # Through its text, a float of 32 bits becomes the decimal that it was meant to be.
            text = f"replace({self._table.text(column)}, '−', '-')"
            if self._decimal_comma and self._table.types[column] == "VARCHAR":
                text = f"translate({text}, ',.', '.,')"
            value = f"TRY_CAST({text} AS DOUBLE)"
        return f"CASE WHEN {condition.format(value)} THEN {value} END"

    def _or_if_empty(self, column: int, value: str, default: int) -> str:
        """Databases write NULL or \\N for an empty cell, and in a column of floats pandas writes NaN."""
        is_empty = f"c{column} IS NULL"
        if self._table.types[column] in ("FLOAT", "DOUBLE"):
            is_empty += f" OR isnan(c{column})"
        elif self._table.types[column] == "VARCHAR":
            is_empty += f" OR trim(c{column}) IN ('', 'NULL', 'null', '\\N')"
        return f"CASE WHEN {is_empty} THEN {default} ELSE {value} END"

    def _input(self, argument: Argument) -> str:
        column = self._places[argument.name]
        number = self._number(column, "NOT isnan({0})" if argument.name == "allowances" else "isfinite({0})")
        return (
            f"CASE lower({self._table.text(column)}) WHEN 'true' THEN 1 WHEN 'false' THEN 0 ELSE {number} END"
        )

    def _entries(self, argument: Argument) -> Entries:
        """A column that is mostly numbers is one of numbers, so that its other cells are named as bad."""
        if argument.name in ("allowances", "qualities"):
            return Entries.REAL
        ((numeric, whole, filled),) = self._table.query(
            f"""SELECT count(x), count(*) FILTER (x = floor(x) AND abs(x) < 2 ** 53), count(cell)
                FROM (SELECT {self._input(argument)} AS x,
                             {self._table.text(self._places[argument.name])} AS cell FROM cells)"""
        )
        if argument.name == "owners":
            return Entries.WHOLE if whole == filled else Entries.LABEL
        if argument.is_list and 2 * numeric < filled:
            return Entries.LABEL
        return Entries.WHOLE if whole == numeric else Entries.REAL

    def _name_the_bad_cell(self, cells: Sequence[_Cells]) -> None:
        found = []
        for each in cells:
            text = self._table.text(each.column)
            query = f"SELECT row, {text} FROM cells WHERE ({each.value}) IS NULL ORDER BY row LIMIT 1"
            found += [(row, each, cell) for row, cell in self._table.query(query)]
        row, each, cell = min(found, key=lambda bad: bad[0])
        heading = values.quoted(self._table.headings[each.column])
        if cell is None:
            problem = f"the cell under {heading} is empty. Fill it in, or remove the row"
        elif cell == self._table.headings[each.column]:
            problem = f"{values.quoted(cell)} repeats the header. Remove the row, or keep the logs apart"
        else:
            problem = f"{values.quoted(cell)} under {heading} {each.problem(cell)}"
        raise InputError(f"{self._table.place(row)}: {problem}") from None

    def _no_number(self, cell: str) -> str:
        return f"is not a finite number. {numbers.why_no_number(cell, self._decimal_comma)}"

    def _no_slot(self, cell: str) -> str:
        first, count = self._audit.first_slot, len(self._audit.ctrs)
        known = f"the only slot is {first}" if count == 1 else f"the slots are {first} to {first + count - 1}"
        counting = "give --first-slot 1 if the log counts from 1" if first == 0 else "check --first-slot"
        return f"is no slot: by --ctrs, {known}. Leave it empty for none, list every CTR, or {counting}"
