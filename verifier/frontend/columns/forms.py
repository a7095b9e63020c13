"""The values that a variable can have between the passes of a loop, as a row of terms."""

import math
from collections.abc import Hashable, Iterator
from enum import Enum
from typing import Any, NamedTuple

from verifier.frontend.columns.explorer import explorer, unsupported
from verifier.frontend.columns.proxies import model_of
from verifier.frontend.columns.records import Family, Record
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice, either
from verifier.frontend.numerics.number_types import INT, Kind, Types, kind_of_types, types_of
from verifier.kernel.symbols.orders import is_bidder
from verifier.kernel.symbols.table import Sort, by_cases
from verifier.kernel.terms import FALSE, ONE, TRUE, ZERO, Term, equal, ite, truth


class _Constant(NamedTuple):
    kind: type
    value: object


class _Tuple(NamedTuple):
    kind: type
    width: int


_NUMBER = "number"


class Form:
    """A union of cases: a number, a constant, a record of a family, or a tuple of further forms.

    Its row has a flag for each case but the last, and then what each case holds.
    """

    def __init__(self) -> None:
        self._cases: dict[Hashable, list[Form]] = {}
        self._types: Types = frozenset()
        self._is_an_index = True

    def widen(self, value: object) -> bool:
        """Makes room for this value. True if there was none."""
        before = (len(self._cases), self._types, self._is_an_index)
        widened = False
        for _, case, x in _options(value):
            items = x if type(case) is _Tuple else ()
            for form, item in zip(self._cases.setdefault(case, [Form() for _ in items]), items, strict=True):
                widened |= form.widen(item)
            if case == _NUMBER:
                self._types |= types_of(x)
                is_whole = kind_of(x) is Kind.INT
                self._is_an_index &= is_whole and is_bidder(term_of(x), explorer().everyone.size) is TRUE
        return widened or before != (len(self._cases), self._types, self._is_an_index)

    def sorts(self) -> list[Sort]:
        flags = [Sort.TRUTH] * (len(self._cases) - 1)
        return flags + [sort for case in self._cases for sort in self._sorts_of(case)]

    def _sorts_of(self, case: Hashable) -> list[Sort]:
        if type(case) is Family or case == _NUMBER and self._is_an_index:
            return [Sort.BIDDER]
        if case == _NUMBER:
            kind = kind_of_types(self._types)
            return [Sort.TRUTH if kind is Kind.BOOL else Sort.WHOLE if kind is Kind.INT else Sort.NUMBER]
        return [sort for form in self._cases[case] for sort in form.sorts()]

    def terms(self, value: object) -> list[Term]:
        """The row for a value for which there is room."""
        row = _blank(self.sorts())
        for condition, case, x in _options(value):
            new = [truth(other == case) for other in self._cases][:-1]
            for other in self._cases:
                new += self._terms_of(case, x) if other == case else _blank(self._sorts_of(other))
            row = [ite(condition, a, b) for a, b in zip(new, row, strict=True)]
        return row

    def _terms_of(self, case: Hashable, x: Any) -> list[Term]:
        if case == _NUMBER:
            return [condition_of(x) if self._sorts_of(case) == [Sort.TRUTH] else term_of(x)]
        if record := model_of(x, Record):
            return [record.index]
        return [term for i, form in enumerate(self._cases[case]) for term in form.terms(x[i])]

    def value(self, row: Iterator[Term]) -> object:
        """The value for a row. It takes as many terms as it needs."""
        flags = [next(row) for _ in range(len(self._cases) - 1)]
        *others, found = [self._value_of(case, row) for case in self._cases]
        for flag, other in reversed(list(zip(flags, others, strict=True))):
            found = either(flag, other, found)
        return found

    def _value_of(self, case: Any, row: Iterator[Term]) -> object:
        if type(case) is _Tuple:
            return tuple.__new__(case.kind, [form.value(row) for form in self._cases[case]])
        if type(case) is _Constant:
            return case.value
        return wrap(next(row), self._types) if case == _NUMBER else case.record(next(row))


def _blank(sorts: list[Sort]) -> list[Term]:
    return [FALSE if sort is Sort.TRUTH else ZERO for sort in sorts]


def _options(value: Any, condition: Term = TRUE) -> Iterator[tuple[Term, Hashable, Any]]:
    """Each thing that a value may be, with its condition and its case."""
    if type(value) is Choice:
        for i, option in enumerate(value.alternatives):
            yield from _options(option, condition & equal(value.selector, i))
    elif type(value) is Sym and value.types == INT:
        # An index that starts at -1 is an index or that constant.
        is_unset = by_cases(value.term, lambda case: truth(case is -ONE))
        index = by_cases(value.term, lambda case: ZERO if case is -ONE else case)
        yield condition & ~is_unset, _NUMBER, wrap(index, INT)
        if is_unset is not FALSE:
            yield condition & is_unset, _Constant(int, -1), -1
    elif type(value) is int and value == -1 or isinstance(value, str | Enum | None) or is_infinite(value):
        yield condition, _Constant(type(value), value), value
    elif kind_of(value):
        yield condition, _NUMBER, value
    elif record := model_of(value, Record):
        yield condition, record.family, value
    elif isinstance(value, tuple) and not hasattr(value, "__dict__"):
        yield condition, _Tuple(type(value), len(value)), value
    else:
        unsupported("a loop over all bidders that carries such an object from one pass to the next")


def is_infinite(x: object) -> bool:
    return isinstance(x, float) and math.isinf(x)
