"""What rewritten code calls, under the name `__verifier__`."""

import operator
import sys
from collections import deque
from decimal import Decimal
from fractions import Fraction
from functools import cache, partial
from types import BuiltinMethodType, MethodType, MethodWrapperType
from typing import Any

from verifier.frontend.execution import access, foreign, keys, models, policy, session, tables, text, unknowns
from verifier.frontend.execution.access import get_attribute as get_attribute
from verifier.frontend.execution.calls import Hooked, computed
from verifier.frontend.execution.calls import call as call
from verifier.frontend.execution.calls import new as new
from verifier.frontend.execution.calls import revealed as revealed
from verifier.frontend.execution.coroutines import AsyncContext as AsyncContext
from verifier.frontend.execution.coroutines import AsyncItems as AsyncItems
from verifier.frontend.execution.coroutines import Coroutine as Coroutine
from verifier.frontend.execution.coroutines import async_items as async_items
from verifier.frontend.execution.coroutines import awaited as awaited
from verifier.frontend.execution.coroutines import gathered as gathered
from verifier.frontend.execution.explorer import interruption_for
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed as consumed
from verifier.frontend.execution.iteration import copied as copied
from verifier.frontend.execution.iteration import entered as entered
from verifier.frontend.execution.iteration import unpacked_each as unpacked_each
from verifier.frontend.execution.iteration import unpacking as unpacking
from verifier.frontend.execution.joining import Jump as Jump
from verifier.frontend.execution.joining import Unsure
from verifier.frontend.execution.keys import settled as settled
from verifier.frontend.execution.models import libraries  # noqa: F401  (it registers the models)
from verifier.frontend.execution.models.containers import contains as contains
from verifier.frontend.execution.models.containers import without as without
from verifier.frontend.execution.models.kinds import ClassPattern as ClassPattern
from verifier.frontend.execution.models.kinds import identical as identical
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, wrap
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.execution.text import field as field
from verifier.frontend.execution.text import join as join
from verifier.frontend.execution.toplevel import Statement as Statement
from verifier.frontend.execution.values import Choice
from verifier.frontend.execution.values import force as force
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import StandIn, rules_for

_WORDING = session.Origin("the wording of an error that Python raises", "Test the class of the error")


@cache
def number(literal: str) -> Exact:
    return Exact(Fraction(literal))


def _step() -> None:
    """A statement of a module that has met an accident ends here, before it can change anything."""
    if current.imports.statement:
        current.imports.statement.step()


def rebinding(value: object) -> Any:
    """The value that a `nonlocal` or `global` name is about to get."""
    _step()
    return value


def binary(name: str, left: Any, right: Any) -> Any:
    """An operator that floats or hashing could make inexact. `name` is as in the `operator` module."""
    operation = getattr(operator, f"__{name}__")
    _step()
    if name == "or":
        left, right = copied(left), copied(right)
    operate = None if type(left) is Sym else models.array_operator(left, right)
    if operate:
        return operate(operation, left, right)
    rules = kind_of(left) and kind_of(right) and rules_for(left, right)
    if rules:
        return rules(operation, left, right)
    if _is_foreign(left) or _is_foreign(right):
        return computed(operation, left, right)
    if isinstance(left, StandIn) is not isinstance(right, StandIn):
        other = right if isinstance(left, StandIn) else left
        if type(other).__module__ == "datetime":
            return computed(operation, left, right)
        policy.permit_operators(type(other))
    if name in ("truediv", "pow"):
        return models.find(operation)(left, right)
    if current.explorer and type(left) is not Sym:
        if name == "mod" and isinstance(left, str):
            many = type(right) is tuple
            return text.render(lambda *xs: left % (xs if many else xs[0]), *(right if many else [right]))
        if current.explorer.hashed_a_real:
            keys.meet([force(left), force(right)])
    return operation(left, right)


def _is_foreign(x: object) -> bool:
    return type(x).__module__.partition(".")[0] in foreign.WITH_OPERATORS


def in_place(name: str, left: object, right: object) -> Any:
    if type(left) is History and name == "add" and left.known_contents is None and isinstance(right, list):
        left.extend(right)
        return left
    left = left if type(left) is text.Text else force(left)
    if not hasattr(type(left), f"__i{name}__"):
        return binary(name, left, right)
    _step()
    if _is_foreign(left):
        return computed(getattr(operator, f"__i{name}__"), left, right)
    if operate := models.array_operator(left):
        return operate(getattr(operator, f"__i{name}__"), left, right)
    right = consumed(right) if isinstance(left, list | deque) and name == "add" else copied(force(right))
    if current.explorer:
        current.explorer.touch(left)
        keys.meet([left, right])
    return getattr(operator, f"__i{name}__")(left, right)


def watch_operators(kind: object) -> Any:
    """Python calls operators and properties unseen, so one that is a bound library method needs a hook."""

    def watched(x: object) -> Any:
        return Hooked(x) if isinstance(x, BuiltinMethodType | MethodWrapperType | MethodType | partial) else x

    for name, member in list(vars(kind).items()) if isinstance(kind, type) else ():
        if name in ("__float__", "__rdivmod__") and issubclass(kind, float | int | Decimal | Fraction):  # type: ignore[arg-type]
            session.refuse(f"{name} on a subclass of a number is not modelled. Make it an ordinary method")
        if type(member) is property:
            parts = [member.fget, member.fset, member.fdel]
            if any(watched(part) is not part for part in parts):
                setattr(kind, name, property(*map(watched, parts)))
        elif name.startswith("__") and name != "__new__" and watched(member) is not member:
            setattr(kind, name, watched(member))
    return kind


def imported(module: str, name: str, x: object) -> Any:
    """What `from module import name` has bound."""
    return foreign.from_library(sys.modules.get(module), name, x)


def imported_all(module: str) -> None:
    """Checks what `from module import *` has bound."""
    source, namespace = sys.modules.get(module), sys._getframe(1).f_globals
    for name in getattr(source, "__all__", [name for name in dir(source) if not name.startswith("_")]):
        if name in namespace:
            namespace[name] = foreign.from_library(source, name, namespace[name])


def negate(x: object) -> Any:
    return wrap(~condition_of(x))


def dictionary(pairs: Any = ()) -> Any:
    """`{}`, or a dictionary comprehension."""
    return tables.dictionary((text.as_key(key), value) for key, value in pairs)


def answer(method: str, x: object) -> Any:
    """What a special method returns. CPython looks at its type, and for NotImplemented."""
    if method in ("__bool__", "__int__"):
        x = force(x)
        if type(x) is Sym:
            return bool(x) if method == "__bool__" else int(x)
    is_open = type(x) is Choice and any(option is NotImplemented for option in x.alternatives)
    return force(x) if is_open or method in ("__str__", "__repr__", "__format__", "__iter__") else x


class Items:
    """`Items(x)[key]` stands for `x[key]`, to read, write or delete."""

    __slots__ = ("of",)

    def __init__(self, of: Any) -> None:
        self.of = of

    def __getitem__(self, key: object) -> Any:
        return access.get_item(self.of, key)

    def __setitem__(self, key: object, value: object) -> None:
        _step()
        access.set_item(self.of, key, value)

    def __delitem__(self, key: object) -> None:
        if not (type(self.of) is History and self.of.delete_item(key)):
            call(operator.delitem)(self.of, key)


def subscripted(x: Any) -> Any:
    """What a replay reads an item of. Only NumPy's own objects need a model there."""
    is_numpys = type(x) is not list and not isinstance(x, type) and type(x).__module__.startswith("numpy")
    return Items(x) if is_numpys else x


class Attributes:
    """`Attributes(x).name` stands for `x.name`, to write or delete."""

    def __init__(self, of: Any) -> None:
        object.__setattr__(self, "of", of)

    def __setattr__(self, name: str, value: object) -> None:
        _step()
        access.set_attribute(vars(self)["of"], name, value)

    def __delattr__(self, name: str) -> None:
        _step()
        access.delete_attribute(vars(self)["of"], name)


def scope(site: int, run: Any, *args: Any) -> Any:
    return current.explorer.merge(site, run, args) if current.explorer else run(*args)


def own(variables: Any) -> None:
    """The variables that this function closes over are those of a call that has just begun."""
    for cell in variables.__closure__ if current.explorer else ():
        explorer().adopt(cell)


def read(x: object) -> Any:
    if type(x) is not Unsure:
        return x
    if not explorer().decide(x.assigned, check=True):
        raise UnboundLocalError("a variable is read before it is assigned")
    return x.value


def irreversible() -> None:
    """What follows may write to variables that no scope watches."""
    if current.explorer:
        if current.lasting:
            current.lasting.touched(None)
        current.explorer.stop_merging()


def escaping() -> None:
    """An exception is about to reach a handler of the user's, which must only see what real numbers raise."""
    error = sys.exc_info()[1]
    if error is None:
        return
    if current.explorer:
        if signal := current.explorer.pending or interruption_for(error):
            session.interrupt(signal)
        _hide_wording(error)
    elif current.imports.statement and interruption_for(error):
        current.imports.statement.caught = error


def _hide_wording(error: BaseException) -> None:
    """A model words its errors otherwise than Python does, and so may the next release of Python."""
    frame, is_raised = session.last_frame(error)
    is_users = frame and is_raised and frame.f_code.co_filename in current.files
    names_an_argument = isinstance(error, TypeError) and "argument '" in str(
        error.args[:1]
    )  # see `Convention`
    if not (is_users or names_an_argument or isinstance(error, KeyError | StopIteration | AssertionError)):
        error.args = tuple(unknowns.like(x, _WORDING) if type(x) is str else x for x in error.args)
