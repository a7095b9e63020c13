"""Terms as text that reads like Python. What is long, or is used twice and not short, gets a name."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from verifier.kernel.terms import (
    COMPARISONS,
    ONE,
    VARIABLES,
    Op,
    Rational,
    Term,
    family,
    for_every_operator,
    polynomial,
)
from verifier.kernel.terms.walk import subterms

LONG, SHORT = 90, 30  # characters
MAX_ENTRIES = 6  # of a list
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


def show(term: Term) -> str:
    """One term, followed by the names that it uses."""
    printer = Printer([term])
    return "\n".join([printer.text(term), *(f"  where {line}" for line in printer.definitions())])


class Printer:
    """Several terms that share their names."""

    def __init__(self, roots: Sequence[Term]) -> None:
        self._texts: dict[Term, _Text] = {}
        self._bodies: dict[Term, str] = {}
        self._read: dict[Term, list[Term]] = {}  # the terms whose text stands in each term's own
        self._reading: list[Term] = []
        self._asked: list[Term] = []
        parts = list(subterms(roots))
        uses = Counter(arg for term in parts for arg in term.args)
        names: Counter[str] = Counter()
        for term in parts:
            self._reading = self._read[term] = []
            written = self._texts[term] = _WRITERS[term.op](self, term)
            too_long = len(written.text) > (SHORT if uses[term] > 1 else LONG) and term not in roots
            if term.op is Op.SORT or too_long:
                kind = "order" if term.op is Op.SORT else "c" if term.boolean else "t"
                names[kind] += 1
                self._bodies[term], self._texts[term] = written.text, _Text(f"{kind}{names[kind]}")

    def text(self, root: Term) -> str:
        self._asked.append(root)
        return self._texts[root].text

    def definitions(self) -> list[str]:
        """`name = text` for each name that the texts so far have used, outermost first."""
        used, stack = set(self._asked), list(self._asked)
        while stack:
            new = set(self._read[stack.pop()]) - used
            used |= new
            stack += new
        return [f"{self._texts[t].text} = {body}" for t, body in reversed(self._bodies.items()) if t in used]

    def _within(self, term: Term, binding: _Binding = _Binding.CHOICE) -> str:
        self._reading.append(term)
        text, own = self._texts[term]
        return text if own >= binding else f"({text})"

    def _all(self, terms: Iterable[Term], binding: _Binding = _Binding.CHOICE) -> list[str]:
        return [self._within(term, binding) for term in terms]

    def _call(self, name: str, term: Term) -> _Text:
        return _Text(f"{name}({', '.join(self._all(term.args))})")

    def _added(self, weights: Iterable[tuple[Term, Rational]]) -> str:
        """What is added comes before what is taken away, and the constant last."""
        parts = []
        for monomial, weight in weights:
            size = [] if abs(weight) == 1 and monomial is not ONE else [str(abs(weight))]
            factors = [] if monomial is ONE else [self._within(monomial, _Binding.PRODUCT)]
            parts += [(monomial is ONE, weight < 0, " * ".join(size + factors))] if weight else []
        text = " ".join(f"{'-' if negative else '+'} {part}" for _, negative, part in sorted(parts))
        return "-" + text[2:] if text.startswith("-") else text[2:] or "0"

    def _sum(self, term: Term) -> _Text:
        return _Text(self._added(polynomial(term).items()), _Binding.SUM)

    def _product(self, term: Term) -> _Text:
        return _Text(" * ".join(sorted(self._all(term.args, _Binding.PRODUCT))), _Binding.PRODUCT)

    def _choice(self, term: Term) -> _Text:
        condition, yes = self._all(term.args[:2], _Binding.OR)
        return _Text(f"{yes} if {condition} else {self._within(term.args[2])}", _Binding.CHOICE)

    def _comparison(self, term: Term, holds: bool = True) -> _Text:
        weights = polynomial(term.args[0]).items()
        left = self._added((monomial, weight) for monomial, weight in weights if weight > 0)
        right = self._added([*((m, -weight) for m, weight in weights if weight < 0), (ONE, term.data)])
        return _Text(f"{left} {_RELATIONS[term.op][not holds]} {right}", _Binding.COMPARISON)

    def _negation(self, term: Term) -> _Text:
        (condition,) = term.args
        if condition.op is not Op.AND:
            return _Text(self._opposite(condition), _Binding.COMPARISON)
        return _Text(" or ".join(sorted(map(self._opposite, condition.args))), _Binding.OR)

    def _opposite(self, condition: Term) -> str:
        if condition.op is Op.NOT:
            return self._within(condition.args[0], _Binding.COMPARISON)
        if condition.op in COMPARISONS:
            return self._comparison(condition, holds=False).text
        return f"not {self._within(condition, _Binding.ATOM)}"

    def _conjunction(self, term: Term) -> _Text:
        return _Text(" and ".join(sorted(self._all(term.args, _Binding.AND))), _Binding.AND)

    def _list(self, term: Term) -> _Text:
        for sign, entries in (("", term.args), ("-", [-x for x in term.args if x.op is Op.SUM])):
            if len(entries) == len(term.args) and (run := _run_of_variables(entries)):
                return _Text(
                    f"{sign}{run[0]}[{run[1]}:{run[1] + len(entries)}]",
                    _Binding.SUM if sign else _Binding.ATOM,
                )
        if len(term.args) <= MAX_ENTRIES:
            return _Text(f"[{', '.join(self._all(term.args))}]")
        first, second, last = self._all([*term.args[:2], term.args[-1]])
        return _Text(f"[{first}, {second}, ..., {last}]")

    def _lookup(self, term: Term) -> _Text:
        index, entries = term.args
        run = _run_of_variables(entries.args)
        whole = run[0] if run and run[1] == 0 else self._within(entries, _Binding.ATOM)
        return _Text(f"{whole}[{self._within(index)}]")


def _run_of_variables(entries: Sequence[Term]) -> tuple[str, int] | None:
    """The name and the first index, if these are neighbours in one family."""
    if not entries or any(entry.op is not Op.VAR for entry in entries):
        return None
    name, start = family(entries[0])
    if start is None or any(family(entry) != (name, start + i) for i, entry in enumerate(entries)):
        return None
    return name, start


def _variable(var: Term) -> _Text:
    name, index = family(var)
    return _Text(name if index is None else f"{name}[{index}]")


_WRITERS: dict[Op, Callable[[Printer, Term], _Text]] = for_every_operator(
    {
        Op.CONST: lambda _, term: _Text(str(term.data), _Binding.SUM),
        Op.BOOL: lambda _, term: _Text(str(term.data)),
        VARIABLES: lambda _, term: _variable(term),
        Op.SUM: Printer._sum,
        Op.PRODUCT: Printer._product,
        (Op.INVERSE, Op.FLOOR, Op.SQRT, Op.SKIP): lambda printer, term: printer._call(term.op, term),
        Op.GRID: lambda printer, term: printer._call("round_down", term),
        Op.SORT: lambda printer, term: printer._call("argsort", term),
        Op.ITE: Printer._choice,
        Op.NTH: lambda printer, term: _Text(f"{printer._within(term.args[0])}[{term.data}]"),
        Op.PICK: Printer._lookup,
        COMPARISONS: Printer._comparison,
        Op.NOT: Printer._negation,
        Op.AND: Printer._conjunction,
        Op.LIST: Printer._list,
    }
)
