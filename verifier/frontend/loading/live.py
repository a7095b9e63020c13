"""Functions that exist in a running process: from a notebook, the REPL or a test.

They travel to a worker by value, with their globals and closures as they are now. See `reviving`.
"""

import functools
import inspect
import io
import linecache
import marshal
import pickle
import sys
import typing
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from types import CodeType, FunctionType
from typing import Any

import cloudpickle

from verifier.frontend.loading.sources import is_users_file
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.functions: list[FunctionType] = []
        self._aliases: set[int] = set()

    def reducer_override(self, x: Any) -> object:
        if type(x) is CodeType:  # cloudpickle would drop the name of its file
            return marshal.loads, (marshal.dumps(x),)
        if hasattr(type(x), "cache_info") and _is_users(x.__wrapped__):
            return _cached, (x.__wrapped__, x.cache_parameters())
        if type(x) is not FunctionType:
            return self._declared_type(x) or super().reducer_override(x)
        if _is_users(x):
            self.functions.append(x)
        with _readable_annotations(x):
            return super().reducer_override(x)

    def _declared_type(self, x: Any) -> object:
        """These would be looked up by name, in a module that the worker does not have."""
        kind: Callable[..., object] = type(x)
        if isinstance(x, typing.NewType):
            return kind, (x.__name__, x.__supertype__)
        if isinstance(x, typing.ParamSpec | typing.TypeVarTuple):
            return kind, (x.__name__,)
        if isinstance(x, typing.ForwardRef):  # it holds on to the whole namespace in which it was written
            return kind, (x.__forward_arg__,)
        if kind.__name__ != "TypeAliasType" or kind.__module__ not in ("typing", "typing_extensions"):
            return None
        # An alias that refers to itself, or to a name that is not there, stands for its own name.
        value = x.__name__
        with suppress(Exception):
            value = value if id(x) in self._aliases else x.__value__
        self._aliases.add(id(x))
        return functools.partial(kind, type_params=x.__type_params__), (x.__name__, value)


@contextmanager
def _readable_annotations(function: FunctionType) -> Iterator[None]:
    """From Python 3.14, annotations are worked out when read, and may name what only a type checker sees."""
    if sys.version_info >= (3, 14):
        import annotationlib

        try:
            annotationlib.get_annotations(function)
        except Exception:
            annotate = function.__annotate__
            function.__annotations__ = annotationlib.get_annotations(
                function, format=annotationlib.Format.STRING
            )
            try:
                yield
            finally:
                function.__annotate__ = annotate
            return
    yield


def _cached(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _is_users(x: object) -> bool:
    if type(x) is not FunctionType or x.__code__.co_name == "__annotate__":
        return False
    generated = "__create_fn__" in x.__code__.co_qualname or "_tuple_new" in x.__code__.co_names
    return not generated and is_users_file(x.__code__.co_filename)


def _source(function: FunctionType) -> str:
    """The text of its file, cell or input. Newer REPLs keep it by the code, and not by a name."""
    lines = linecache.getlines(function.__code__.co_filename, function.__globals__)
    with suppress(OSError):
        lines = lines or inspect.findsource(function)[0]
    return "".join(lines)


def capture(function: Callable[..., object]) -> Target:
    return capture_together([function])[0]


def capture_together(functions: Sequence[Callable[..., object]]) -> list[Target]:
    """A target for each function. They keep sharing the globals that they share here."""
    labels = [getattr(function, "__name__", type(function).__name__) for function in functions]
    registered = cloudpickle.list_registry_pickle_by_value()
    mine = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str) and file.endswith(".py")
        if name == module.__name__ and name not in registered and is_users_file(file)
    ]
    pickler = _Pickler(data := io.BytesIO())
    try:
        for module in mine:
            cloudpickle.register_pickle_by_value(module)
        pickler.dump(list(functions))
        pickler.dump(list(pickler.functions))
    except Exception as error:
        raise InputError(
            f"{' or '.join(labels)} refers to something that cannot be copied ({error}). "
            f"Pass 'file.py:{labels[0]}'"
        ) from None
    finally:
        for module in mine:
            cloudpickle.unregister_pickle_by_value(module)
    one_of_each = {f.__code__.co_filename: f for f in pickler.functions}
    sources = {file: _source(f) for file, f in one_of_each.items()}
    modules = {"__main__", *(str(f.__module__) for f in pickler.functions)}
    modules |= {module.__name__ for module in mine}
    pickled = pickle.dumps((data.getvalue(), sources, modules))
    return [Target(label, pickled=pickled, function=str(i) if i else None) for i, label in enumerate(labels)]
