"""Text made from symbolic values. It may be printed, logged and passed on, but its digits cannot be read."""

import operator
from collections.abc import Callable
from typing import Any

from verifier.frontend.execution.keys import alternatives, has_an_order
from verifier.frontend.execution.numbers import NO_DIGITS, Sym, kind_of, known_type, may_be_decimal
from verifier.frontend.execution.session import (
    SET_ORDER,
    Method,
    Origin,
    current,
    explorer,
    met_symbol,
    refuse,
)
from verifier.frontend.execution.unknowns import Opaque, computed, like
from verifier.frontend.execution.values import Choice, Lazy, choose, force
from verifier.frontend.numerics.exact import decimal_places
from verifier.frontend.numerics.number_types import FLOAT, INT, Kind, sample, types_of

_DIGITS = Origin("the text of a bid, a time or an identifier", "Use the number, or the bidder's index")
_LAYOUT = frozenset("center ljust rjust zfill lower upper title strip lstrip rstrip replace".split())


class Text(Lazy):
    """`make(*parts)`, put off until the text is needed. A line for a log then costs no decision."""

    __slots__ = ("make_text", "text_parts", "decimal_digits")

    def __init__(self, make: Callable[..., str], parts: tuple[Any, ...], digits: int | None = None) -> None:
        self.make_text, self.text_parts = make, parts
        self.decimal_digits = digits  # if it is one float, written with so many decimal places

    def _force(self) -> str:
        parts = [force(part) for part in self.text_parts]
        for number in (part for part in parts if type(part) is Sym and not _has_few_texts(part)):
            unknowns = explorer().unknowns
            if number.term.free & unknowns.mask and not met_symbol():
                refuse(unknowns.behind(number.term.free)[0].refusal("is read here, as text"))
            return unreadable()
        parts = [part.look() if type(part) is Opaque else part for part in parts]
        return self.make_text(*(part.concrete(NO_DIGITS) if type(part) is Sym else part for part in parts))

    def __add__(self, other: object) -> Any:
        return render(operator.add, self, other)

    def __radd__(self, other: object) -> Any:
        return render(operator.add, other, self)

    def __getattr__(self, name: str) -> Any:
        if name in _LAYOUT:
            return Method(lambda *args: render(getattr(str, name), self, *args))
        if name == "encode" and _is_unreadable(self):
            return Method(self._encode)
        return getattr(self._force(), name)

    def _encode(self, encoding: str = "utf-8") -> Any:
        """Bytes for a checksum. Only UTF-8 takes every text."""
        is_total = "é€".encode(encoding, "ignore") == "é€".encode()
        return like(b"", _DIGITS) if is_total else self._force().encode(encoding)

    def spelled_number(self) -> Any:
        """The number that this text spells, as in `Decimal(str(bid))`, or None."""
        x = self.text_parts[0] if self.text_parts else None
        if type(x) is not Sym:
            return None
        if self.decimal_digits is not None:
            return round(x, self.decimal_digits)
        is_numeral = self.make_text is str or self.make_text is repr and x.types <= INT | FLOAT
        return x if is_numeral and x.kind is not Kind.BOOL and bool not in x.types else None


def _is_unreadable(x: object) -> bool:
    if type(x) is Text:
        return x.make_text is unreadable or any(map(_is_unreadable, x.text_parts))
    return type(x) is Opaque or type(x) is Sym and not _has_few_texts(x)


def _has_few_texts(x: Sym) -> bool:
    """Whether each of the number's texts can be tried. Equal Decimals can differ in trailing zeros."""
    return x.finite and not may_be_decimal(x)


def as_key(x: object) -> Any:
    """A name such as f"ad{winner}", as a choice among the strings that it can be."""
    if type(x) is not Text:
        return x
    parts = list(map(as_key, x.text_parts))
    unknown = [i for i, part in enumerate(parts) if isinstance(part, Sym | Lazy)]
    few = alternatives(parts[unknown[0]]) if len(unknown) == 1 else None
    if not few:
        return x
    (place,) = unknown
    return choose(few[0], [x.make_text(*parts[:place], option, *parts[place + 1 :]) for option in few[1]])


def unreadable() -> str:
    return "?" if met_symbol() else refuse(NO_DIGITS)


def render(make: Callable[..., str], *parts: object) -> Any:
    """`make(*parts)` where it has no symbolic digits, and otherwise a Text."""
    opaque = next((part for part in parts if type(part) is Opaque), None)
    if opaque is not None:
        if make is str and len(parts) == 1:
            return opaque.derived("str", str(opaque.example))
        if not current.explorer and all(map(_is_frozen, parts)):
            return computed(make, opaque.origin, *parts)
    shows_a_set = not all(map(has_an_order, parts))
    if current.explorer is None:
        current.accidents += [SET_ORDER] if shows_a_set and current.draw is None else []
        return make(*parts)
    # A Choice may be changed before the text is read, so only numbers and strings are put off as they are.
    symbolic = any(isinstance(part, Sym | Lazy | Opaque) for part in parts)
    if symbolic and all(map(_is_frozen, parts)) and _never_raises(make, parts):
        return Text(make, parts)
    current.formatted.append(False)
    try:
        parts = tuple(map(force, parts))
        made = make(*map(_example, parts))
    finally:
        is_unreadable = current.formatted.pop()
    if shows_a_set and not is_unreadable:
        return Opaque(made, SET_ORDER)
    return Text(unreadable, ()) if is_unreadable else made


def _example(x: object) -> Any:
    """For a symbolic value, one that fits the same formats. A text that is made from it must stay unread."""
    if type(x) is Sym:
        met_symbol()
        return sample(known_type(x))
    return x.look() if type(x) is Opaque else x


def _examples(x: object) -> list[Any]:
    if type(x) is Choice:
        return [example for option in x.alternatives for example in _examples(option)]
    if type(x) is Opaque:
        return [x.example]
    if type(x) is Sym:
        # "%c" takes only some whole numbers.
        return [*map(sample, x.types), *([-1] if int in x.types and not x.finite else [])]
    return ["?"] if type(x) is Text else [x]


def _never_raises(make: Callable[..., str], parts: tuple[object, ...]) -> bool:
    """A format that does not fit, as ".2f" does not fit None, is a crash even in a line for a log."""
    examples = list(map(_examples, parts))
    try:
        for i in range(max(map(len, examples))):
            make(*(row[i % len(row)] for row in examples))
    except Exception as error:
        if "%c arg" in str(error):
            refuse("a character with a code that depends on the bids is not modelled. Use the number")
        return False
    return True


def _is_frozen(x: object) -> bool:
    if type(x) is Choice:
        return all(map(_is_frozen, x.alternatives))
    return isinstance(x, Text | Opaque | str | float | None) or kind_of(x) is not None


def join(*pieces: object) -> Any:
    return pieces[0] if len(pieces) == 1 else render(lambda *parts: "".join(parts), *pieces)


def field(value: object, conversion: str, spec: object) -> Any:
    """One field of an f-string."""
    if not conversion and type(spec) is str and not spec and type(value) in (Sym, Opaque):
        return render(str, value)
    convert: Any = {"s": str, "r": repr, "a": ascii}.get(conversion, lambda x: x)
    made = render(lambda x, how: format(convert(x), how), value, spec)
    if type(made) is Text and not conversion and type(spec) is str and types_of(value) <= INT | FLOAT:
        made.decimal_digits = decimal_places(spec)
    return made
