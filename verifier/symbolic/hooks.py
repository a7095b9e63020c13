"""What rewritten code calls, under the name `__verifier__`."""

import operator
import re
import sys
from fractions import Fraction
from functools import cache
from typing import Any

from verifier.exact import Exact
from verifier.symbolic import access, journal, keys, models, session, text
from verifier.symbolic.access import consumed as consumed
from verifier.symbolic.calls import call as call
from verifier.symbolic.calls import new as new
from verifier.symbolic.calls import revealed as revealed
from verifier.symbolic.joining import Jump as Jump
from verifier.symbolic.joining import Unsure
from verifier.symbolic.keys import settled as settled
from verifier.symbolic.models import arithmetic, ordering, randomness  # noqa: F401  (they register models)
from verifier.symbolic.models.containers import contains as contains
from verifier.symbolic.models.kinds import identical as identical
from verifier.symbolic.models.kinds import pattern_class as pattern_class
from verifier.symbolic.numbers import Sym, condition_of, wrap
from verifier.symbolic.session import current, explorer
from verifier.symbolic.text import field as field
from verifier.symbolic.text import join as join
from verifier.symbolic.values import force as force

_OUR_TYPES = re.compile(r"\b(Sym|Choice|Text|Exact|Surd|Hooked|Fraction|ufunc|dtype)\b")


@cache
def number(literal: str) -> Exact:
    return Exact(Fraction(literal))


def binary(name: str, left: Any, right: Any) -> Any:
    """An operator that floats or hashing could make inexact. `name` is as in the `operator` module."""
    if name in ("truediv", "pow"):
        return models.find(getattr(operator, name))(left, right)
    if current.explorer and type(left) is not Sym:
        if name == "mod" and isinstance(left, str):
            many = type(right) is tuple
            return text.render(lambda *xs: left % (xs if many else xs[0]), *(right if many else [right]))
        if current.explorer.hashed_a_real:
            keys.meet([force(left), force(right)])
    return getattr(operator, f"__{name}__")(left, right)


def in_place(name: str, left: Any, right: Any) -> Any:
    left = left if type(left) is text.Text else force(left)
    if not hasattr(type(left), f"__i{name}__"):
        return binary(name, left, right)
    if current.explorer:
        current.explorer.touch(left)
        right = consumed(right) if isinstance(left, list) and name == "add" else force(right)
        keys.meet([left, right])
    if journal.is_array(left) and left.dtype == object:
        left[...] = binary(name, left, right)
        return left
    return getattr(operator, f"__i{name}__")(left, right)


def negate(x: Any) -> Any:
    return wrap(~condition_of(x))


class Items:
    """`Items(x)[key]` stands for `x[key]`, to read, write or delete."""

    __slots__ = ("of",)

    def __init__(self, of: Any) -> None:
        self.of = of

    def __getitem__(self, key: Any) -> Any:
        x = self.of
        plain = current.explorer is None or type(key) is int and type(x) is list
        return x[key] if plain else access.get_item(x, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        (access.set_item if current.explorer else operator.setitem)(self.of, key, value)

    def __delitem__(self, key: Any) -> None:
        call(operator.delitem)(self.of, key)


class Attributes:
    """`Attributes(x).name` stands for `x.name`, to write or delete."""

    def __init__(self, of: Any) -> None:
        object.__setattr__(self, "of", of)

    def __setattr__(self, name: str, value: Any) -> None:
        call(setattr)(vars(self)["of"], name, value)

    def __delattr__(self, name: str) -> None:
        call(delattr)(vars(self)["of"], name)


def scope(site: int, run: Any, *args: Any) -> Any:
    return current.explorer.merge(site, run, args) if current.explorer else run(*args)


def own(variables: Any) -> None:
    """The variables that this function closes over are those of a call that has just begun."""
    for cell in variables.__closure__ if current.explorer else ():
        explorer().adopt(cell)


def read(x: Any) -> Any:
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
    if current.explorer is None or error is None:
        return
    if current.explorer.pending or isinstance(error, session.Interruption | RecursionError | MemoryError):
        session.interrupt(current.explorer.pending or error)
    if may_be_ours(error):
        session.refuse(
            f"this raises an error that real numbers might not ({type(error).__name__}: {error}). "
            "Use arithmetic, comparisons, min, max and sorted",
            session.raised_at(error),
        )


def may_be_ours(error: BaseException) -> bool:
    if not isinstance(error, TypeError | AttributeError | NotImplementedError | ValueError):
        return False
    message = " ".join(arg for arg in error.args if type(arg) is str) or type(error).__name__
    return bool(_OUR_TYPES.search(message)) and "NoneType" not in message or "UFunc" in type(error).__name__
