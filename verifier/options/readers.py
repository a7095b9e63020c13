"""A reader for each form of flag: from what was written to the value of its field."""

import itertools
import keyword
import math
import re
import sys
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple, TypeVar

from verifier.common.result import Verdict
from verifier.common.utilities import UTILITIES
from verifier.external import commands
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import CTR_FAMILIES, Target
from verifier.kernel.claims.inputs import NONNEGATIVE, POSITIVE, Domain, Entry, Input, OneOf
from verifier.kernel.errors import InputError
from verifier.kernel.properties.table import KINDS, PROPERTIES
from verifier.options import targets, values
from verifier.options.flags import Flag, Form

T = TypeVar("T")

MAX_BIDDERS = 2000
MAX_SLOTS = 500
MAX_SECONDS = 7 * 24 * 3600
MAX_OPTIONS = 100
MAX_FUNCTIONS = 100

EXPECTED_VERDICTS = (Verdict.PROVED, Verdict.REFUTED, Verdict.SAMPLED)
_OF_DESIGN = ("possible", "impossible", "either")
_ARGUMENTS = "bid value ctr slot payment click rng outcome mechanism reference"
# Names that an input may not have, with the way to say it.
_TAKEN = dict.fromkeys(_ARGUMENTS.split(), "Choose another name") | {
    "allowance": "It is always there: --misreport value makes it public",
    "quality": "Use --qualities, or choose another name",
    "owner": "Use --owners",
}
_ONE_OF = re.compile(r"\s*one[-_ ]?of\s*:(.*)", re.IGNORECASE)
_DOMAINS = "any, nonnegative, a range like 0..1, or one-of:a,b"


class Size(NamedTuple):
    least: int
    or_more: bool = False


def reader(declared: Flag, folder: Path) -> Callable[[object], object]:
    """Files are looked for from `folder`."""
    if isinstance(declared.form, tuple):
        return partial(values.choice, known=declared.form)
    readers: dict[Form, Callable[[object], object]] = {
        Form.TEXT: values.text,
        Form.SWITCH: values.switch,
        Form.SECONDS: seconds,
        Form.NUMBER: values.number,
        Form.POSITIVE: values.positive,
        Form.NONNEGATIVE: values.nonnegative,
        Form.EXPRESSION: values.expression,
        Form.EXPECTATION: partial(values.choice, known=[*map(str, EXPECTED_VERDICTS), *_OF_DESIGN, *KINDS]),
        Form.LEMMA: _lemma,
        Form.FUNCTION: partial(targets.function, folder=folder),
        Form.FUNCTIONS: partial(_functions, folder=folder),
        Form.COMMAND: partial(commands.target, folder=folder),
        Form.MECHANISM: partial(targets.mechanism, folder=folder),
        Form.MECHANISMS: partial(targets.mechanisms, folder=folder),
        Form.PROPERTY: partial(_name_or_function, PROPERTIES, folder),
        Form.UTILITY: partial(_name_or_function, UTILITIES, folder),
        Form.SLOTS: lambda value: list(map(Size, values.sweep(value, MAX_SLOTS))),
        Form.BIDDERS: _bidders,
        Form.CTRS: lambda value: values.choice(value, CTR_FAMILIES) if _is_word(value) else fixed_ctrs(value),
        Form.QUALITIES: _qualities,
        Form.PARAMS: partial(_table, values.parameter, "{ reserve = 0.5 }"),
        Form.PUBLIC: partial(_inputs, _domain_or_list),
        Form.PRIVATE: partial(_inputs, _private_domain),
        Form.OWNERS: _owners,
        Form.COALITION: partial(values.count, limit=MAX_BIDDERS, least=2),
        Form.VALUES: partial(_amounts, values.number),
        Form.ALLOWANCES: _allowances,
        Form.PRIOR: _prior,
    }
    return readers[declared.form]


def fixed_ctrs(value: object, limit: int = MAX_SLOTS) -> tuple[Fraction, ...]:
    ctrs = tuple(map(values.nonnegative, values.items(value, limit)))
    for slot, (upper, lower) in enumerate(itertools.pairwise(ctrs)):
        if lower > upper:
            raise InputError(
                f"CTRs must not rise, but slot {slot} has {upper} and slot {slot + 1} has {lower}. "
                "List the best slot first, and write decimals with a point."
            )
    return ctrs


def seconds(value: object) -> float:
    if (limit := values.positive(value)) > MAX_SECONDS:
        raise InputError(f"{values.quoted(value)} is past the limit of {MAX_SECONDS:,} seconds")
    return max(float(limit), sys.float_info.min)  # a float of 0 would read as no time given


def _is_word(value: object) -> bool:
    return isinstance(value, str) and value.strip()[:1].isalpha()


def _qualities(value: object) -> tuple[Fraction, ...] | str:
    if _is_word(value):
        return values.choice(value, ["any"])
    return tuple(map(values.positive, values.items(value, MAX_BIDDERS)))


def _bidders(value: object) -> list[Size]:
    sizes: list[Size] = []
    for item in values.items(value, MAX_BIDDERS + 1):
        least, _, most = item.partition("..") if isinstance(item, str) else (item, "", "")
        if values.match(item, ["any"]):
            sizes.append(Size(1, True))
        elif values.match(most, ["inf"]):
            # The empty auction is a claim of its own, about the outcome's form alone.
            first = values.count(least, MAX_BIDDERS, least=0)
            sizes += [Size(first, True)] if first else [Size(0), Size(1, True)]
        else:
            sizes += map(Size, values.sweep([item], MAX_BIDDERS, least=0))
    return list(dict.fromkeys(sizes))


def _lemma(value: object) -> str:
    if not re.fullmatch(r"[\w.]+:\w+", values.text(value)):
        raise InputError(f"{values.quoted(value)} is not of the form module:function")
    return str(value)


def _name_or_function(names: Mapping[str, object], folder: Path, value: object) -> str | Target:
    own = None if values.match(value, names) else targets.own_function(value, folder)
    return own or values.choice(value, names)


def _functions(value: object, folder: Path) -> tuple[Target, ...]:
    listed = value if isinstance(value, list | tuple) else [value]
    if len(listed) > MAX_FUNCTIONS:
        raise InputError(f"the list is past the limit of {MAX_FUNCTIONS} functions")
    return tuple(dict.fromkeys(targets.function(each, folder) for each in listed))


def _table(read: Callable[[object], T], example: str, value: object) -> dict[str, T]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of names and values, such as {example}")
    table = {}
    for name, setting in value.items():
        with values.within(str(name)):
            table[values.text(name).strip()] = read(setting)
    return table


def _inputs(read: Callable[[object], T], value: object) -> dict[str, T]:
    table = _table(read, '{ weights = "any" }', value)
    for name in table:
        if not name.isidentifier() or keyword.iskeyword(name):
            raise InputError(f"{values.quoted(name)} cannot be the name of an argument")
        for taken in _TAKEN.keys() & Input.of(name, POSITIVE).names_of_an_entry:
            raise InputError(f"'{name}' has a meaning already. {_TAKEN[taken]}")
    return table


def _amounts(read: Callable[[object], Number], value: object) -> Domain:
    """A domain of numbers, each option read by `read`. One number alone is the only option."""
    found = _ONE_OF.fullmatch(value) if isinstance(value, str) else None
    if not found and (domain := _domain(value)):
        return domain
    listed = values.items(found[1] if found else value, MAX_OPTIONS)
    if not found and len(listed) > 1:
        raise InputError(f"give a range like 0..1, or options as in one-of:{','.join(map(str, listed[:4]))}")
    options = tuple(map(read, listed))
    for option in options:
        if options.count(option) > 1:
            raise InputError(f"the option {option} is listed twice")
    return OneOf(options)


def allowance(value: object) -> Number:
    infinite = value == math.inf or values.match(value, ["inf", "infinity"])
    return math.inf if infinite else values.nonnegative(value)


def _allowances(value: object) -> Domain:
    domain = _amounts(allowance, value)
    if domain.low < 0:
        raise InputError(f"an allowance is 0 or more, but {values.quoted(value)} starts below 0")
    return domain


def _prior(value: object) -> tuple[Fraction, ...] | str:
    if _is_word(value):
        return values.choice(value, ["uniform"], "prior")
    chances = tuple(map(values.nonnegative, values.items(value, MAX_OPTIONS)))
    if sum(chances) != 1:
        raise InputError(f"the chances add up to {sum(chances)}, not to 1. Fractions such as 1/3 are exact.")
    return chances


def _domain(value: object) -> Domain | None:
    if isinstance(value, str) and (found := _ONE_OF.fullmatch(value)):
        return OneOf(tuple(dict.fromkeys(_entries(found[1], MAX_OPTIONS))))
    if word := values.match(value, ["any", "positive", "nonnegative"]):
        return NONNEGATIVE if word == "nonnegative" else POSITIVE
    return values.interval(value) if isinstance(value, str) and ".." in value and "," not in value else None


def _domain_or_list(value: object) -> Domain | tuple[Entry, ...]:
    if domain := _domain(value):
        return domain
    if isinstance(value, str) and _is_word(value) and not re.search(r"[,;\s]", value.strip()):
        raise InputError(f"unknown value {values.quoted(value)}. Give a list, {_DOMAINS}.")
    return _entries(value, MAX_BIDDERS)


def _private_domain(value: object) -> Domain:
    if domain := _domain(value):
        return domain
    raise InputError(f"{values.quoted(value)} does not say what she may report. Give {_DOMAINS}.")


def _entries(value: object, limit: int) -> tuple[Entry, ...]:
    """All numbers, or all labels."""
    listed = values.items(value, limit)
    return tuple(map(_label if all(map(_is_word, listed)) else values.number, listed))


def _owners(value: object) -> tuple[Entry, ...]:
    listed = values.items(value, MAX_BIDDERS)
    is_number = (type(x) is int or isinstance(x, str) and x.strip().isdecimal() for x in listed)
    return tuple(map(values.number if all(is_number) else _label, listed))


def _label(value: object) -> str:
    label = str(value).strip()
    if not isinstance(value, str | int) or not label or not label.isprintable() or re.search("[,;]", label):
        raise InputError(f"{values.quoted(value)} cannot be a label. Use a word, with no comma")
    return label
