"""pydantic. Its own validator runs, with a step before each field that lets the engine's values through."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pydantic_core import PydanticKnownError, SchemaSerializer, SchemaValidator, ValidationError, core_schema

from verifier.frontend.execution import access, calls, foreign, keys, policy, reach, session
from verifier.frontend.execution.models import pydantic_dumps as dumps
from verifier.frontend.execution.models.pydantic_dumps import Schema
from verifier.frontend.execution.numbers import Sym, is_so, kind_of, known_type, outgrows, retyped
from verifier.frontend.execution.revealing import Revealer
from verifier.frontend.execution.session import SEARCH_ADVICE, current, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.unknowns import Opaque, like
from verifier.frontend.execution.values import force, is_rewritten
from verifier.frontend.numerics import number_types
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import StandIn, actual
from verifier.kernel.arithmetic import rational

_NUMBERS = {"float": number_types.FLOAT, "int": number_types.INT, "decimal": number_types.DECIMAL}
# Each bound, in the order in which pydantic checks them: what breaks it, and the name of the error.
_BOUNDS = {
    "le": (operator.gt, "less_than_equal"),
    "lt": (operator.ge, "less_than"),
    "ge": (operator.lt, "greater_than_equal"),
    "gt": (operator.le, "greater_than"),
}
# Those that are checked exactly. A float's `multiple_of` has a tolerance.
_STEPS = {"int": {"multiple_of"}, "decimal": {"multiple_of", "decimal_places"}}
_HARMLESS = frozenset({"type", "strict", "allow_inf_nan", "metadata", "serialization", "ref"})
_METHODS = frozenset(
    """__init__ __setattr__ model_validate model_construct model_copy model_post_init parse_obj construct
    copy""".split()
)
_OF_OLD_DUMPS = frozenset("include exclude by_alias exclude_unset exclude_defaults exclude_none".split())
# The methods that dump, each with the options that are modelled.
_DUMPS = {
    "dict": _OF_OLD_DUMPS,
    "json": _OF_OLD_DUMPS,
    "model_dump": _OF_OLD_DUMPS | {"mode", "context"},
    "model_dump_json": _OF_OLD_DUMPS | {"indent", "context"},
}
_PASS_VALUES_ON = ("_wrapper1", "_wrapper2", "wrapper2", "sequence_validator")


def _adapt(cls: Any) -> None:
    """Gives a class of the user's a validator and a serializer that take the engine's values."""
    if not vars(cls).get("__pydantic_complete__", True) and hasattr(cls, "model_rebuild"):
        cls.model_rebuild()
    if "__pydantic_core_schema__" not in vars(cls) or "__pydantic_adapted__" in vars(cls):
        return
    original, put = cls.__pydantic_core_schema__, partial(type.__setattr__, cls)
    private = getattr(cls, "__private_attributes__", {}).values()
    defaults = [part for x in private for part in (x.default, x.default_factory)]
    put("__pydantic_adapted__", (*defaults, *_given(original)))
    config = _config_in(original, cls)
    validating, dumping = (
        dumps.rewritten(original, change, {}) for change in (_with_checks, dumps.with_tokens)
    )
    # Of a class that is complete, pydantic would take the old validator again.
    put("__pydantic_complete__", False)
    try:
        put("__pydantic_validator__", SchemaValidator(validating, config))
        put("__pydantic_serializer__", SchemaSerializer(dumping, config))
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


def _with_checks(schema: Schema, made: Schema, config: Schema) -> Any:
    """One node of a schema, with the engine's check in front of it, and the user's functions hooked."""
    if "default_factory" in made:
        made["default_factory"] = calls.Hooked(made["default_factory"])
    step = made.get("function")
    if isinstance(step, dict) and not _only_passes_on(step["function"]):
        made["function"] = step | {"function": calls.Hooked(step["function"])}
    if reach.is_users(made.get("cls")):
        _adapt(made["cls"])
    if made["type"] in ("list", "tuple"):
        return core_schema.no_info_before_validator_function(_in_order, made, ref=made.pop("ref", None))
    if made["type"] in dumps.STRUCTURES:
        return made
    reference = made.pop("ref", None)
    check = partial(_field, schema, config)
    return core_schema.no_info_wrap_validator_function(check, made, ref=reference)


def _in_order(value: object) -> object:
    """pydantic makes a list of a set."""
    if current.lasting or current.draw is None:
        keys.check_order(value)
    return value


def _only_passes_on(function: Any) -> bool:
    """pydantic's own checks of bounds and of sequences, and its wrappers of the old `@validator`."""
    is_listed = getattr(function, "__name__", "") in _PASS_VALUES_ON
    is_pydantics = policy.package_of(getattr(function, "func", function)) == "pydantic"
    return is_pydantics and (is_listed or isinstance(function, partial))


def _field(schema: Schema, config: Schema, value: object, validate: Callable[[Any], Any]) -> Any:
    """The value of a field that holds no others. `validate` is pydantic's own check of it."""
    kind = schema["type"]
    if "now_op" in schema and current.draw is not None:
        refuse("pydantic reads the clock to check this field. Pass the time in, and compare it yourself")
    changes_strings = any(key.startswith("str_") and x for key, x in config.items())
    is_free = schema.keys() <= _HARMLESS and not changes_strings
    if type(value) is Text and kind == "str" and is_free:
        return value
    if type(value) is Opaque and not kind_of(value.example):
        is_kept = is_free and validate(value.example) == value.example
        return value if is_kept else validate(value.look())
    value = force(value)
    if type(value) is Opaque and current.explorer:
        value = like(value.example, value.origin)
    if not isinstance(value, StandIn):
        made = validate(value)
        if kind in ("set", "frozenset") and current.explorer:
            keys.meet([made])
        return foreign.exactly(made)
    if kind == "union":
        # A number stays what it is, if its own class is among the choices.
        choices = (x for x in schema["choices"] if isinstance(x, dict) and x.keys() == {"type"})
        is_smart = schema.get("mode", "smart") == "smart"
        if is_smart and number_types.types_of(value) <= frozenset().union(
            *(_NUMBERS.get(x["type"], ()) for x in choices)
        ):
            return value
    if kind in _NUMBERS and schema.keys() <= _HARMLESS | _BOUNDS.keys() | _STEPS.get(kind, set()):
        return _number(schema, value, validate)
    if type(value) is Sym:
        value = value.concrete(f"pydantic's check of this {kind} needs a concrete number. {SEARCH_ADVICE}")
    return foreign.exactly(validate(actual(value)))


def _number(schema: Schema, value: Any, validate: Callable[[Any], Any]) -> Any:
    """The number in the field's class. pydantic reports an error from here as its own, about `value`."""
    wanted = _NUMBERS[schema["type"]]
    (cls,) = wanted
    for example in map(number_types.sample, value.types):
        try:
            validate(example)
        except ValidationError as error:
            first: Any = error.errors()[0]
            if first["type"].endswith(("_type", "instance_of")):
                known_type(value)
                raise PydanticKnownError(first["type"], first.get("ctx")) from None
    exact = retyped(value, number_types.FRACTION)
    if cls is int and is_so(exact % 1 != 0):
        raise PydanticKnownError("int_from_float")
    if cls is int and float in value.types:
        assumption = (
            "A float that pydantic makes an int is taken to fit 64 bits. "
            "It does while inputs, and their sums, products and ratios, are at most 1e12."
        )
        if outgrows(exact, 2**63, 10**12, assumption) and known_type(value) is float:
            raise PydanticKnownError("int_parsing_size")
    if "decimal_places" in schema and is_so(exact * 10 ** schema["decimal_places"] % 1 != 0):
        raise PydanticKnownError("decimal_max_places", {"decimal_places": schema["decimal_places"]})
    constraints: dict[str, Any] = {"multiple_of": (lambda x, step: x % step != 0, "multiple_of"), **_BOUNDS}
    for name, (breaks, error_name) in constraints.items():
        if name in schema and is_so(breaks(exact, rational(schema[name]))):
            raise PydanticKnownError(error_name, {name: cls(str(actual(schema[name])))})
    return retyped(value, wanted)


class _Revealer(Revealer):
    """Decides the choices in a value, at any depth. Text stays unread, and numbers stay symbolic."""

    def __call__(self, x: object) -> Any:
        return x if type(x) in (Text, Sym) or not current.explorer else super().__call__(x)


def _run(function: Any, cls: object, /, *args: Any, **kwargs: Any) -> Any:
    _adapt(cls)
    if current.explorer and current.lasting and current.lasting.holds(cls):
        current.lasting.watch(getattr(cls, "__pydantic_adapted__", ()))
    if function.__name__ in ("__init__", "__setattr__"):
        access.changed(function.__self__)
    reveal = _Revealer(ordered=False)
    return function(*map(reveal, args), **{name: reveal(x) for name, x in kwargs.items()})


def _dump(method: Any, **options: Any) -> Any:
    model, name = method.__self__, method.__name__
    for option in sorted(options.keys() - _DUMPS[name]):
        refuse(f"{name}({option}=...) is not modelled. Leave `{option}` out")
    _adapt(type(model))
    if options.get("exclude_unset") and current.explorer and current.explorer.merging:
        session.merging_hides("which fields are set")
    # The serializer tests for None, and would not see through a choice.
    model, options = (
        _Revealer(ordered=options.get("mode") == "json")(model),
        _Revealer(ordered=False)(options),
    )
    return dumps.as_json_text(model, **options) if "json" in name else dumps.dump(model, **options)


def _errors(method: Any, **options: Any) -> Any:
    """`ValidationError.errors`. In a union, its places name the adapted validators and not the real ones."""
    errors = method(**options)
    if any("function-" in str(place) for error in errors for place in error["loc"]):
        refuse(
            "the errors of a field with several types are not modelled. Use error_count(), or log the error"
        )
    return errors


def _declare(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """`Field` and its like. A bound is passed as a real float, where that loses nothing."""
    bounds = {name: x for name, x in kwargs.items() if name in (*_BOUNDS, "multiple_of") and type(x) is Exact}
    factory = kwargs.get("default_factory")
    if factory and not is_rewritten(factory):
        kwargs["default_factory"] = calls.Hooked(factory)
    return function(*args, **kwargs | {name: actual(x) for name, x in bounds.items() if x == actual(x)})


def find(function: Any) -> Any:
    if isinstance(function, type) and reach.is_users(function):
        return partial(_run, function, function)
    receiver, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    cls = receiver if isinstance(receiver, type) else type(receiver)
    if reach.is_users(cls) and name in _METHODS:
        return partial(_run, function, cls)
    if reach.is_users(cls) and name in _DUMPS:
        return partial(_dump, function)
    if name in ("errors", "error_count"):
        return partial(_errors, function) if name == "errors" else function
    if name in ("Field", "PrivateAttr") or name.startswith("con"):
        return partial(_declare, function)
    if current.draw is not None:
        refuse(f"pydantic.{name} is not modelled. Make the model by calling its class, or model_validate")
    return None
