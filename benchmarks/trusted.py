"""Counts the lines of code that a proof rests on, and writes them into docs/soundness.md."""

import ast
import re
from pathlib import Path

from benchmarks import markdown, markers

PAGE, PACKAGE = markdown.DOCS / "soundness.md", markdown.DOCS.parent / "verifier"
MARKER = "trusted lines"
PARTS = ("kernel", "frontend")
HEADINGS = ("Folder", "Lines of code", "What is taken on trust")
_ROW = re.compile(r"^\| (.+?) \| ([\d,]+) \| ?(.*?) ?\|$", re.MULTILINE)


def lines_of_code(file: Path) -> int:
    """Those that are not blank, and no comment or docstring."""
    source = file.read_text(encoding="utf-8")
    code = {number for number, line in enumerate(source.splitlines(), 1) if line.strip()[:1] not in ("", "#")}
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Expr(ast.Constant(str())):
                code -= set(range(node.lineno, (node.end_lineno or node.lineno) + 1))
    return len(code)


def counted() -> dict[str, int]:
    """By the first cell of their row: each folder of a part, its loose files, and then the whole part."""
    rows: dict[str, int] = {}
    for part in PARTS:
        own: dict[str, int] = {}
        for file in sorted((PACKAGE / part).rglob("*.py")):
            folder, *below = file.relative_to(PACKAGE / part).parts
            row = f"`{part}/{folder}/`" if below else f"`{part}/*.py`"
            own[row] = own.get(row, 0) + lines_of_code(file)
        rows |= {row: size for row, size in own.items() if size} | {f"All of `{part}/`": sum(own.values())}
    return rows


def stated(page: Path = PAGE) -> dict[str, int]:
    return {row: int(size.replace(",", "")) for row, size, _ in _ROW.findall(markers.read(page, MARKER))}


def write(page: Path = PAGE) -> None:
    """Rewrites the table between the markers, and nothing else. A row keeps the words in its last cell."""
    words = {row: text for row, _, text in _ROW.findall(markers.read(page, MARKER))}
    rows = [(row, f"{round(size, -1):,}", words.get(row, "")) for row, size in counted().items()]
    markers.replace(page, MARKER, markdown.table(HEADINGS, rows))


if __name__ == "__main__":
    write()
    print(markers.read(PAGE, MARKER), end="")
