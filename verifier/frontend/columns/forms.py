"""The values that a variable can have between the passes of a loop, as a row of terms."""

from collections.abc import Hashable, Iterator
from enum import Enum
from typing import Any, NamedTuple

from verifier.frontend.columns.entries import Member
from verifier.frontend.columns.surveyor import beyond, surveyor
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice, either
from verifier.frontend.numerics.number_types import INT, Kind, Types, kind_of_types, types_of
from verifier.kernel.symbols.orders import is_bidder
from verifier.kernel.symbols.table import Sort
from verifier.kernel.terms import FALSE, TRUE, ZERO, Op, Term, equal, ite


class _Constant(NamedTuple):
    kind: type
    value: object


class _Row(NamedTuple):
    kind: type
    width: int


NUMBER = "number"


class Form:
    """A union of cases: a number, a constant, a member of a family, or a tuple of further forms."""

    def __init__(self) -> None:
        self._cases: dict[Hashable, list[Form]] = {}
        self._types: Types = frozenset()
        self._names_a_bidder = True

    def widen(self, value: object) -> bool:
        """Make room for this value. True if there was none."""
        before = (len(self._cases), self._types, self._names_a_bidder)
        inner = []
        for _, case, x in _options(value):
            forms = self._cases.setdefault(case, [Form() for _ in range(len(x) if type(case) is _Row else 0)])
            inner += [form.widen(item) for form, item in zip(forms, x if forms else ())]
            if case == NUMBER:
                self._types |= types_of(x)
                self._names_a_bidder &= _is_an_index(x)
        return any(inner) or before != (len(self._cases), self._types, self._names_a_bidder)

    def sorts(self) -> list[Sort]:
        """One for each term: a flag for each case but the last, then what each case holds."""
        found = [Sort.TRUTH] * (len(self._cases) - 1)
        for case, forms in self._cases.items():
            found += [sort for form in forms for sort in form.sorts()]
            found += (
                [self._sort()] if case == NUMBER else [] if type(case) in (_Row, _Constant) else [Sort.BIDDER]
            )
        return found

    def _sort(self) -> Sort:
        if (kind := kind_of_types(self._types)) is Kind.BOOL:
            return Sort.TRUTH
        return Sort.NUMBER if kind is not Kind.INT else Sort.BIDDER if self._names_a_bidder else Sort.WHOLE

    def terms(self, value: object) -> list[Term]:
        row = [FALSE if sort is Sort.TRUTH else ZERO for sort in self.sorts()]
        for condition, case, x in _options(value):
            row = [ite(condition, new, old) for new, old in zip(self._terms(case, x), row)]
        return row

    def _terms(self, case: Hashable, x: Any) -> list[Term]:
        row = [TRUE if other == case else FALSE for other in list(self._cases)[:-1]]
        for other, forms in self._cases.items():
            for i, form in enumerate(forms):
                row += (
                    form.terms(x[i])
                    if other == case
                    else [FALSE if s is Sort.TRUTH else ZERO for s in form.sorts()]
                )
            if other == NUMBER:
                convert = condition_of if self._sort() is Sort.TRUTH else term_of
                row.append(convert(x if other == case else 0))
            elif type(other) not in (_Row, _Constant):
                row.append(x._whose if other == case else ZERO)
        return row

    def value(self, row: Iterator[Term]) -> object:
        flags = [next(row) for _ in range(len(self._cases) - 1)]
        *others, found = [self._value(case, row) for case in self._cases]
        for flag, other in reversed(list(zip(flags, others))):
            found = either(flag, other, found)
        return found

    def _value(self, case: Any, row: Iterator[Term]) -> object:
        if type(case) is _Row:
            return tuple.__new__(case.kind, [form.value(row) for form in self._cases[case]])
        if type(case) is _Constant:
            return case.value
        return wrap(next(row), self._types) if case == NUMBER else Member(case, next(row))


def _is_an_index(x: object) -> bool:
    return kind_of(x) is Kind.INT and is_bidder(term_of(x), surveyor().everyone.size) is TRUE


def _options(value: Any, condition: Term = TRUE) -> Iterator[tuple[Term, Hashable, Any]]:
    """Each thing that a value may be, with its condition and its case."""
    if type(value) is Choice:
        for i, option in enumerate(value._options):
            yield from _options(option, condition & equal(value._index, i))
    elif type(value) is Sym and value.types == INT and _may_be_negative(term := value.term):
        # An index that starts at -1 is an index or that constant.
        yield from _options(wrap(term.args[1], INT), condition & term.args[0])
        yield from _options(wrap(term.args[2], INT), condition & ~term.args[0])
    elif type(value) is int and value == -1 or isinstance(value, str | Enum | None) or _is_infinite(value):
        yield condition, _Constant(type(value), value), value
    elif kind_of(value):
        yield condition, NUMBER, value
    elif type(value) is Member:
        yield condition, value._family, value
    elif isinstance(value, tuple) and not hasattr(value, "__dict__"):
        yield condition, _Row(type(value), len(value)), value
    else:
        beyond("a loop over all bidders that carries such an object from one pass to the next")


def _may_be_negative(term: Term) -> bool:
    return term.op is Op.ITE and any(
        x.op is Op.CONST and x.data == -1 or _may_be_negative(x) for x in term.args[1:]
    )


def _is_infinite(x: object) -> bool:
    return isinstance(x, float) and abs(x) == float("inf")
