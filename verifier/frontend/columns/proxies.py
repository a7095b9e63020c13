"""What users' code holds in place of an object that depends on the number of bidders.

The code holds a `Proxy`, which has no attribute that it could stumble on, and the `Model` behind it says what
each operation does. A proxy is `Lazy`, so code that knows nothing of models can only force it. That gives the
real object if it has few items, and is refused otherwise.
"""

import inspect
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn, TypeVar

from verifier.frontend.columns.explorer import Widening, explorer, unsupported
from verifier.frontend.execution import hooks as usual
from verifier.frontend.execution.session import Method
from verifier.frontend.execution.values import Choice, Lazy, options_of

M = TypeVar("M", bound="Model")


class Model:
    """An operation that a subclass does not define is done on the real object, by the usual hook."""

    kind: type = object  # the class of the object that it stands for
    methods: Sequence[str] = ()  # those of that class that it has, with the same names and parameters
    real: object = None  # what it became when it was forced

    def __init__(self) -> None:
        self.proxy = Proxy(self)

    def force(self) -> Any:
        unsupported(f"this use of a {self.kind.__name__} that depends on the number of bidders")

    def attribute(self, name: str) -> Any:
        if name in self.methods and decided(self.real) is None:
            return Method(partial(self.call_method, name))
        return self.no_attribute(name) if self.lacks(name) else usual.get_attribute(self.force(), name)

    def lacks(self, name: str) -> bool:
        """Whether reading this attribute is sure to raise AttributeError."""
        return self.kind in (list, tuple, dict, set, range, deque) and not hasattr(self.kind, name)

    def no_attribute(self, name: str) -> NoReturn:
        raise AttributeError(f"'{self.kind.__name__}' object has no attribute '{name}'")

    def call_method(self, name: str, /, *args: object, **options: object) -> object:
        method = getattr(self, name)
        if decided(self.real) is not None or not accepts(method, args, options):
            unsupported(f"this call of {name}() on a {self.kind.__name__}")
        return method(*map(plain, args), **options)

    def set_attribute(self, name: str, value: object) -> None:
        if self.lacks(name):
            self.no_attribute(name)
        setattr(usual.Attributes(self.force()), name, value)

    def get_item(self, key: Any) -> Any:
        return usual.Items(self.force())[key]

    def set_item(self, key: Any, value: Any) -> None:
        usual.Items(self.force())[key] = value

    def delete_item(self, key: Any) -> None:
        del usual.Items(self.force())[key]

    def truth(self) -> object:
        return bool(self.force())

    def length(self) -> object:
        return len(self.force())

    def copy(self) -> object:
        """What `copy.copy` gives. Here and below, NotImplemented leaves the operation to the usual hook."""
        return NotImplemented

    def operate(self, name: str, *operands: Any) -> object:
        """An operator, by its name in the module `operator`. One of the operands is this model's proxy."""
        return NotImplemented

    def operate_in_place(self, name: str, other: Any) -> object:
        return NotImplemented

    def held(self) -> list[object]:
        """The objects that code can reach through it."""
        return []


class IterableModel(Model):
    def source(self) -> Any:
        """The `Source` that a loop over it runs over. This uses up an iterator."""
        raise NotImplementedError


class Unreadable(Model):
    """A part of an entry that is not kept, such as a time. It may be passed on, and not read."""

    def __init__(self, kind: type) -> None:
        """`object` is for what may be anything, None included."""
        super().__init__()
        self.kind = kind


class Proxy(Lazy):
    """Python and libraries call these methods without asking a hook."""

    __slots__ = ("__verifier_model__",)

    def __init__(self, model: Model) -> None:
        self.__verifier_model__ = model

    def _force(self) -> Any:
        return self.__verifier_model__.force()

    def __getattr__(self, name: str) -> Any:
        return self.__verifier_model__.attribute(name)

    def __bool__(self) -> bool:
        return bool(self.__verifier_model__.truth() if plain(self) is self else plain(self))


def _operate(name: str, proxy: Proxy, *others: object) -> object:
    result = proxy.__verifier_model__.operate(name, proxy, *others)
    return getattr(Lazy, f"__{name}__")(proxy, *others) if result is NotImplemented else result


for _name in ("eq", "ne", "lt", "gt", "neg", "invert", "abs"):
    setattr(Proxy, f"__{_name}__", lambda *operands, name=_name: _operate(name, *operands))


def model_of(x: object, kind: type[M] = Model) -> M | None:  # type: ignore[assignment]
    """The model behind a value, if the value is a proxy and the model is of this class."""
    return x.__verifier_model__ if type(x) is Proxy and isinstance(x.__verifier_model__, kind) else None


def decided(x: Any) -> Any:
    """The value on this path, if it is a choice."""
    return x.decided() if type(x) is Choice else x


def plain(x: Any) -> Any:
    """The value with any choice of containers decided, and a forced one as the real object that it became."""
    if type(x) is Choice and any(model_of(option, IterableModel) for option in options_of(x)):
        x = x.decided()
    real = decided(x.__verifier_model__.real) if type(x) is Proxy else None
    return x if real is None else real


def is_iterable(x: object) -> bool:
    """Whether a loop over it needs a model: a container or an iterator of ours, or a class that has one."""
    code = getattr(getattr(type(x), "__iter__", None), "__code__", None)
    return model_of(x, IterableModel) is not None or code in explorer().widened[Widening.ITERATES]


def accepts(function: Callable[..., object], args: Sequence[object], options: Mapping[str, object]) -> bool:
    try:
        inspect.signature(function).bind(*args, **options)
    except TypeError:
        return False
    return True
