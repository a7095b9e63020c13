"""`verify mechanism` and `verify spec`: from the command line to claims."""

import dataclasses
from pathlib import Path
from typing import Any

import click

from verifier.cli import flags
from verifier.cli.deciding import Settings, decide
from verifier.common.catalogue import CATALOGUE
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.errors import InputError, suggestion
from verifier.options import claims, specs, values
from verifier.reports import wording
from verifier.running.pool import Pool


@click.command()
@click.argument("target", required=False)
@flags.claim
@flags.deciding
@click.pass_obj
def mechanism(pool: Pool, /, target: str | None, **given: Any) -> int:
    """Prove or refute a claim about a mechanism.

    TARGET is a catalogue name, file.py, file.py:name or package.module:name. Without one, the whole
    catalogue is checked, and either verdict passes.
    """
    settings = Settings.take(given)
    if target is not None or given["command"] is not None:
        found = _claims(target, given)
        return decide(found, pool, settings, several=len(found) > 1)
    found = [claim for name, params in _catalogue(given["param"]) for claim in _claims(name, given | params)]
    claims.check_count(len(found))
    # The catalogue is written for the default utility, and its table has no room for variants.
    found = [dataclasses.replace(x, chose_utility=True) if isinstance(x, Claim) else x for x in found]
    return decide(found, pool, settings, several=True, any_verdict=given["expect"] is None)


def _claims(target: str | None, given: dict[str, Any]) -> list[Claim | Lemma]:
    return claims.build(claims.read_keywords({"mechanism": target, **given}, Path.cwd(), prefix="--"))


def _catalogue(params: dict[str, str] | None) -> list[tuple[str, dict[str, Any]]]:
    """Each mechanism of the catalogue, with those of the parameters that it has."""
    if not params:
        return [(name, {}) for name in CATALOGUE]
    known = {key for entry in CATALOGUE.values() for key in entry.params}
    for key in params.keys() - known:
        raise InputError(f"no catalogue mechanism has a parameter '{key}'. {suggestion(key, sorted(known))}")
    return [
        (name, {"param": {k: v for k, v in params.items() if k in entry.params}})
        for name, entry in CATALOGUE.items()
    ]


@click.command()
@click.argument("names", metavar="[FILE|paper|classical|literature]...", nargs=-1)
@flags.flag("--only", "TEXT", "Only the claims whose name, or else mechanism, holds this text.")
@flags.deciding
@click.pass_obj
def spec(pool: Pool, /, names: tuple[str, ...], only: str | None, **given: Any) -> int:
    """Decide every claim of spec files. `paper`, `classical` and `literature` are built in.

    Without a name, it takes every *.verify.toml in and below the current folder.
    """
    found = specs.read_specs(names)
    if only is not None:
        found = [claim for claim in found if only.casefold() in wording.claim_title(claim).casefold()]
        if not found:
            raise InputError(f"--only: no claim's name or mechanism holds {values.quoted(only)}")
    if given["timeout"]:
        found = [dataclasses.replace(claim, timeout=given["timeout"]) for claim in found]
    if given["debug"]:
        found = [dataclasses.replace(claim, debug=True) for claim in found]
    return decide(found, pool, Settings.take(given), several=True)
