"""Users' source for the page, with notes on the lines that matter."""

import ast
import contextlib
import linecache
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import pygments
from markupsafe import Markup
from pygments.formatters import HtmlFormatter
from pygments.lexers.python import PythonLexer

from verifier.common import files
from verifier.common.catalogue import MECHANISMS
from verifier.kernel.errors import InputError

# A file up to this long is shown whole. Of a longer one, the functions that have notes.
WHOLE_FILE = 20
# No line farther than this from a note is shown.
REACH = 30


class Note(NamedTuple):
    file: str
    line: int
    text: str | None  # None only asks for the line to be shown


class SourceLine(NamedTuple):
    number: int
    indent: int
    code: Markup
    notes: list[str]


class Listing(NamedTuple):
    file: str
    lines: list[SourceLine]


def listings(notes: list[Note]) -> Iterator[Listing]:
    for file in dict.fromkeys(note.file for note in notes):
        try:
            text = files.read_text(Path(file)).rstrip("\n")
        except InputError:
            text = "".join(linecache.getlines(file)).rstrip("\n")  # a notebook keeps its cells there
        if not text:
            continue
        own = [note for note in notes if note.file == file]
        # Pygments escapes the text, and closes its tags at the end of each line.
        code = pygments.highlight(text, PythonLexer(stripnl=False), HtmlFormatter(nowrap=True)).split("\n")
        indents = [len(line) - len(line.lstrip()) for line in text.expandtabs().split("\n")]
        lines = []
        for n in _lines_to_show(text, {note.line for note in own}):
            texts = [note.text for note in own if note.line == n and note.text]
            lines.append(SourceLine(n, indents[n - 1], Markup(code[n - 1]), texts))
        built_in = Path(file).is_relative_to(MECHANISMS)
        yield Listing(f"{Path(file).name}, from the catalogue" if built_in else files.shown(file), lines)


def _lines_to_show(text: str, noted: Iterable[int]) -> list[int]:
    everything = range(1, text.count("\n") + 2)
    if len(everything) <= WHOLE_FILE:
        return list(everything)
    functions = []
    with contextlib.suppress(SyntaxError, ValueError, RecursionError):
        found = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef))
        functions = [range(node.lineno, (node.end_lineno or node.lineno) + 1) for node in found]
    shown: set[int] = set()
    for line in noted:
        around = next((span for span in functions if line in span), range(line - 3, line + 4))
        shown.update(n for n in around if abs(n - line) <= REACH and n in everything)
    return sorted(shown)
