"""`model_dump`. The engine's values go through pydantic's own serializer as tokens, and are then put back."""

import json
from collections.abc import Callable
from functools import partial
from typing import Any

from pydantic import BaseModel
from pydantic_core import core_schema, to_jsonable_python

from verifier.frontend.execution import calls, foreign, text, unknowns
from verifier.frontend.execution.numbers import known_type
from verifier.frontend.execution.values import Lazy, force
from verifier.frontend.numerics.number_types import BOOL, FLOAT, INT, StandIn, types_of
from verifier.kernel.arithmetic import is_finite

Schema = dict[str, Any]

# These only pass values on, to the schemas inside them or to functions.
STRUCTURES = frozenset(
    """any arguments call chain dataclass dataclass-args dataclass-field default definition-ref definitions
    dict function-after function-before function-plain function-wrap json-or-python lax-or-strict list model
    model-field model-fields nullable tuple typed-dict typed-dict-field computed-field""".split()
)
_INNER = frozenset(
    """schema items_schema keys_schema values_schema extras_schema lax_schema strict_schema python_schema
    arguments_schema definitions steps choices fields computed_fields return_schema""".split()
)
_TOKEN = "\0value "
_held: list[Any] = []


def rewritten(schema: object, change: Callable[[Schema, Schema, Schema], Any], config: Schema) -> Any:
    """A copy of a schema, in which each node is `change(original, copy, config)`. Inner nodes come first."""
    if isinstance(schema, list | tuple):
        return type(schema)(rewritten(part, change, config) for part in schema)
    if not isinstance(schema, dict):
        return schema
    if not isinstance(schema.get("type"), str):
        return {name: rewritten(part, change, config) for name, part in schema.items()}
    config = schema.get("config", config)
    copy = {key: rewritten(part, change, config) if key in _INNER else part for key, part in schema.items()}
    return change(schema, copy, config)


def with_tokens(_: Schema, node: Schema, __: Schema) -> Schema:
    """The node, with a serializer that puts a token in place of each of the engine's values."""
    function = node.get("serialization", {}).get("function")
    if callable(function):
        node["serialization"] = node["serialization"] | {"function": partial(_through, function)}
    elif node["type"] not in STRUCTURES or node["type"] in ("any", "function-plain"):
        node["serialization"] = core_schema.wrap_serializer_function_ser_schema(_field)
    return node


def _through(function: object, *args: object) -> Any:
    """A serializer of the user's. It may be given a handler, which gives tokens."""
    hooked = (_Handler(x) if type(x).__name__ == "SerializationCallable" else x for x in args)
    return _as_tokens(calls.call(function)(*hooked))


class _Handler(calls.Hooked):
    def __call__(self, *args: object, **kwargs: object) -> Any:
        return _restored(self.function(*args, **kwargs), lambda x: x)


def _field(value: object, serialize: Callable[[Any], Any]) -> Any:
    tokens = _as_tokens(value)
    if tokens is not value:
        return tokens
    # On its way out of this function, an infinity would become None.
    made = serialize(value)
    return _token(made) if type(made) is float and not is_finite(made) else made


def _token(x: object) -> str:
    _held.append(x)
    return f"{_TOKEN}{len(_held) - 1}"


def _as_tokens(x: object) -> Any:
    return _mapped(x, lambda y: _token(y) if isinstance(y, StandIn | text.Text | unknowns.Opaque) else y)


def _restored(x: object, convert: Callable[[Any], Any]) -> Any:
    def value(x: Any) -> Any:
        is_token = type(x) is str and x.startswith(_TOKEN)
        return convert(_held[int(x.removeprefix(_TOKEN))]) if is_token else foreign.exactly(x)

    return _mapped(x, value)


def _mapped(x: Any, change: Callable[[Any], Any]) -> Any:
    x = force(x) if isinstance(x, Lazy) and type(x) is not text.Text else x
    if type(x) not in (list, tuple, set, frozenset, dict):
        return change(x)
    old = list(x.items() if type(x) is dict else x)
    new = [_mapped(part, change) for part in old]
    return x if all(a is b for a, b in zip(old, new)) else type(x)(new)


def _as_json(x: Any) -> Any:
    if type(x) is unknowns.Opaque:
        return unknowns.computed(to_jsonable_python, x.origin, x)
    is_kept = (
        type(x) is text.Text or types_of(x) <= BOOL | INT | FLOAT or issubclass(known_type(x), int | float)
    )
    return x if is_kept else text.render(str, x)


def as_json_text(model: Any, indent: int | None = None, **options: Any) -> Any:
    def spelled(x: object) -> object:
        is_null = model.model_config.get("ser_json_inf_nan", "null") == "null"
        return None if is_null and type(x) is float and not is_finite(x) else x

    layout = {"indent": indent, "separators": (",", ": " if indent else ":"), "ensure_ascii": False}
    return calls.call(json.dumps)(_mapped(dump(model, mode="json", **options), spelled), **layout)


def dump(model: Any, **options: Any) -> Any:
    start = len(_held)
    try:
        made = BaseModel.model_dump(model, warnings=False, **options)
        return _restored(made, _as_json if options.get("mode") == "json" else lambda x: x)
    finally:
        del _held[start:]
