"""From Python expressions to terms. Nothing in the text is ever run.

Every operand's type is checked. Text that is no term raises ValueError, with a message that says why.
"""

import ast
import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import is_dataclass
from fractions import Fraction
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

from verifier.kernel import terms
from verifier.kernel.symbols import amounts, orders, rules, table
from verifier.kernel.terms import Op, Term, node, open_orders, selection
from verifier.kernel.terms.walk import BUILDERS

MAX_ENTRIES = 100_000  # of one list
# The operators on numbers that are written as calls, and how many arguments each takes.
FUNCTIONS = {
    "inverse": (Op.INVERSE, 1),
    "floor": (Op.FLOOR, 1),
    "sqrt": (Op.SQRT, 1),
    "skip": (Op.SKIP, 2),
    "round_down": (Op.GRID, 2),
}
_RELATIONS: dict[type, Callable[[Term, Term], Term]] = {
    ast.LtE: operator.le,
    ast.Lt: operator.lt,
    ast.GtE: operator.ge,
    ast.Gt: operator.gt,
    ast.Eq: terms.equal,
    ast.NotEq: lambda a, b: ~terms.equal(a, b),
}
_RECORDS = {
    name: kind
    for module in (table, rules, orders, amounts)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and is_dataclass(kind) and kind is not table.Symbol
}


class _Ties(NamedTuple):
    """The variables by which an open order breaks ties."""

    variables: list[Term]


class Parser:
    def __init__(self) -> None:
        self._defined: dict[str, object] = {}

    def define(self, name: str, tree: ast.expr) -> None:
        if name in self._defined:
            raise ValueError(f"'{name}' is defined twice")
        self._defined[name] = self._value(tree)

    def term(self, tree: ast.expr, *kinds: str) -> Term:
        """The term, which must be one of these: a number, a condition, a list or a sort."""
        value = self._value(tree)
        kind = type(value).__name__.lower()
        if isinstance(value, Term):
            kind = value.op if value.op in terms.SEQUENCES else value.op.stands_for
        if kind not in kinds or not isinstance(value, Term):
            raise ValueError(f"`{ast.unparse(tree)[:40]}` is a {kind}, and not a {' or a '.join(kinds)}")
        return value

    def row(self, tree: ast.expr) -> tuple[Any, ...]:
        """A list that may be empty, and may hold conditions and `inf`, which gives None."""
        if not isinstance(tree, ast.List):
            return self.term(tree, "list").args
        is_infinite = [isinstance(entry, ast.Name) and entry.id == "inf" for entry in tree.elts]
        pairs = zip(tree.elts, is_infinite, strict=True)
        return tuple(None if infinite else self.term(x, "number", "condition") for x, infinite in pairs)

    def _number(self, tree: ast.expr) -> Term:
        return self.term(tree, "number")

    def _value(self, tree: ast.expr) -> object:
        match tree:
            case ast.Constant(bool(value)):
                return terms.truth(value)
            case ast.Constant(int(value)):
                return terms.number(value)
            case ast.Name(name):
                return self._defined[name] if name in self._defined else terms.variable(name)
            case ast.UnaryOp(ast.USub(), operand):
                term = self.term(operand, "number", "list")
                return selection.column([-x for x in term.args]) if term.op is Op.LIST else -term
            case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right):
                weight = 1 if isinstance(sign, ast.Add) else -1
                return terms.weighted([(self._number(left), 1), (self._number(right), weight)])
            case ast.BinOp(left, ast.Mult(), right):
                return _product(self._number(left), self._number(right))
            case ast.BinOp(left, ast.Div(), ast.Constant(int(divisor))) if divisor:
                return terms.weighted([(self._number(left), Fraction(1, divisor))])
            case ast.Compare(left, [relation], [right]) if type(relation) in _RELATIONS:
                return _RELATIONS[type(relation)](self._number(left), self._number(right))
            case ast.UnaryOp(ast.Not(), operand):
                return ~self.term(operand, "condition")
            case ast.BoolOp(connective, operands):
                join = terms.all_of if isinstance(connective, ast.And) else terms.any_of
                return join([self.term(operand, "condition") for operand in operands])
            case ast.IfExp(test, body, otherwise):
                parts = self.term(test, "condition"), self._number(body), self._number(otherwise)
                return terms.ite(*parts) if parts[0].op in (Op.BOOL, Op.NOT) else node(Op.ITE, parts)
            case ast.List([_, *_] as entries):
                return selection.column(list(map(self._number, entries)))
            case ast.Subscript(ast.Name(name), index) if name not in self._defined:
                return self._of_family(name, index)
            case ast.Subscript(whole, index):
                return self._entry(whole, index)
            case ast.Call(ast.Name(name), arguments, []):
                return self._call(name, arguments)
        raise ValueError(f"`{ast.unparse(tree)[:40]}` is no part of the language")

    def _of_family(self, name: str, index: ast.expr) -> Term:
        """`bid[2]`, `bid[0:3]`, or `bid[order1[0]]`, which has a variable for each element of that sort."""
        match index:
            case ast.Constant(int(position)):
                return terms.variable(name, int(position))
            case ast.Slice(ast.Constant(int(start)), ast.Constant(int(end)), None):
                if not 0 < end - start <= MAX_ENTRIES:
                    raise ValueError(f"a list must have 1 to {MAX_ENTRIES} entries")
                return selection.column([terms.variable(name, i) for i in range(start, end)])
        place = self._number(index)
        if place.op is not Op.NTH:
            raise ValueError(f"'{name}' is not defined")
        entries = [terms.variable(name, i) for i in range(selection.size(place.args[0]))]
        return node(Op.PICK, (place, selection.column(entries)))

    def _entry(self, whole: ast.expr, index: ast.expr) -> Term:
        value, place = self._value(whole), self._number(index)
        if isinstance(value, Term) and value.op is Op.LIST and place.free:
            return node(Op.PICK, (place, value))
        if isinstance(value, _Ties) and place.data in range(len(value.variables)) and place.op is Op.CONST:
            return value.variables[int(place.data)]
        sort = self.term(whole, "sort")
        if place.op is not Op.CONST or place.data not in range(selection.size(sort)):
            raise ValueError(f"`{ast.unparse(index)[:40]}` is no place of this sort")
        return node(Op.NTH, (sort,), place.data)

    def _call(self, name: str, arguments: list[ast.expr]) -> object:
        if name in _RECORDS:
            return self._record(_RECORDS[name], arguments)
        match name, arguments:
            case "range", [ast.Constant(int(count))] if 0 < count <= MAX_ENTRIES:
                return selection.column(range(count))
            case "sum", _:
                return terms.total(map(self._number, arguments))
            case "var" | "flag", [ast.Constant(str(text))] if re.fullmatch(r"[^#]+(#[0-9]+)?", text):
                if text.startswith("$"):  # a proof takes such a variable to be fresh
                    raise ValueError("names that start with $ are kept for proofs")
                return terms.variable(text, boolean=name == "flag")
            case "open_order", [ast.Constant(str(what)), entries, ast.Constant(int() | None as count)]:
                if (count or 0) > MAX_ENTRIES:
                    raise ValueError(f"an order may have {MAX_ENTRIES} entries")
                call = open_orders.Call(what, self.field(tuple[Term, ...], entries), count, None, _as_given)
                return _Ties(open_orders.tie_breakers(call))
            case "argsort", [_, *_]:
                return _sort([self.term(key, "list") for key in arguments])
        if name not in FUNCTIONS or len(arguments) != FUNCTIONS[name][1]:
            raise ValueError(f"there is no function '{name}' with these arguments")
        return BUILDERS[FUNCTIONS[name][0]](list(map(self._number, arguments)), 0)

    def _record(self, kind: Any, arguments: list[ast.expr]) -> object:
        """A record of `symbols`, or the variable that it defines."""
        hints = get_type_hints(kind)
        if len(arguments) != len(hints):
            raise ValueError(f"{kind.__name__} takes {', '.join(hints)}")
        record = kind(*map(self.field, hints.values(), arguments))
        return table.named(record) if isinstance(record, table.Symbol) else record

    def field(self, hint: Any, tree: ast.expr) -> Any:
        """A value of this type."""
        if get_origin(hint) is tuple and isinstance(tree, ast.List):
            return tuple(self.field(get_args(hint)[0], entry) for entry in tree.elts)
        if get_origin(hint) is tuple:
            return self.term(tree, "list").args if get_args(hint)[0] is Term else self.field(type(None), tree)
        options = get_args(hint) or (hint,)
        is_text_or_none = isinstance(tree, ast.Constant) and isinstance(tree.value, str | None)
        value = ast.literal_eval(tree) if is_text_or_none else self._value(tree)
        if Term in options and isinstance(value, Term):
            return self.term(tree, "number", "condition")
        if isinstance(value, Term) and value.op is Op.CONST:
            value = value.data
        if not isinstance(value, options):
            raise ValueError(f"`{ast.unparse(tree)[:40]}` has the wrong type for this field")
        return value


def _product(a: Term, b: Term) -> Term:
    """As it is written: the normal form keeps a large product of sums factored."""
    if not a.free and not b.free:
        return a * b
    weight, factors = Fraction(1), list[Term]()
    for operand in (a, b):
        monomials = terms.polynomial(operand) or {terms.ONE: 0}
        if len(monomials) > 1:
            monomials = {operand: 1}
        ((monomial, size),) = monomials.items()
        weight, factors = weight * size, [*factors, *terms.factors(monomial)]
    factors.sort(key=lambda factor: factor.digest)
    monomial = node(Op.PRODUCT, tuple(factors)) if len(factors) > 1 else (*factors, terms.ONE)[0]
    return terms.weighted([(monomial, weight)])


def _as_given(entries: Sequence[object]) -> Sequence[int]:
    """A model names no library, so no order of ties is the installed one."""
    return range(len(entries))


def _sort(keys: list[Term]) -> Term:
    ranks = [terms.number(i) for i in range(len(keys[0].args))]
    if any(len(key.args) != len(ranks) for key in keys) or set(keys[-1].args) != set(ranks) or len(keys) < 2:
        raise ValueError("a sort needs keys of one length, of which the last has each rank once")
    if not terms.mask_of(keys):
        raise ValueError("a sort needs a variable in its keys")
    return node(Op.SORT, tuple(keys))
