"""One file as the view `cells` of a DuckDB database of its own.

The view has the column `row`, and `c0`, `c1` and so on for the file's columns. Paths and headings reach
DuckDB only as parameters, so no text of the user's is ever a part of a query.
"""

import csv
import glob
import json
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import Any, BinaryIO

import duckdb

from verifier.kernel.errors import InputError
from verifier.tables import headers, numbers, streams
from verifier.tables.headers import FindAmounts

_SETTINGS = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
    "memory_limit": "300MB",  # what takes more goes to the scratch folder
}


def connect(scratch: Path, threads: int = 1) -> duckdb.DuckDBPyConnection:
    """A database in memory that never fetches an extension."""
    config: Any = {**_SETTINGS, "threads": threads, "temp_directory": str(scratch / "spilled")}
    database = duckdb.connect(config=config)
    database.execute("SET enable_progress_bar = false")
    return database


def literally(path: Path) -> str:
    """The path as DuckDB must get it, which would take it for a pattern or an address."""
    return glob.escape(str(path.absolute()))


def read(stream: BinaryIO, name: str, scratch: Path, find_amounts: FindAmounts, threads: int = 1) -> "Table":
    """The table in the stream, whose format shows in its content. It may leave a copy in `scratch`.

    `name` is for messages. `find_amounts` tells the header of a delimited text from a title above it.
    """
    database = connect(scratch, threads)
    if streams.start(stream).startswith(streams.PARQUET):
        return _Parquet(database, name, stream, scratch)
    batches = streams.batches(stream, name)
    first = next(batches, [])
    opening = next((line.strip() for line in first if line.strip()), "")
    if opening.startswith("{") or opening.startswith(("//", "#")) and '\n{"' in "".join(first[:20]):
        return _JsonLines(database, name, chain([first], batches), scratch)
    if opening == "[" or opening.startswith("[{"):
        raise InputError(f"{name} is one JSON array. Save it as JSON Lines, with an object on each line")
    header = headers.find(first, name, find_amounts)
    return _Delimited(database, name, chain([first[header.last_line :]], batches), scratch, header)


class Table:
    delimiter: str | None = None
    has_a_header = True  # if not, a column that no row has is just empty

    def __init__(self, database: duckdb.DuckDBPyConnection, name: str, file: Path) -> None:
        self.name = name
        self.headings: list[str] = []
        self.types: list[str] = []  # DuckDB's. All the cells of a text are text, or NULL where they are empty
        self.definition = "SELECT * FROM cells"  # the query of the view
        self.original: Path | None = None  # if set, `definition` reads this file, through the variable `file`
        self._database, self._file = database, file
        self.query("SET VARIABLE file = ?", literally(file))

    def query(self, sql: str, *parameters: object) -> list[tuple[Any, ...]]:
        """The rows of the result. Raises InputError if the file turns out to be damaged."""
        with self._explaining():
            return self._database.execute(sql, parameters).fetchall()

    def arrays(self, sql: str) -> dict[str, Any]:
        """As `query`, with a NumPy array for each column."""
        with self._explaining():
            return self._database.execute(sql).fetchnumpy()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except duckdb.OutOfMemoryException:
            raise MemoryError from None
        except duckdb.Error as error:
            self._name_the_fault()
            reason = str(error).splitlines()[0].replace(str(self._file), self.name)
            raise InputError(f"cannot read {self.name}: {reason}") from None

    def text(self, column: int) -> str:
        """SQL for a column's cells as text, which is NULL where they are empty."""
        cell = f"c{column}" if self.types[column] == "VARCHAR" else f"CAST(c{column} AS VARCHAR)"
        return f"nullif(trim({cell}), '')"

    def place(self, row: int) -> str:
        """The file and the row, as a spreadsheet or an editor would number it."""
        return f"{self.name}, row {row}"

    def has_decimal_commas(self, columns: Iterable[int]) -> bool:
        """Whether the numbers in these columns are written like 0,25. Then none may have a point."""
        cells = [self.text(column) for column in columns if self.types[column] == "VARCHAR"]
        if not cells:
            return False
        ((commas, clear_commas, points, clear_points, hundreds),) = self.query(
            f"""SELECT count_if(comma), count_if(comma AND NOT grouped),
                       count_if(point), count_if(point AND NOT grouped), count_if(length(cell) = 3)
                FROM (SELECT cell, contains(cell, '.') AS point, regexp_full_match(cell, $1) AS grouped,
                             CASE WHEN contains(cell, ',') THEN regexp_full_match(cell, $2) END AS comma
                      FROM (SELECT unnest([{", ".join(cells)}]) AS cell FROM cells))""",
            numbers.GROUPED,
            numbers.WITH_A_COMMA,
        )
        if self.delimiter != ";":
            return (clear_commas or 0) > (clear_points or 0)
        # Semicolons come from places where 1,250 is a decimal, and where 1.250 beside 950 is not.
        return (commas or 0) > (clear_points or 0) or bool(points and hundreds and not clear_points)

    def close(self) -> None:
        self._database.close()

    def _name_the_fault(self) -> None:
        """Raises InputError with the row that DuckDB stumbled on, if it can be found."""


class _Parquet(Table):
    def __init__(
        self, database: duckdb.DuckDBPyConnection, name: str, stream: BinaryIO, scratch: Path
    ) -> None:
        file = original = streams.plain_file(stream)
        if file is None:
            file = scratch / "table.parquet"
            with file.open("wb") as copy:
                shutil.copyfileobj(stream, copy)
        super().__init__(database, name, file)
        source = "read_parquet(getvariable('file'), hive_partitioning = false{})"
        described = self.query(f"DESCRIBE SELECT * FROM {source.format('')}")
        self.headings = [column[0] for column in described]
        self.types = [column[1] for column in described]
        names = ", ".join(f"c{column}" for column in range(len(described)))
        if "file_row_number" in self.headings:
            rows = f"SELECT row_number() OVER () AS row, * FROM {source.format('')} AS t({names})"
        else:
            numbered = source.format(", file_row_number = true")
            rows = f"SELECT number + 1 AS row, {names} FROM {numbered} AS t({names}, number)"
            self.definition, self.original = rows, original
        self.query(f"CREATE VIEW cells AS {rows}")


class _JsonLines(Table):
    has_a_header = False

    def __init__(
        self, database: duckdb.DuckDBPyConnection, name: str, batches: Iterable[list[str]], scratch: Path
    ) -> None:
        super().__init__(database, name, scratch / "table.jsonl")
        with self._file.open("w", encoding="utf-8", newline="") as copy:
            for lines in batches:
                # DuckDB would pass over an empty line without counting it.
                copy.writelines("{}\n" if line.isspace() else line for line in lines)
        source = "read_ndjson_objects(getvariable('file'), hive_partitioning = false)"
        keys = self.query(f"SELECT DISTINCT unnest(json_keys(json)) AS key FROM {source} ORDER BY key")
        if not keys:
            raise InputError(f"{name} is empty")
        self.headings = [key for (key,) in keys]
        self.types = ["VARCHAR"] * len(keys)
        pointers = ["/" + key.replace("~", "~0").replace("/", "~1") for key in self.headings]
        self.query("SET VARIABLE pointers = ?", pointers)
        columns = ", ".join(f"entries[{column + 1}] AS c{column}" for column in range(len(keys)))
        self.query(
            f"""CREATE VIEW cells AS SELECT row, {columns}
                FROM (SELECT row_number() OVER () AS row, json,
                             json_extract_string(json, getvariable('pointers')) AS entries FROM {source})
                WHERE CAST(json AS VARCHAR) != '{{}}'"""
        )

    def _name_the_fault(self) -> None:
        with self._file.open(encoding="utf-8", newline="\n") as lines:
            for row, line in enumerate(lines, 1):
                try:
                    json.loads(line)
                except (ValueError, RecursionError):
                    shown = headers.listed([line.strip()])
                    raise InputError(f"{self.place(row)}: {shown} is not a whole JSON object") from None


class _Delimited(Table):
    def __init__(
        self,
        database: duckdb.DuckDBPyConnection,
        name: str,
        batches: Iterable[list[str]],
        scratch: Path,
        header: headers.Header,
    ) -> None:
        """The batches hold the lines below the header."""
        super().__init__(database, name, scratch / "table.csv")
        self.delimiter, self._header = header.delimiter, header
        self.headings = header.cells
        self.types = ["VARCHAR"] * len(header.cells)
        count, is_quoted = self._copy(batches)
        names = [f"c{column}" for column in range(len(header.cells))]
        self.query("SET VARIABLE delimiter = ?", header.delimiter)
        typed = ", ".join(f"{name}: 'VARCHAR'" for name in names)
        source = f"""read_csv(getvariable('file'), delim = getvariable('delimiter'), columns = {{{typed}}},
            quote = '"', escape = '"', header = false, new_line = '\\n',
            auto_detect = false, null_padding = true, parallel = false, hive_partitioning = false)"""
        # When it pads short rows, DuckDB drops all that follows an unclosed quotation mark without a word.
        if is_quoted and self.query(f"SELECT count(*) FROM {source}") != [(count,)]:
            self._name_the_fault()
        self.query(
            f"""CREATE VIEW cells AS SELECT * FROM (SELECT row_number() OVER () AS row, * FROM {source})
                WHERE trim(concat({", ".join(names)})) != ''"""
        )

    def _copy(self, batches: Iterable[list[str]]) -> tuple[int, bool]:
        """Writes the lines as UTF-8. Returns their number, and whether any has a quotation mark."""
        count, is_quoted = 0, False
        # DuckDB would pass over an empty line without counting it.
        empty_row = f"{self._header.delimiter}\n"
        with self._file.open("w", encoding="utf-8", newline="") as copy:
            for lines in batches:
                text = "".join([empty_row if line.isspace() else line for line in lines])
                copy.write(text)
                count += len(lines)
                is_quoted = is_quoted or '"' in text
        return count, is_quoted

    def place(self, row: int) -> str:
        line, _ = next(islice(self._records(), row - 1, None))
        return super().place(line)

    def _records(self) -> Iterator[tuple[int, Sequence[str]]]:
        """Each row with the line on which it starts. This is slow, and serves only to name a row."""
        with self._file.open(encoding="utf-8", newline="") as lines:
            reader = csv.reader(lines, delimiter=self._header.delimiter, skipinitialspace=True, strict=True)
            line = self._header.last_line + 1
            try:
                for cells in reader:
                    yield line, cells
                    line = self._header.last_line + reader.line_num + 1
            except csv.Error as error:
                problem = "a cell is too long" if "limit" in str(error) else "text follows a quoted cell"
                raise InputError(
                    f"{super().place(line)}: a quotation mark is never closed, or {problem}. "
                    "Quote whole cells, and double the marks within them"
                ) from None

    def _name_the_fault(self) -> None:
        width, delimiter = len(self.headings), self._header.delimiter
        for line, cells in self._records():
            if any(cells[width:]):
                way_out = "Quote a cell that holds the delimiter"
                if delimiter == ",":
                    way_out = "Write decimals with a point, as in 0.5, and quote a cell that holds a comma"
                raise InputError(
                    f"{super().place(line)}: {headers.listed([delimiter.join(cells)])} has "
                    f"{len(cells)} cells, and the header has {width}. {way_out}"
                )
            if any("\n" in cell and cell.count(delimiter) >= max(width - 1, 1) for cell in cells):
                raise InputError(
                    f"{super().place(line)}: a quoted cell runs on over what looks like further rows. "
                    "Close its quotation mark"
                )
