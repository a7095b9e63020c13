"""`print`, `pprint`, `traceback` and `warnings`. The real functions run, and write into nothing."""

import io
import pprint
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Callable, MappingView
from contextlib import nullcontext, redirect_stderr, redirect_stdout
from functools import partial
from types import SimpleNamespace
from typing import Any

from verifier.frontend.execution import journal, reach, text, unknowns
from verifier.frontend.execution.calls import call
from verifier.frontend.execution.journal import inherits
from verifier.frontend.execution.models import methods_of, models
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.tables import Table, View
from verifier.frontend.execution.values import Choice, force, is_rewritten

_SHOWING = -1  # the site of the scope in which an object is turned into text


def _contents(x: Any) -> list[Any]:
    """What the text of an object shows, if the user has not written it."""
    if type(x) is Table:
        return [*x.listed_keys, *x.listed_values, x.real_dictionary]
    if isinstance(x, dict):
        return [*x, *x.values()]
    if type(x) is View:
        return [x.viewed_table]
    if isinstance(x, list | tuple | set | frozenset | deque | MappingView):
        return list(x)  # type: ignore[arg-type]
    if isinstance(x, BaseException):
        return list(x.args)
    is_record = (reach.is_users(type(x)) or type(x) is SimpleNamespace) and not inherits(
        x, object, "__repr__"
    )
    return list(contents.items) if is_record and (contents := journal.save(x)) else []


def _lacks_a_field(x: object) -> bool:
    """The `__repr__` that dataclasses and attrs write reads every field, also one that was never set."""
    fields = getattr(type(x), "__dataclass_fields__", None) or getattr(type(x), "__attrs_attrs__", ())
    late = (
        field.name for field in (fields.values() if isinstance(fields, dict) else fields) if not field.init
    )
    return not all(hasattr(x, name) for name in late)


def has_own_text(x: object, seen: set[int]) -> bool:
    if type(x) is Choice:
        return any(has_own_text(option, seen) for option in x.alternatives)
    if kind_of(x) or type(x) is str or id(x) in seen:
        return False
    seen.add(id(x))
    is_own = any(is_rewritten(getattr(type(x), name)) for name in ("__str__", "__repr__"))
    return is_own or _lacks_a_field(x) or any(has_own_text(part, seen) for part in _contents(x))


def _show(x: Any, how: Callable[[Any], str] = str) -> None:
    """Run the user's `__str__` and `__repr__` as the text of `x` would. They may raise, or change things."""
    if not has_own_text(x, set()):
        return
    if type(x) in (list, tuple) and not any(item is x for item in x):
        for item in x:
            _show(item, repr)
    elif current.explorer:
        current.explorer.merge(_SHOWING, _render, (how, x))
    else:
        how(x)


def _render(how: Callable[[Any], str], x: object) -> None:
    text.render(how, x)


@models(print)
def show_all(*items: Any, file: Any = None, **options: Any) -> None:
    checked: dict[str, Any] = {name: "" if type(x) is text.Text else force(x) for name, x in options.items()}
    print(file=io.StringIO(), **checked)  # it raises on a wrong option
    if (file := force(file)) is None or file in (sys.stdout, sys.stderr):
        for item in items:
            _show(item)
    else:
        separator, end = options.get("sep") or " ", options.get("end", "\n")
        call(file.write)(text.render(lambda *parts: separator.join(map(str, parts)) + end, *items))


def _quietly(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Calls the real function, with what it writes to the standard streams thrown away."""
    sink = io.StringIO()

    def redirected(x: Any) -> Any:
        x = force(x)
        if hasattr(type(x), "write") and x not in (sys.stdout, sys.stderr):
            refuse(f"{function.__name__}() is followed only to the standard streams. Write its text yourself")
        return sink if hasattr(type(x), "write") else x

    args, kwargs = tuple(map(redirected, args)), {name: redirected(x) for name, x in kwargs.items()}
    current.formatted.append(False)  # a symbolic number may show a placeholder
    try:
        with redirect_stdout(sink), redirect_stderr(sink):
            return function(*args, **kwargs)
    finally:
        current.formatted.pop()


def _pretty_print(function: Callable[..., Any], /, object: Any, *args: Any, **kwargs: Any) -> None:
    _show(object, repr)
    _quietly(function, None, *args, **kwargs)  # the text of any other object cannot fail


def _of_a_traceback(function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    """Its text has the engine's frames in it."""
    return unknowns.like(_quietly(function, *args, **kwargs), "the text of a traceback")


for _printer in (pprint.pprint, pprint.pp):
    models(_printer)(partial(_pretty_print, _printer))
for _name in ("print_exc", "print_stack", "print_exception", "format_exc", "format_exception"):
    models(getattr(traceback, _name))(partial(_of_a_traceback, getattr(traceback, _name)))
models(pprint.pformat)(
    lambda x, *args, **kwargs: text.render(lambda y: pprint.pformat(y, *args, **kwargs), x)
)


@methods_of(io.TextIOBase)
def _stream_method(stream: object, name: str) -> object:
    if name not in ("write", "flush") or stream not in (sys.stdout, sys.stderr):
        return None
    return _write if name == "write" else lambda: None


def _write(line: object) -> Any:
    if not call(isinstance)(line, str):
        raise TypeError("write() argument must be str")
    return len(line) if type(line) is str else unknowns.like(0, "the length of a text with a bid in it")


@models(warnings.warn)
def warn(message: Any, *args: Any, **kwargs: Any) -> None:
    _show(message)
    if is_rewritten(warnings.showwarning) or is_rewritten(warnings.formatwarning):
        refuse("a showwarning() of your own runs only for the first warning. Call it directly")
    kind = (
        type(message) if isinstance(message, Warning) else (*args, kwargs.get("category"))[0] or UserWarning
    )
    filters = [entry for entry in warnings.filters if isinstance(kind, type) and issubclass(kind, entry[2])]
    may_raise = any(action == "error" for action, *_ in filters)
    if may_raise and any(module or line for *_, module, line in filters):
        refuse("with warnings as errors, a filter by module is not modelled. Raise the error yourself")
    is_unread = type(message) is text.Text and not (may_raise and any(pattern for _, pattern, *_ in filters))
    with warnings.catch_warnings(record=True):
        _quietly(warnings.warn, "" if is_unread else message, *args, **kwargs)


def _filter(real: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """While no warning is an error, filters decide only what is written."""
    actions = [*args[:1], kwargs.get("action"), *(entry[0] for entry in warnings.filters)]
    if "error" in actions or kwargs.get("record"):
        refuse("turning warnings into errors or records is not modelled here. Raise the error yourself")
    with warnings.catch_warnings(), real(*args, **kwargs) or nullcontext():  # it raises on a wrong argument
        return nullcontext() if real is warnings.catch_warnings else None


for _real in (warnings.catch_warnings, warnings.simplefilter, warnings.filterwarnings):
    models(_real)(partial(_filter, _real))
