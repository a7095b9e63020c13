"""The one table of operators."""

import zlib
from collections.abc import Mapping
from enum import StrEnum
from typing import TypeVar

T = TypeVar("T")


class Op(StrEnum):
    """A row has a name and what the term stands for. Its comment gives the arguments, then the `data`."""

    CONST = "const", "number"  # none; a rational
    VAR = "var", "number"  # none; the name
    SUM = "sum", "number"  # monomials; the weight of each
    PRODUCT = "product", "number"  # factors
    INVERSE = "inverse", "number"  # x
    FLOOR = "floor", "number"  # x
    SQRT = "sqrt", "number"  # x
    GRID = "grid", "number"  # x, ratio: the largest power of the ratio that is at most x
    ITE = "ite", "number"  # condition, yes, no
    NTH = "nth", "number"  # sort; a place: the index of the element that is there
    SKIP = "skip", "number"  # index, gap: the index-th whole number other than the gap
    PICK = "pick", "number"  # index, list: the entry at that index
    BOOL = "bool", "condition"  # none; True or False
    FLAG = "flag", "condition"  # none; the name of a Boolean variable
    LE = "le", "condition"  # x; a rational bound
    LT = "lt", "condition"  # x; a rational bound
    EQ = "eq", "condition"  # x; a rational bound
    NOT = "not", "condition"  # condition
    AND = "and", "condition"  # conditions
    LIST = "list", "sequence"  # entries
    SORT = "sort", "sequence"  # a list for each key: the indices, in ascending order of their keys

    stands_for: str
    code: int  # as a hash of the name, but the same in every process

    def __new__(cls, name: str, stands_for: str) -> "Op":
        op = str.__new__(cls, name)
        op._value_, op.stands_for, op.code = name, stands_for, zlib.crc32(name.encode())
        return op

    __repr__ = str.__repr__


VARIABLES = frozenset({Op.VAR, Op.FLAG})
COMPARISONS = frozenset({Op.LE, Op.LT, Op.EQ})
CONDITIONS = frozenset(op for op in Op if op.stands_for == "condition")
SEQUENCES = frozenset(op for op in Op if op.stands_for == "sequence")


def for_every_operator(cases: Mapping[Op | tuple[Op, ...] | frozenset[Op], T]) -> dict[Op, T]:
    """A walker's table, in which a key may be a group. Made on import, so a missed operator fails there."""
    rows = [(op, case) for key, case in cases.items() for op in ([key] if isinstance(key, Op) else key)]
    listed = [op for op, _ in rows]
    if wrong := [op for op in Op if listed.count(op) != 1]:
        raise TypeError(f"a table over operators must have exactly one case for {wrong}")
    return dict(rows)
