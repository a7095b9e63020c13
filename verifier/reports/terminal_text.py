"""Text that is safe to print, and columns of it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import TypeAlias

# Colours a word for the verdict that it stands for.
Paint: TypeAlias = Callable[[str, str], str]

# No-break and wide spaces, and the joiners of Persian and of emoji.
_HARMLESS = "\u00a0\u202f\u3000\u200c\u200d"


def unpainted(word: str, verdict: str) -> str:
    return word


def line(text: str) -> str:
    """One line that neither a terminal nor a CI runner takes for a command."""
    if not text.isprintable():
        text = "".join(
            c if c.isprintable() or c in _HARMLESS else c.encode("unicode_escape").decode() for c in text
        )
    if "::" in text:
        text = re.sub(r"^(\s*)::", r"\1\\::", text)
    return text.replace("##[", "##\\[")


def paragraph(text: str) -> str:
    return "\n".join(map(line, text.split("\n")))


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF") for c in text)


def padded(text: str, columns: int) -> str:
    return text + " " * (columns - width(text))


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """Aligned lines. A row's last cell may run past its column: nothing is ever cut or wrapped."""
    safe = [[line(cell) for cell in row] for row in rows]
    columns = range(max(map(len, safe)))
    widths = [max((width(row[i]) for row in safe if i < len(row) - 1), default=0) for i in columns]
    return ["  ".join(map(padded, row, widths)).rstrip() for row in safe]
