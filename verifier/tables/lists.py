"""The lists of `verify run`, read from a file: a plain list, or one column of a table."""

import io
import re
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from verifier.common import files
from verifier.kernel.arithmetic import Number
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables import choosing, headers, numbers, strays, streams

if TYPE_CHECKING:
    from verifier.tables.table import Table

_DECIMAL = r"(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?"
# No sum and no difference: in a file, `5-1` is a range or a date.
_AMOUNT = re.compile(rf"[-+−]?{_DECIMAL}(\s*/\s*{_DECIMAL}|(\^|\*\*)-?\d+)?\s*%?|inf|infinity", re.IGNORECASE)
_ONLY_NUMBERS = re.compile(r"([-+−\d\s.,;/%^*_\"'’\[\]()eE]|inf(inity)?)*", re.IGNORECASE)


class Column(NamedTuple):
    entries: tuple[Number, ...]
    heading: str | None = None  # None for a plain list


def read(path: Path, name: str, chosen: str | None, limit: int, number: Callable[[str], Number]) -> Column:
    """The list `name`, such as "bids", with `number` applied to each entry. `chosen` is its heading."""
    shown = files.shown(path)
    with streams.opened(path) as stream:
        data = stream.read(files.MAX_BYTES + 1)
    if len(data) > files.MAX_BYTES:
        raise InputError(f"{shown} is past the limit of {files.MAX_BYTES // 2**20} MiB for such a file")
    if not data.startswith(streams.PARQUET):
        lines = [line for batch in streams.batches(_stream(data), shown) for line in batch]
        if '""\n' in lines:  # as pandas and spreadsheets write a missing entry of a lone column
            row = lines.index('""\n') + 1
            raise InputError(f"{shown}, row {row}: {_missing(name)}")
        uncommented = ["\n" if line.startswith("# ") else line for line in lines]
        if _is_plain(uncommented):
            if chosen is not None:
                raise InputError(f"{shown} has no header, so it has no column {values.quoted(chosen)}")
            cells = _plain(uncommented, shown, name, limit)
            return Column(
                _converted(cells, name, number, lambda row: f"{shown}, row {row}" if row else shown)
            )
    from verifier.tables import table as tables  # DuckDB takes a tenth of a second to load

    def find_amounts(cells: Sequence[str]) -> int | None:
        return next(iter(choosing.named(cells, name, chosen)), None)

    with (
        tempfile.TemporaryDirectory(prefix="verify-") as scratch,
        closing(tables.read(_stream(data), shown, Path(scratch), find_amounts)) as table,
    ):
        return _of_table(table, name, chosen, limit, number)


def _stream(data: bytes) -> io.BufferedReader:
    return io.BufferedReader(io.BytesIO(data))


def _is_plain(lines: Sequence[str]) -> bool:
    """Whether it has no header. A line of numbers at the top may still be a title, such as a date."""
    filled = (line for line in lines[: headers.LINES] if line.strip(' \t\n,;"'))
    first, *rest = [*filled] or [""]
    if not _ONLY_NUMBERS.fullmatch(first) or first.strip() in ("e", "E"):
        return False
    is_dated = not any(map(numbers.looks_like_a_number, re.split(r"[,;\t]", first.strip())))
    is_apart = bool(rest) and not lines[lines.index(first) + 1].strip(' \t\n,;"')
    return not ((is_dated or is_apart) and not all(map(_ONLY_NUMBERS.fullmatch, rest)))


def _plain(lines: Sequence[str], shown: str, name: str, limit: int) -> list[tuple[int, str]]:
    """Each entry with its row, or 0 if unknown. It is one list as it would be typed, or one entry a line."""
    rows = [(row, line.replace('"', "").strip()) for row, line in enumerate(lines, 1)]
    rows = [(row, text) for row, text in rows if text.strip(",; \t")]
    texts = [text for _, text in rows]
    is_bracketed = bool(texts) and texts[0][0] in "[(" and texts[-1][-1] in "])"
    is_wrapped = all(text.endswith(",") for text in texts[:-1]) and not _is_padded(texts)
    if len(rows) <= 1 or is_bracketed or is_wrapped:
        with values.within(shown):
            entries = values.items(" ".join(texts), limit)
        return [(rows[0][0] if len(rows) == 1 else 0, entry.strip()) for entry in entries]
    if len(rows) > limit:
        raise InputError(f"{shown}: the list is past the limit of {limit:,} entries")
    rows = [(row, text.strip(",; \t")) for row, text in rows]
    for row, text in rows:
        if not _AMOUNT.fullmatch(text) and re.search(r"[,;\t]", text):
            raise InputError(f"{shown}, row {row}: {values.quoted(text)} {_why_not_one(text, name)}")
    return rows


def _is_padded(texts: Sequence[str]) -> bool:
    """Whether the commas that end the lines stand before an empty column, and do not wrap one long list."""
    return len(texts) > 1 and texts[-1].endswith(",") and len({text.count(",") for text in texts}) == 1


def _why_not_one(text: str, name: str) -> str:
    header = f"add a header row with the heading '{min(choosing.spellings(name), key=len)}'"
    if re.fullmatch(numbers.WITH_A_COMMA, text):
        return (
            "has a decimal comma, or is two numbers. Write decimals with a point, as in 0.5, and no "
            f"separator of thousands. If these are two columns, {header}"
        )
    if re.fullmatch(r"\d{1,3}(,\d{3})+\.\d+", text):
        return (
            f"has a separator of thousands, or is several numbers. Remove it. If these are columns, {header}"
        )
    return f"has several columns, and nothing says which holds the {name}. Keep that one alone, or {header}"


def _of_table(
    table: "Table", name: str, chosen: str | None, limit: int, number: Callable[[str], Number]
) -> Column:
    cells = ", ".join(table.text(each) for each in range(len(table.headings)))
    rows = table.query(f"SELECT row, {cells} FROM cells ORDER BY row LIMIT ?", limit + 1)
    if len(rows) > limit:
        raise InputError(f"{table.name}: the list is past the limit of {limit:,} entries")
    column = _column(table, [row[1:] for row in rows], name, chosen)
    if not rows:
        raise InputError(f"{table.name}: the list is empty")
    strays.refuse_a_log(table, [row[1:] for row in rows])
    decimal_comma = table.has_decimal_commas([column])
    entries = _converted(
        [(row[0], row[1 + column] or "") for row in rows], name, number, table.place, decimal_comma
    )
    labels = [[cell or "" for cell in (*row[1 : 1 + column], *row[2 + column :])] for row in rows]
    total = strays.find_a_total(labels, entries)
    if total is not None:
        label = next((cell for cell in labels[total] if cell), "")
        raise InputError(
            f"{table.place(rows[total][0])}: {values.quoted(label) if label else 'it'} looks like a total. "
            "Remove the row. If it is a bidder after all, give her another name"
        )
    return Column(entries, table.headings[column])


def _column(table: "Table", rows: Sequence[Sequence[str | None]], name: str, chosen: str | None) -> int:
    columns = choosing.named(table.headings, name, chosen)
    if not columns and chosen is None:
        columns = choosing.by_content(table.headings, rows, name)
    if len(columns) == 1:
        return columns[0]
    singular = min(choosing.spellings(name), key=len)
    wanted = values.quoted(singular if chosen is None else chosen)
    if columns:
        rivals = headers.listed([table.headings[column] for column in columns])
        problem = f"has several columns that could be {wanted}: {rivals}"
    elif chosen is None and len(table.headings) == 1 and choosing.is_no_heading(table.headings[0]):
        first = values.quoted(table.headings[0])
        way_out = f"Mend it, or put the heading '{singular}' right above the numbers"
        raise InputError(f"{table.name} starts with {first}, which is no number and no heading. {way_out}")
    else:
        problem = f"has no column {wanted}. Its header row has {headers.listed(table.headings)}"
    raise InputError(f"{table.name} {problem}. Name the column of the {name} with --column {singular}=HEADER")


def _missing(name: str) -> str:
    return f"it has no entry among the {name}. Fill it in, or remove the row"


def _converted(
    cells: Sequence[tuple[int, str]],
    name: str,
    number: Callable[[str], Number],
    place: Callable[[int], str],
    decimal_comma: bool = False,
) -> tuple[Number, ...]:
    """`cells` are rows with their text. Equal texts are converted once."""
    known: dict[str, Number] = {}
    for row, text in cells:
        if text in known:
            continue
        written = text.replace(",", ".") if decimal_comma else text
        try:
            if not text:
                raise InputError(_missing(name))
            if not _AMOUNT.fullmatch(written) or decimal_comma and "." in text:
                cause = numbers.why_no_number(text, decimal_comma)
                raise InputError(f"{values.quoted(text)} is not a number. {cause}")
            known[text] = number(written)
        except InputError as error:
            raise InputError(f"{place(row)}: {error.message}") from None
    return tuple(known[text] for _, text in cells)
