"""Text made from symbolic values. It may be printed, logged and passed on, but its digits cannot be read."""

from collections.abc import Callable
from typing import Any

from verifier.symbolic.numbers import NO_DIGITS, Sym, kind_of
from verifier.symbolic.session import current, met_symbol, refuse
from verifier.symbolic.values import Choice, Lazy, force


class Text(Lazy):
    """`make(*parts)`, put off until the text is needed. A line for a log then costs no decision."""

    __slots__ = ("_make", "_parts")

    def __init__(self, make: Callable[..., str], parts: tuple[Any, ...]) -> None:
        self._make, self._parts = make, parts

    def _force(self) -> str:
        parts = [force(part) for part in self._parts]
        if any(type(part) is Sym and not part.finite for part in parts) and met_symbol():
            return "?"
        return self._make(*(part.concrete(NO_DIGITS) if type(part) is Sym else part for part in parts))

    def __add__(self, other: Any) -> "Text":
        return Text(str.__add__, (self, other))

    def __radd__(self, other: Any) -> "Text":
        return Text(str.__add__, (other, self))

    def number(self) -> Any:
        """The number of which this is the plain text, as in `Decimal(str(bid))`, or None."""
        return self._parts[0] if self._make in (str, repr) and type(self._parts[0]) is Sym else None


def _unreadable() -> str:
    return "?" if met_symbol() else refuse(NO_DIGITS)


def render(make: Callable[..., str], *parts: Any) -> Any:
    """`make(*parts)` where it has no symbolic digits, and otherwise a Text."""
    if current.explorer is None:
        return make(*parts)
    symbolic = [isinstance(part, Sym | Lazy) for part in parts]
    # A Choice may be changed before the text is read, so only numbers and strings are put off as they are.
    if any(symbolic) and all(_is_frozen(part) for part in parts):
        return Text(make, parts)
    current.formatted.append(False)
    try:
        made = make(*map(force, parts))
    finally:
        unreadable = current.formatted.pop()
    return Text(_unreadable, ()) if unreadable else made


def _is_frozen(x: Any) -> bool:
    if type(x) is Choice:
        return all(map(_is_frozen, x._options))
    return isinstance(x, Text | str | float | None) or kind_of(x) is not None


def join(*pieces: Any) -> Any:
    return pieces[0] if len(pieces) == 1 else render(lambda *parts: "".join(parts), *pieces)


def field(value: Any, conversion: str, spec: Any) -> Any:
    """One field of an f-string."""
    if not conversion and type(spec) is str and not spec and type(value) is Sym:
        return render(str, value)
    convert: Any = {"s": str, "r": repr, "a": ascii}.get(conversion, lambda x: x)
    return render(lambda x, how: format(convert(x), how), value, spec)
