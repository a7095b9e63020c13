"""From the flags of `verify measure` to its markets. Each is a claim with a prior and no open number."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import claims, values

MAX_SETTINGS = 1000


def read(given: Mapping[str, Any], folder: Path) -> list[Claim]:
    """One market for each size and each setting of the parameters. `given` has the flags as text."""
    if given["mechanism"] is None and given["command"] is None:
        raise InputError("give a mechanism to measure, such as vcg or auction.py")
    for key, example in (("values", "0..1 or one-of:1,2,3"), ("ctrs", "1 or 1,1/2")):
        if given[key] is None:
            raise InputError(f"an average needs --{key}, such as {example}")
    chosen = {key: value for key, value in given.items() if value not in (None, False) and key != "param"}
    fields = claims.read_keywords({"prior": "uniform", "utility": "quasilinear", **chosen}, folder, "--")
    if not isinstance(fields["ctrs"], tuple):
        raise InputError("--ctrs: an average needs numbers, such as 1,1/2")
    if any(size.or_more or not size.least for size in fields.get("bidders", ())):
        raise InputError("--bidders: an average needs a number of bidders, or a range such as 2..6")
    counts = [size.least for size in fields.pop("slots", ())] or [len(fields["ctrs"])]
    if max(counts) > len(fields["ctrs"]):
        raise InputError(f"--slots is {max(counts)}, but --ctrs lists only {len(fields['ctrs'])}")
    lists = {name: _settings(name, text) for name, text in (given["param"] or {}).items()}
    claims.check_count(math.prod(map(len, lists.values())) * len(counts) * len(fields.get("bidders", [0])))
    found = []
    for count, setting in product(counts, product(*lists.values())):
        market = fields | {"ctrs": fields["ctrs"][:count], "params": dict(zip(lists, setting))}
        found += claims.markets(market)
    return found


def _settings(name: str, text: str) -> list[Fraction]:
    with values.within(f"--param {name}"):
        if ".." in text or values.match(text, ["any"]):
            raise InputError("an average needs numbers. To sweep, list them, as in 0,1/4,1/2")
        return list(dict.fromkeys(map(values.number, values.items(text, MAX_SETTINGS))))
