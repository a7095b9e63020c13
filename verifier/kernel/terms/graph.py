"""The nodes of the term graph. They are interned, so `is` compares them."""

import zlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from operator import attrgetter
from typing import Any, ClassVar, TypeAlias, TypeVar

from verifier.kernel.terms.operators import CONDITIONS, Op

Rational: TypeAlias = int | Fraction
_Binary: TypeAlias = Callable[["Term", object], "Term"]
_Rule = TypeVar("_Rule", bound=Callable[..., object])

# Reading a member from an enum is slow before Python 3.12, and `node` is the hottest function there is.
_OPS, _LIST = {op: op for op in Op}, Op.LIST


class Term:
    """A node. `free` has a bit for each variable below it; `loose` for those outside every list."""

    __slots__ = ("op", "args", "data", "digest", "free", "loose", "boolean")

    def __init__(self, op: Op, args: tuple["Term", ...], data: object) -> None:
        self.op, self.args = op, args
        self.data: Any = data  # its type depends on the operator: see `Op`
        self.boolean = op in CONDITIONS
        # Operands are ordered by a digest of their content, so that scripts never depend on history.
        content = [op.code, zlib.crc32(data.encode()) if type(data) is str else data]
        free = loose = 0
        for arg in args:
            content.append(arg.digest)
            free |= arg.free
            loose |= arg.loose
        self.digest: int = hash(tuple(content))
        self.free: int = free
        self.loose: int = 0 if op is _LIST else loose

    def __repr__(self) -> str:
        return str(self.data) if not self.args else f"<{self.op} of {len(self.args)}>"

    def __bool__(self) -> bool:
        raise TypeError("a term has no truth value")

    # Python's operators build terms in normal form. `wiring` sets them.
    __add__: ClassVar[_Binary]
    __radd__: ClassVar[_Binary]
    __sub__: ClassVar[_Binary]
    __rsub__: ClassVar[_Binary]
    __mul__: ClassVar[_Binary]
    __rmul__: ClassVar[_Binary]
    __truediv__: ClassVar[_Binary]
    __rtruediv__: ClassVar[_Binary]
    __le__: ClassVar[_Binary]
    __lt__: ClassVar[_Binary]
    __ge__: ClassVar[_Binary]
    __gt__: ClassVar[_Binary]
    __and__: ClassVar[Callable[["Term", "Term"], "Term"]]
    __or__: ClassVar[Callable[["Term", "Term"], "Term"]]
    __pow__: ClassVar[Callable[["Term", int], "Term"]]
    __neg__: ClassVar[Callable[["Term"], "Term"]]
    __invert__: ClassVar[Callable[["Term"], "Term"]]


by_digest = attrgetter("digest")
_interned: dict[tuple[Op, tuple[Term, ...], object], Term] = {}
_variables: list[Term] = []
SIMPLIFICATIONS: list[Callable[..., object]] = []


def node(op: Op, args: tuple[Term, ...] = (), data: object = 0) -> Term:
    """The one term with these parts, with no simplification."""
    key = (op, args, data)
    term = _interned.get(key)
    if term is None:
        term = _interned[key] = Term(_OPS[op], args, data)
    return term


def simplification(rule: _Rule) -> _Rule:
    """Marks a rule that gives an equal, simpler term, or None. The tests demand an example of each."""
    SIMPLIFICATIONS.append(rule)
    return rule


def variable(name: str, index: int | None = None, *, boolean: bool = False) -> Term:
    """A real variable, or a Boolean one. Those that differ only in `index` form a family."""
    term = node(Op.FLAG if boolean else Op.VAR, (), f"{name}" if index is None else f"{name}#{index}")
    if not term.free:
        term.free = term.loose = 1 << len(_variables)
        _variables.append(term)
    return term


def helper(name: str, index: int | None = None, *, boolean: bool = False) -> Term:
    """A variable that a step of the proof brings in. No input has such a name, whatever a user calls it."""
    return variable(f"${name}", index, boolean=boolean)


def family(var: Term) -> tuple[str, int | None]:
    """A variable's name, and its index if it has one."""
    name, _, index = var.data.partition("#")
    return name, int(index) if index else None


def variables_in(mask: int) -> list[Term]:
    """The variables whose bits are set, ordered by name and index."""
    return list(_variables_in(mask))


@lru_cache(maxsize=1024)
def _variables_in(mask: int) -> tuple[Term, ...]:
    found = []
    while mask:
        found.append(_variables[mask.bit_length() - 1])
        mask ^= found[-1].free
    return tuple(sorted(found, key=lambda var: (len(var.data), var.data)))


def mask_of(terms: Iterable[Term]) -> int:
    """A bit for each variable of these terms."""
    mask = 0
    for term in terms:
        mask |= term.free
    return mask


TRUE, FALSE = node(Op.BOOL, (), True), node(Op.BOOL, (), False)
ZERO, ONE = node(Op.CONST, (), 0), node(Op.CONST, (), 1)


def truth(value: bool) -> Term:
    return TRUE if value else FALSE
