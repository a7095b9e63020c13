"""Terms as Python expressions. What is long, or is used twice and not short, gets a name.

The kernel's parser reads them back as the same terms. A symbol is written as the record that defines it.
"""

import keyword
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import fields, is_dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from verifier.kernel import terms
from verifier.kernel.model.parser import FUNCTIONS
from verifier.kernel.symbols.table import meaning
from verifier.kernel.terms import COMPARISONS, ONE, VARIABLES, Op, Rational, Term, open_orders, selection

LONG, SHORT = 90, 30  # characters
MAX_COUNTED = 6  # a longer list of 0, 1, 2 and so on is written as a range
MAX_ADDED = 20  # a longer sum is written as a call, because Python's parser recurses on `+`
_NAMES = {Op.SORT: "argsort", **{op: name for name, (op, _) in FUNCTIONS.items()}}
_RELATIONS = {Op.LE: ("<=", ">"), Op.LT: ("<", ">="), Op.EQ: ("==", "!=")}  # where it holds, and where not


class _Binding(IntEnum):
    """How tightly a text holds together, as in Python."""

    CHOICE = 0
    OR = 1
    AND = 2
    COMPARISON = 3
    SUM = 4
    PRODUCT = 5
    ATOM = 6


class _Text(NamedTuple):
    text: str
    binding: _Binding = _Binding.ATOM


class Printer:
    """Several terms that share their names."""

    def __init__(self, roots: Sequence[Term]) -> None:
        parts, whole = list(_innermost_first(roots)), set(roots)
        self._texts: dict[Term, _Text] = {}
        self._names: dict[str, str] = {}  # of each text that has one
        self._needs: dict[str, set[str]] = {}  # for each name, the names in its text
        self._names_in: dict[Term, set[str]] = {}
        self._taken = {terms.family(part)[0] for part in parts if part.op in VARIABLES}
        self._counts: Counter[str] = Counter()
        uses = Counter(arg for part in parts for arg in _children(part))
        for term in parts:
            self._seen: set[str] = set()  # the names in the text that is being written
            written = _WRITERS[term.op](self, term)
            is_long = len(written.text) > (SHORT if uses[term] > 1 or term in whole and uses[term] else LONG)
            if term.op is Op.SORT or (is_long and (uses[term] or term not in whole)):
                stem = "order" if term.op is Op.SORT else "c" if term.boolean else "t"
                written = _Text(self._named(stem, written.text, set()))
            self._texts[term], self._names_in[term] = written, self._seen
        self._seen = set()

    def text(self, root: Term) -> str:
        return self._within(root)

    def row(self, entries: Sequence[Term]) -> str:
        """Some of the roots, as one list."""
        if len(entries) > MAX_COUNTED and list(entries) == list(map(terms.number, range(len(entries)))):
            return f"range({len(entries)})"
        return _run_of_variables(entries) or f"[{', '.join(self._all(entries))}]"

    def definitions(self) -> Iterator[str]:
        """`name = text` for each name that the texts so far have used, each before its first use."""
        used = set(self._seen)
        for name in reversed(self._names.values()):
            if name in used:
                used |= self._needs[name]
        return (f"{name} = {text}" for text, name in self._names.items() if name in used)

    def _named(self, stem: str, text: str, seen_before: set[str]) -> str:
        """A name for the text that has just been written, which then stands for the names in it."""
        while text not in self._names:
            self._counts[stem] += 1
            if (name := f"{stem}{self._counts[stem]}") not in self._taken:
                self._taken.add(name)
                self._names[text], self._needs[name] = name, self._seen
        self._seen = seen_before | {self._names[text]}
        return self._names[text]

    def _within(self, term: Term, binding: _Binding = _Binding.CHOICE) -> str:
        self._seen |= self._names_in[term]
        text, own = self._texts[term]
        return text if own >= binding else f"({text})"

    def _all(self, parts: Iterable[Term], binding: _Binding = _Binding.CHOICE) -> Sequence[str]:
        return [self._within(part, binding) for part in parts]

    def _call(self, term: Term) -> _Text:
        return _Text(f"{_NAMES[term.op]}({', '.join(self._all(term.args))})")

    def _added(self, weights: Iterable[tuple[Term, Rational]]) -> str:
        """What is added comes before what is taken away, and the constant last."""
        parts = []
        for monomial, weight in weights:
            size = [] if abs(weight) == 1 and monomial is not ONE else [str(abs(weight))]
            factors = [] if monomial is ONE else [self._within(monomial, _Binding.PRODUCT)]
            if weight:
                parts.append((monomial is ONE, "-" if weight < 0 else "+", " * ".join(size + factors)))
        if len(parts) > MAX_ADDED:
            return f"sum({', '.join(sign.strip('+') + part for _, sign, part in sorted(parts))})"
        text = " ".join(f"{sign} {part}" for _, sign, part in sorted(parts))
        return "-" + text[2:] if text.startswith("-") else text[2:] or "0"

    def _sum(self, term: Term) -> _Text:
        return _Text(self._added(terms.polynomial(term).items()), _Binding.SUM)

    def _product(self, term: Term) -> _Text:
        return _Text(" * ".join(sorted(self._all(term.args, _Binding.PRODUCT))), _Binding.PRODUCT)

    def _choice(self, term: Term) -> _Text:
        condition, yes = self._all(term.args[:2], _Binding.OR)
        return _Text(f"{yes} if {condition} else {self._within(term.args[2])}", _Binding.CHOICE)

    def _comparison(self, term: Term, holds: bool = True) -> _Text:
        weights = terms.polynomial(term.args[0]).items()
        left = self._added((monomial, weight) for monomial, weight in weights if weight > 0)
        right = self._added([*((m, -weight) for m, weight in weights if weight < 0), (ONE, term.data)])
        return _Text(f"{left} {_RELATIONS[term.op][not holds]} {right}", _Binding.COMPARISON)

    def _negation(self, term: Term) -> _Text:
        (condition,) = term.args
        if condition.op is not Op.AND or self._texts[condition].binding is _Binding.ATOM:
            return _Text(self._opposite(condition), _Binding.COMPARISON)
        return _Text(" or ".join(sorted(map(self._opposite, condition.args))), _Binding.OR)

    def _opposite(self, condition: Term) -> str:
        if condition.op is Op.NOT:
            return self._within(condition.args[0], _Binding.COMPARISON)
        if condition.op in COMPARISONS and self._texts[condition].binding is not _Binding.ATOM:
            return self._comparison(condition, holds=False).text
        return f"not {self._within(condition, _Binding.ATOM)}"

    def _conjunction(self, term: Term) -> _Text:
        return _Text(" and ".join(sorted(self._all(term.args, _Binding.AND))), _Binding.AND)

    def _list(self, term: Term) -> _Text:
        if all(entry.op is Op.SUM for entry in term.args) and (
            run := _run_of_variables([-x for x in term.args])
        ):
            return _Text(f"-{run}", _Binding.SUM)
        return _Text(self.row(term.args))

    def _lookup(self, term: Term) -> _Text:
        index, entries = term.args
        whole = self._within(entries, _Binding.ATOM)
        if index.op is Op.NTH and _run_of_variables(entries.args):
            whole = whole.removesuffix(f"[0:{selection.size(index.args[0])}]")  # the sort gives the length
        return _Text(f"{whole}[{self._within(index)}]")

    def _variable(self, var: Term) -> _Text:
        name, index = terms.family(var)
        if symbol := meaning(var):
            return _Text(self._record(symbol, _stem(symbol.label)))
        for call in open_orders.calls_in(var.free):
            text = f"open_order({call.what!r}, {self.row(call.entries)}, {call.shuffles})"
            return _Text(f"{self._named('ties', text, set())}[{index}]")
        if not _is_plain(var):
            return _Text(f"{var.op}({var.data!r})")
        return _Text(name if index is None else f"{name}[{index}]")

    def _record(self, record: Any, stem: str) -> str:
        """The name of a record of `symbols`."""
        seen_before, self._seen = self._seen, set()
        values = (self._field(getattr(record, field.name)) for field in fields(record))
        return self._named(stem, f"{type(record).__name__}({', '.join(values)})", seen_before)

    def _field(self, value: object) -> str:
        if isinstance(value, Term):
            return self._within(value)
        if is_dataclass(value):
            return self._record(value, type(value).__name__.lower())
        if isinstance(value, tuple):
            return f"[{', '.join(map(self._field, value))}]"
        return repr(value) if isinstance(value, str) else str(value)


def _children(term: Term) -> Sequence[Term]:
    """Its arguments, or the terms that define it."""
    if term.op not in VARIABLES:
        return term.args
    if symbol := meaning(term):
        return symbol.parts()
    return [entry for call in open_orders.calls_in(term.free) for entry in call.entries]


def _innermost_first(roots: Sequence[Term]) -> Iterator[Term]:
    done: set[Term] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        term, is_ready = stack.pop()
        if term not in done and is_ready:
            done.add(term)
            yield term
        elif term not in done:
            stack += [(term, True), *((child, False) for child in reversed(_children(term)))]


def _stem(label: str) -> str:
    """How the name of a symbol starts: with the first word of its label."""
    word = re.match("[a-z]+", label)
    return word[0] if word else "entry"


def _is_plain(var: Term) -> bool:
    """Whether a variable can be written by its name."""
    name = terms.family(var)[0] if var.op is Op.VAR else ""
    is_defined = meaning(var) or open_orders.variables_in(var.free)
    return name.isascii() and name.isidentifier() and not keyword.iskeyword(name) and not is_defined


def _run_of_variables(entries: Sequence[Term]) -> str | None:
    """`name[start:end]`, if these are neighbours in one family."""
    if not entries or not all(map(_is_plain, entries)):
        return None
    name, start = terms.family(entries[0])
    if start is None or any(terms.family(entry) != (name, start + i) for i, entry in enumerate(entries)):
        return None
    return f"{name}[{start}:{start + len(entries)}]"


_WRITERS: dict[Op, Callable[[Printer, Term], _Text]] = terms.for_every_operator(
    {
        Op.CONST: lambda _, term: _Text(str(term.data), _Binding.SUM),
        Op.BOOL: lambda _, term: _Text(str(term.data)),
        VARIABLES: Printer._variable,
        Op.SUM: Printer._sum,
        Op.PRODUCT: Printer._product,
        tuple(_NAMES): Printer._call,
        Op.ITE: Printer._choice,
        Op.NTH: lambda printer, term: _Text(f"{printer.text(term.args[0])}[{term.data}]"),
        Op.PICK: Printer._lookup,
        COMPARISONS: Printer._comparison,
        Op.NOT: Printer._negation,
        Op.AND: Printer._conjunction,
        Op.LIST: Printer._list,
    }
)
