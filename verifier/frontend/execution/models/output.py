"""`print` and `warnings`. They write nothing, but run whatever code of the user's they would."""

import io
import pprint
import sys
import traceback
import warnings
from collections import deque
from collections.abc import Callable, MappingView
from contextlib import nullcontext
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
        return [*x._keys, *x._values, x._real]
    if isinstance(x, dict):
        return [*x, *x.values()]
    if type(x) is View:
        return [x._table]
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


models(pprint.pprint, pprint.pp)(lambda object, *_, **__: _show(object, repr))
models(pprint.pformat)(
    lambda x, *args, **kwargs: text.render(lambda y: pprint.pformat(y, *args, **kwargs), x)
)


models(traceback.print_exc, traceback.print_stack)(lambda *_, **__: None)
models(traceback.format_exc)(lambda *_, **__: unknowns.like("", "the text of a traceback"))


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
def warn(message: Any, category: Any = None, *_: Any, **__: Any) -> None:
    _show(message)
    kind = type(message) if isinstance(message, Warning) else category or UserWarning
    for action, pattern, caught, module, line in warnings.filters:
        if not issubclass(kind, caught) or not any(entry[0] == "error" for entry in warnings.filters):
            continue
        if module or line:
            refuse("with warnings as errors, a filter by module is not modelled. Raise the error yourself")
        if pattern is None or pattern.match(str(force(message))):
            if action == "error":
                raise message if isinstance(message, Warning) else kind(message)
            return


def _filter(real: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """While no warning is an error, filters decide only what is written."""
    actions = [*args[:1], kwargs.get("action"), *(entry[0] for entry in warnings.filters)]
    if "error" in actions or kwargs.get("record"):
        refuse("turning warnings into errors or records is not modelled here. Raise the error yourself")
    with warnings.catch_warnings(), real(*args, **kwargs) or nullcontext():  # it raises on a wrong argument
        return nullcontext() if real is warnings.catch_warnings else None


for _real in (warnings.catch_warnings, warnings.simplefilter, warnings.filterwarnings):
    models(_real)(partial(_filter, _real))
