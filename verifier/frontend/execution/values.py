"""Merged values: one of several Python objects, and which one depends on the inputs."""

import builtins
import inspect
import math
import operator
from collections.abc import Callable, Iterator, Sequence
from types import FunctionType
from typing import Any

from verifier.frontend.execution.journal import inherits
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.numerics.number_types import Kind, Types, library_class, types_of
from verifier.kernel import terms
from verifier.kernel.terms import Op, Term, ite, selection


class Lazy:
    """A value that is worked out, by a decision, only when something needs it."""

    __slots__ = ()

    def _force(self) -> Any:
        raise NotImplementedError

    def __getattr__(self, name: str) -> Any:
        return getattr(self._force(), name)


def force(x: object) -> Any:
    return x._force() if isinstance(x, Lazy) else x


def _delegate(name: str, operation: Callable[..., Any], reflected: bool = False) -> None:
    def method(self: Lazy, *args: object) -> Any:
        operands = [self._force(), *map(force, args)]
        return operation(*(reversed(operands) if reflected else operands))

    setattr(Lazy, f"__{name}__", method)


for _name in "add sub mul truediv floordiv mod pow and or xor lshift rshift matmul".split():
    _delegate(_name, getattr(operator, f"__{_name}__"))
    _delegate(f"r{_name}", getattr(operator, f"__{_name}__"), reflected=True)
for _name in "lt le gt ge eq ne neg pos abs invert index getitem contains".split():
    _delegate(_name, getattr(operator, f"__{_name}__"))
for _name in "bool int float hash len iter next reversed round format str repr divmod".split():
    _delegate(_name, getattr(builtins, _name))
for _name in ("floor", "ceil", "trunc"):
    _delegate(_name, getattr(math, _name))


class Choice(Lazy):
    """`alternatives[selector]`. These are different objects, and at most one of them is a number."""

    __slots__ = ("selector", "alternatives")

    def __init__(self, index: Term, options: Sequence[Any]) -> None:
        self.selector, self.alternatives = index, options

    def _force(self) -> Any:
        return force(self.decided())

    def decided(self) -> Any:
        return self.alternatives[int(explorer().concrete(self.selector))]

    def condition_that(self, test: Callable[[Any], bool]) -> Term:
        """The condition that the chosen option passes a test."""
        passing = [test(option) for option in self.alternatives]
        if all(passing):
            return terms.TRUE
        return terms.any_of(terms.equal(self.selector, i) for i, passes in enumerate(passing) if passes)

    def map_alternatives(self, read: Callable[[Any], Any], harmless: Callable[[Any], bool]) -> Any:
        """`read` of the chosen option. It is applied to all options where that is harmless."""
        usable = [option for option in self.alternatives if harmless(option)]
        if not usable or explorer().decide(self.condition_that(lambda option: not harmless(option))):
            return read(self.decided())
        return choose(
            self.selector, [read(option if harmless(option) else usable[0]) for option in self.alternatives]
        )

    def __getattr__(self, name: str) -> Any:
        kinds = {type(option) for option in self.alternatives}
        if len(kinds) == 1 and not any(has_field(option, name) for option in self.alternatives):
            # Rewritten methods work on a choice of `self` as on any other.
            member: Any = inspect.getattr_static(kinds.pop(), name, None)
            if is_rewritten(member.fget if type(member) is property else member):
                return member.__get__(self)
        return self.map_alternatives(
            lambda option: getattr(option, name), lambda option: has_field(option, name)
        )

    def __iter__(self) -> Iterator[Any]:
        items: Iterator[Any] = iter(unpacked(self) or self.decided())
        return items

    def __bool__(self) -> bool:
        def plain(x: object) -> bool:
            own_rule = hasattr(x, "__bool__") or hasattr(x, "__len__")
            return not own_rule or isinstance(x, tuple | list | str | None) or kind_of(x) is not None

        return bool(self.map_alternatives(lambda option: wrap(condition_of(option)), plain))


def options_of(x: object) -> list[Any]:
    """Each thing that a value may be."""
    return list(x.alternatives) if type(x) is Choice else [x]


def unpacked(x: object) -> tuple[Any, ...] | None:
    """A choice among tuples of one length, as a tuple of choices."""
    if type(x) is not Choice or not all(inherits(option, tuple, "__iter__") for option in x.alternatives):
        return None
    if len(set(map(len, x.alternatives))) > 1:
        return None
    return tuple(choose(x.selector, column) for column in zip(*x.alternatives))


def is_rewritten(function: object) -> bool:
    """Whether this is a function of the user's that tells the engine of all that it does."""
    if type(function) is not FunctionType:
        return False
    return function.__code__.co_filename in current.files and function.__code__ not in current.unrewritten


def has_field(x: object, name: str) -> bool:
    """Whether `x.name` is stored data, so that reading it runs no code."""
    kind = type(x)
    if isinstance(x, tuple):
        return name in getattr(kind, "_fields", ())
    if isinstance(x, Lazy | type) or not inherits(x, object, "__getattribute__"):
        return False
    member = getattr(kind, name, None)
    if type(member).__name__ == "member_descriptor":
        return hasattr(x, name)
    return name in getattr(x, "__dict__", ()) and not hasattr(member, "__set__")


def equality(a: object, b: object) -> Term | None:
    """The condition that two values are equal. None where comparing them could run code or raise."""
    if type(b) is Choice and type(a) is not Choice:
        a, b = b, a
    if type(a) is not Choice:
        plain = (kind_of(x) or type(x) is str or inherits(x, object, "__eq__") for x in (a, b))
        return condition_of(a == b) if all(plain) else None
    if (
        type(b) is Choice
        and all(type(x) is str for x in (*a.alternatives, *b.alternatives))
        and a.alternatives == b.alternatives
    ):
        return terms.equal(a.selector, b.selector)
    cases = []
    for i, option in enumerate(a.alternatives):
        same = equality(option, b)
        if same is None:
            return None
        if same is not terms.FALSE:
            cases.append(terms.equal(a.selector, i) & same)
    return terms.any_of(cases)


def is_in_order(items: Sequence[object], x: object) -> bool:
    """Whether the items are all the places of one sort, and x is an index that it sorts."""
    if not items or type(items[0]) is not Sym or not all(map(kind_of, (x, *items))):
        return False
    values = terms.possible_values(term_of(x))
    in_range = values is not None and values <= set(range(len(items)))
    return in_range and selection.is_order([term_of(item) for item in items])


def either(condition: Term, yes: object, no: object) -> Any:
    """`yes if condition else no`, without deciding."""
    return choose(ite(condition, 0, 1), (yes, no))


def choose(index: Term, options: Sequence[object]) -> Any:
    """`options[index]`, without deciding. The index is known to be in range.

    The merged value acts as the chosen option does, because:
    1. Numbers become one term, a lookup at the index. It keeps every class that they have, and code that
       could tell those apart starts the run again without merging.
    2. Other objects keep their identity in a Choice, which decides the index before code of theirs runs.
    """
    if not index.free:
        return options[index.data]
    if all(option is options[0] for option in options):
        return options[0]
    if not explorer().merging:
        return options[int(explorer().concrete(index))]
    kinds = {kind_of(option) for option in options}
    if None in kinds:
        return _choice(index, options)
    types = _merged_types(options)
    if types is None:
        return options[int(explorer().concrete(index))]
    if kinds == {Kind.BOOL} and index.op is Op.ITE and len(options) == 2:
        return wrap(ite(terms.equal(index, 0), *map(condition_of, options)), types)
    base, entries = beyond_unknowns([term_of(option) for option in options])
    picked = selection.pick(index, selection.column(entries))
    picked = picked if base is terms.ZERO else base + picked
    return wrap(terms.equal(picked, 1) if kinds == {Kind.BOOL} else picked, types)


def beyond_unknowns(numbers: list[Term]) -> tuple[Term, list[Term]]:
    """What all have in common, and the rest. Serial numbers go on from an unknown one, by known steps."""
    if not (current.explorer and numbers and numbers[0].free & current.explorer.unknowns.mask):
        return terms.ZERO, numbers
    steps = [number - numbers[0] for number in numbers]
    return (terms.ZERO, numbers) if terms.mask_of(steps) & explorer().unknowns.mask else (numbers[0], steps)


def _merged_types(numbers: Sequence[object]) -> Types | None:
    """None if one is of a class of the user's, whose methods a term would not have."""
    types = frozenset[type]().union(*set(map(types_of, numbers)))
    return types if all(library_class(cls) is cls for cls in types) else None


def choose_each(indices: Sequence[Term], options: Sequence[object]) -> list[Any]:
    """As `choose` for each of a sort's places. Numbers of one kind are looked at only once."""
    kinds = {kind_of(option) for option in options}
    types = _merged_types(options) if kinds in ({Kind.REAL}, {Kind.INT}) else None
    if types is None or term_of(options[0]).free & explorer().unknowns.mask:
        return [choose(index, options) for index in indices]
    entries = selection.column([term_of(option) for option in options])
    return [wrap(selection.pick(index, entries), types) for index in indices]


def _choice(index: Term, options: Sequence[object]) -> Any:
    """Flatten choices among the options, and merge all numbers into one option."""
    distinct: dict[Any, tuple[int, Any]] = {}
    found: dict[int, Any] = {}

    def code(x: object, i: int) -> int:
        if kind_of(x):
            found[i] = x
        key = "number" if kind_of(x) else (x,) if type(x) is str or type(x) is float and x == x else id(x)
        return distinct.setdefault(key, (len(distinct), x))[0]

    codes = [
        selection.pick(x.selector, selection.column([code(inner, i) for inner in x.alternatives]))
        if type(x) is Choice
        else code(x, i)
        for i, x in enumerate(options)
    ]
    if found:
        filler = next(iter(found.values()))
        distinct["number"] = (
            distinct["number"][0],
            choose(index, [found.get(i, filler) for i in range(len(options))]),
        )
    values = [x for _, x in distinct.values()]
    merged = selection.pick(index, selection.column(codes))
    return Choice(merged, values) if merged.free else values[merged.data]
