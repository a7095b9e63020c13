"""The one way from keywords to claims, shared by flags, spec files, saved reports and the Python calls."""

import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from verifier.common.catalogue import CATALOGUE, Entry
from verifier.common.result import Verdict
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError, suggestion
from verifier.kernel.properties.table import PROPERTIES, property_of
from verifier.options import designs, domains, values
from verifier.options.flags import DESIGN_FLAGS
from verifier.options.flags import FLAGS as FLAGS
from verifier.options.readers import Size, reader

Fields: TypeAlias = dict[str, Any]  # of a claim, each as its own reader gives it

MAX_CLAIMS = 10_000

LEMMA_KEYS = ("lemma", "params", "name", "says", "expect", "timeout")


def option(key: str) -> str:
    """The flag of a key."""
    return "--param" if key == "params" else f"--{key}"


def read_keywords(keywords: Mapping[str, object], folder: Path, prefix: str = "") -> Fields:
    """Each value read on its own, under its field's name. With a `prefix`, errors name flags, not keys."""
    fields: Fields = {}
    for written, value in keywords.items():
        key = "params" if written == "param" else values.choice(written, FLAGS, "key")
        field, read = key.replace("-", "_"), reader(FLAGS[key], folder)
        if field in fields:
            raise InputError(f"'{key}' is given twice")
        if value is None:
            continue
        if key == "mechanism":  # its errors name it already
            fields[field] = read(value)
            continue
        with values.within(option(key) if prefix else key):
            fields[field] = read(value)
    return fields


def build(fields: Fields) -> list[Claim | Lemma]:
    """The claims that `read_keywords` describes: one for each mechanism and size."""
    if fields.get("design"):
        return [designs.question(market, fields) for market in markets(designs.market_fields(fields))]
    fields = {key: value for key, value in fields.items() if key != "design"}
    for key in fields.keys() & DESIGN_FLAGS.keys():
        raise InputError(f"'{key}' applies only to a question of design, with design = true")
    if "lemma" in fields:
        return [_build_lemma(fields)]
    claims = markets(fields)
    for claim in claims:
        _check_property(claim, fields)
    return [*claims]


def markets(fields: Fields) -> list[Claim]:
    """The same, with all checked but how the flags suit the property."""
    if "command" in fields:
        if "mechanism" in fields:
            raise InputError("a command stands in place of a mechanism. Give only one of the two")
        program = fields["command"]
        fields = fields | {"mechanism": [program], "command": program.label, "search": True}
    if "mechanism" not in fields:
        raise InputError('a claim needs a mechanism, such as mechanism = "auction.py"')
    sizes = _sizes(fields)
    check_count(len(sizes) * len(fields["mechanism"]))
    claims = []
    for target, (slots, bidders) in itertools.product(fields["mechanism"], sizes):
        entry = CATALOGUE.get(target.label) if target.path else None
        usual: Fields = {"misreport": entry.misreport} if entry else {}
        usual |= {"utility": "quasilinear"} if fields.get("property") == "bayesian" else {}
        usual["chose_utility"] = "utility" in fields
        size = {"slots": slots.least, "bidders": bidders.least, "or_more": bidders.or_more}
        claim = domains.settled(Claim(**{**usual, **fields, "mechanism": target, **size}))
        _check_names(claim)
        if entry:
            _check_params(claim, entry)
        claims.append(claim)
    return claims


def check_count(claims: int) -> None:
    if claims > MAX_CLAIMS:
        raise InputError(f"{claims:,} claims are past the limit of {MAX_CLAIMS:,} in one run")


def _build_lemma(fields: Fields) -> Lemma:
    for key in fields:
        if key not in (*LEMMA_KEYS, "spec", "line", "debug"):
            raise InputError(f"a lemma takes no '{key}'. Its keys are {', '.join(LEMMA_KEYS)}.")
    if any(isinstance(value, Interval) for value in fields.get("params", {}).values()):
        raise InputError("a lemma's parameters must be numbers")
    lemma = Lemma(**fields)
    _check_expectation(lemma.expect, "a lemma", [Verdict.SAMPLED])
    return lemma


def _check_params(claim: Claim, entry: Entry) -> None:
    """Those of a user's own function are known only once it is imported."""
    label = claim.mechanism.label
    for name, x in claim.params.items():
        if name not in entry.params and len(claim.targets()) == 1:
            raise InputError(f"{label} has no parameter '{name}'. {suggestion(name, entry.params)}")
        if name in entry.params and (x.low < 0 if isinstance(x, Interval) else x <= 0):
            raise InputError(f"the parameter {name} of {label} must be above 0, not {x}")


def _check_names(claim: Claim) -> None:
    """Arguments go by name, so no two things may share one."""
    owner = {name: f"the parameter '{name}'" for name in claim.params}
    for name in claim.public.keys() & claim.private.keys():
        raise InputError(f"'{name}' cannot be both public and private")
    for each in (each for each in claim.inputs().values() if not each.built_in):
        for name in each.names_of_an_entry:
            if name in owner and (name == each.name or name not in claim.params):
                raise InputError(f"the input '{each.name}' and {owner[name]} share a name. Rename one")
            owner[name] = f"the input '{each.name}'"


def _check_property(claim: Claim, fields: Fields) -> None:
    claimed = property_of(claim)
    subject = f"the property '{claimed.name}'"
    if claim.expect == Verdict.SAMPLED and not claim.search:
        raise InputError(f"{subject} cannot end as 'sampled' without --search")
    _check_expectation(claim.expect, subject, [*[Verdict.SAMPLED] * claim.search, *claimed.kinds, *Breakdown])
    for example in claimed.needs:
        if (key := example.split()[0].removeprefix("--")).replace("-", "_") not in fields:
            raise InputError(f"{subject} needs a {key}, such as {example}")
    for other in PROPERTIES.values():
        for key in other.takes:
            if key.replace("-", "_") in fields and key not in claimed.takes:
                raise InputError(f"{key} applies only with --property {other.name}")
    if problem := claimed.unfit(claim):
        raise InputError(f"{subject} does not fit this claim: {problem}")


def _check_expectation(expected: str, subject: str, others: Iterable[str]) -> None:
    possible = [Verdict.PROVED, Verdict.REFUTED, *others]
    if expected not in possible:
        raise InputError(f"{subject} cannot end as '{expected}'. Expect: {', '.join(possible)}.")


def lists_by_size(fields: Fields) -> dict[str, dict[str, int]]:
    """For the slots and for the bidders, the length of each list that has an entry for each."""
    of_bidders = {key: fields.get(key) for key in ("qualities", "owners")} | fields.get("public", {})
    return {
        size: {name: len(entries) for name, entries in lists.items() if isinstance(entries, tuple)}
        for size, lists in {"slots": {"ctrs": fields.get("ctrs")}, "bidders": of_bidders}.items()
    }


def _sizes(fields: Fields) -> list[tuple[Size, Size]]:
    slots, bidders = (
        _counts(fields.get(size, []), size, lists) for size, lists in lists_by_size(fields).items()
    )
    check_count(len(slots) * len(bidders))
    return [(k, n) for k in slots or [Size(3)] for n in bidders or [Size(k.least + 1)]]


def _counts(asked: list[Size], size: str, lists: Mapping[str, int]) -> list[Size]:
    """The sizes that were asked for, or else the one that the lists imply."""
    for (one, length), (other, other_length) in itertools.pairwise(lists.items()):
        if length != other_length:
            raise InputError(
                f"{one} lists {length}, but {other} lists {other_length}. Give one for each bidder."
            )
    for (name, length), count in itertools.product(lists.items(), asked):
        if count != Size(length):
            raise InputError(
                f"{name} lists {length}, but {size} is {count.least}{' or more' * count.or_more}. "
                f"Give one number for each, or leave {size} out."
            )
    return [Size(length) for length in set(lists.values())] or asked
