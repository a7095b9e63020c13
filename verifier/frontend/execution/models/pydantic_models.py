"""pydantic. Its own validator runs, with a step before each field that lets the engine's values through."""

import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

from pydantic_core import SchemaSerializer, SchemaValidator, core_schema

from verifier.frontend.execution import access, calls, foreign, keys, policy, reach, session
from verifier.frontend.execution.models import pydantic_dumps as dumps
from verifier.frontend.execution.numbers import Sym, is_so, kind_of, known_type, retyped
from verifier.frontend.execution.session import SEARCH_ADVICE, current, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.unknowns import Opaque, like
from verifier.frontend.execution.values import force, is_rewritten
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import (
    DECIMAL,
    FLOAT,
    FRACTION,
    INT,
    StandIn,
    actual,
    sample,
    types_of,
)
from verifier.kernel.arithmetic import rational

Schema = dict[str, Any]

_NUMBERS = {"float": FLOAT, "int": INT, "decimal": DECIMAL}
_BOUNDS = {"gt": operator.gt, "ge": operator.ge, "lt": operator.lt, "le": operator.le}
# Those that are checked exactly. A float's `multiple_of` has a tolerance.
_STEPS = {"int": {"multiple_of"}, "decimal": {"multiple_of", "decimal_places"}}
_HARMLESS = frozenset({"type", "strict", "allow_inf_nan", "metadata", "serialization", "ref"})
_METHODS = frozenset(
    """__init__ __setattr__ model_validate model_construct model_copy model_post_init parse_obj construct
    copy""".split()
)


def _adapt(cls: Any) -> None:
    if not vars(cls).get("__pydantic_complete__", True) and hasattr(cls, "model_rebuild"):
        cls.model_rebuild()
    if "__pydantic_core_schema__" in vars(cls) and "__pydantic_adapted__" not in vars(cls):
        put = partial(type.__setattr__, cls)
        private = getattr(cls, "__private_attributes__", {}).values()
        defaults = [part for x in private for part in (x.default, x.default_factory)]
        put("__pydantic_adapted__", (*defaults, *_given(cls.__pydantic_core_schema__)))
        schema = _adapted(cls.__pydantic_core_schema__)
        # Of a class that is complete, pydantic would take the old validator again.
        put("__pydantic_complete__", False)
        try:
            put("__pydantic_validator__", SchemaValidator(schema, config := _config_in(schema, cls)))
            put(
                "__pydantic_serializer__",
                SchemaSerializer(dumps.adapted(cls.__pydantic_core_schema__), config),
            )
        finally:
            put("__pydantic_complete__", True)


def _given(schema: object) -> Iterator[object]:
    """The user's defaults and functions. They last, and only the schema may refer to them."""
    if isinstance(schema, dict):
        for key, part in schema.items():
            is_given = key == "default" or callable(part)
            yield from [part] if is_given else _given(part) if key != "metadata" or "type" in part else ()
    elif isinstance(schema, list | tuple):
        for part in schema:
            yield from _given(part)


def _config_in(schema: Schema, cls: type) -> Any:
    if schema.get("cls") is cls and "config" in schema:
        return schema["config"]
    inner = [schema.get("schema"), *schema.get("definitions", ())]
    return next(filter(None, (_config_in(part, cls) for part in inner if part)), None)


def _adapted(schema: object, config: Schema | None = None) -> Any:
    if isinstance(schema, list | tuple):
        return type(schema)(_adapted(part, config) for part in schema)
    if not isinstance(schema, dict):
        return schema
    if not isinstance(schema.get("type"), str):
        return {name: _adapted(part, config) for name, part in schema.items()}
    config = schema.get("config", config)
    made = {key: _adapted(part, config) if key in dumps.INNER else part for key, part in schema.items()}
    if "default_factory" in made:
        made["default_factory"] = calls.Hooked(made["default_factory"])
    if isinstance(step := made.get("function"), dict) and not _only_passes_on(step["function"]):
        made["function"] = step | {"function": calls.Hooked(step["function"])}
    if reach.is_users(made.get("cls")):
        _adapt(made["cls"])
    if made["type"] in dumps.STRUCTURES:
        return made
    reference = made.pop("ref", None)
    return core_schema.no_info_wrap_validator_function(
        partial(_field, schema, config or {}), made, ref=reference
    )


def _only_passes_on(function: Any) -> bool:
    """pydantic's own checks of bounds and of sequences, and its wrappers of the old `@validator`."""
    is_listed = getattr(function, "__name__", "") in (
        "_wrapper1",
        "_wrapper2",
        "wrapper2",
        "sequence_validator",
    )
    is_pydantics = policy.package_of(getattr(function, "func", function)) == "pydantic"
    return is_pydantics and (is_listed or isinstance(function, partial))


def _field(schema: Schema, config: Schema, value: object, validate: Callable[[Any], Any]) -> Any:
    kind = schema["type"]
    if "now_op" in schema and current.draw is not None:
        refuse("pydantic reads the clock to check this field. Pass the time in, and compare it yourself")
    is_free = schema.keys() <= _HARMLESS and not any(
        key.startswith("str_") and x for key, x in config.items()
    )
    if type(value) is Text and kind == "str" and is_free:
        return value
    if type(value) is Opaque and not kind_of(value._example):
        is_kept = is_free and validate(value._example) == value._example
        return value if is_kept else validate(value._look())
    if type(value := force(value)) is Opaque and current.explorer:
        value = like(value._example, value._origin)
    if not isinstance(value, StandIn):
        if kind in ("set", "frozenset") and current.explorer:
            keys.meet([made := validate(value)])
            return made
        return foreign.exactly(validate(value))
    if kind == "union":
        # A number stays what it is, if its own class is among the choices.
        choices = (x for x in schema["choices"] if isinstance(x, dict) and x.keys() == {"type"})
        is_smart = schema.get("mode", "smart") == "smart"
        if is_smart and types_of(value) <= frozenset().union(*(_NUMBERS.get(x["type"], ()) for x in choices)):
            return value
    if kind in _NUMBERS and schema.keys() <= _HARMLESS | _BOUNDS.keys() | _STEPS.get(kind, set()):
        return _number(schema, value, validate, schema.get("strict", config.get("strict")))
    if type(value) is Sym:
        value = value.concrete(
            f"pydantic's check of this {kind} field needs a concrete number. {SEARCH_ADVICE}"
        )
    return foreign.exactly(validate(actual(value)))


def _number(schema: Schema, value: Any, validate: Callable[[Any], Any], is_strict: object) -> Any:
    """Where a constraint fails, the real validator gets a number that fails it too, and raises its error."""
    wanted = _NUMBERS[schema["type"]]
    (cls,) = wanted

    def reject(example: object) -> Any:
        validate(actual(value) if type(value) is Exact else example)
        validate(example)
        refuse(f"pydantic's check of this field is not modelled. {SEARCH_ADVICE}")

    if not types_of(value) <= wanted and (is_strict or not types_of(value) <= INT | FLOAT):
        try:
            SchemaValidator({"type": schema["type"], "strict": bool(is_strict)}).validate_python(
                example := sample(known_type(value))
            )
        except ValueError:
            reject(example)
    if cls is int and is_so(value % 1 != 0):
        reject(0.5)
    steps = [rational(schema["multiple_of"])] if "multiple_of" in schema else []
    steps += [Fraction(10) ** -schema["decimal_places"]] if "decimal_places" in schema else []
    for step in steps:
        if is_so(retyped(value, FRACTION) % step != 0):
            reject(step.numerator + 1 if cls is int else cls(step.numerator) / step.denominator / 2)
    for name, holds in _BOUNDS.items():
        if name in schema and is_so(holds(value, rational(schema[name])) == False):  # noqa: E712
            reject(cls(actual(schema[name])) + {"gt": 0, "ge": -1, "lt": 0, "le": 1}[name])
    return retyped(value, wanted)


def _run(function: Any, cls: object, /, *args: Any, **kwargs: Any) -> Any:
    _adapt(cls)
    if current.explorer and current.lasting and current.lasting.holds(cls):
        current.lasting.watch(getattr(cls, "__pydantic_adapted__", ()))
    if function.__name__ in ("__init__", "__setattr__"):
        access.changed(function.__self__)
    return function(*map(_ready, args), **{name: _ready(x) for name, x in kwargs.items()})


def _ready(x: Any) -> Any:
    """With its choices decided. Text stays unread."""
    if type(x) is Text or type(x) is Sym or not current.explorer:
        return x
    return (
        {key: _ready(item) for key, item in x.items()} if type(x := force(x)) is dict else calls.revealed(x)
    )


def _dump(method: Any, **options: Any) -> Any:
    model = method.__self__
    _adapt(type(model))
    if options.get("exclude_unset") and current.explorer and current.explorer.merging:
        session.merging_hides("which fields are set")
    return (dumps.dump if method.__name__ in ("model_dump", "dict") else dumps.as_json_text)(model, **options)


def _declare(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """pydantic reads a bound itself, so it gets the float wherever that is read back as the same number."""
    bounds = {name: x for name, x in kwargs.items() if name in (*_BOUNDS, "multiple_of") and type(x) is Exact}
    if (factory := kwargs.get("default_factory")) and not is_rewritten(factory):
        kwargs["default_factory"] = calls.Hooked(factory)
    return function(*args, **kwargs | {name: actual(x) for name, x in bounds.items() if x == actual(x)})


def find(function: Any) -> Any:
    if isinstance(function, type) and reach.is_users(function):
        return partial(_run, function, function)
    receiver, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    cls = receiver if isinstance(receiver, type) else type(receiver)
    if reach.is_users(cls) and name in _METHODS:
        return partial(_run, function, cls)
    if reach.is_users(cls) and name in ("model_dump", "model_dump_json", "dict", "json"):
        return partial(_dump, function)
    if name in ("errors", "error_count"):
        return function
    if name in ("Field", "PrivateAttr") or name.startswith("con"):
        return partial(_declare, function)
    if current.draw is not None:
        refuse(f"pydantic.{name} is not modelled. Make the model by calling its class, or model_validate")
    return None
