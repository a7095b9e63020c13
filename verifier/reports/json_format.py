"""Results as JSON, format 1. `saved` reads them back."""

import json
from collections.abc import Sequence

from verifier.common import files
from verifier.common.result import Counterexample, Result
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.design import Design
from verifier.reports import designs, plain_data, remarks
from verifier.reports.plain_data import Data

FORMAT = 1


def to_json(results: Sequence[Result], several: bool = False) -> str:
    """One result as an object; more, or any number with `several`, under "results"."""
    if len(results) == 1 and not several:
        return dumps(as_data(results[0]))
    return dumps({"format": FORMAT, "results": [as_data(result) for result in results]})


def dumps(data: dict[str, Data]) -> str:
    """JSON text in ASCII, with nothing that a CI runner reads as a command."""
    return json.dumps(data, indent=2).replace("##[", "##\\u005b")


def as_data(result: Result) -> dict[str, Data]:
    """One result as JSON data. It holds no times, so the same input gives the same text."""
    claim = result.claim
    if isinstance(claim, Claim):
        subject = {"mechanism": claim.mechanism.label, "property": claim.property_name}
        places = {key: _place(target) for key, target in claim.targets().items()}
    elif isinstance(claim, Design):
        subject, places = (
            designs.as_data(result, claim),
            {key: _place(x) for key, x in claim.targets().items()},
        )
    else:
        subject, places = {"lemma": claim.lemma}, {}
    optional = {
        "says": claim.says,
        "message": result.message,
        "notes": remarks.notes(result),
        "location": result.location and plain_data.written(result.location),
        "randomized": result.randomized,
        "defaults": result.defaults,
        "witnesses": list(result.witnesses),
        "compared": result.compared,
        "searched": result.searched,
        "warning": result.warning and counterexample_data(result.warning),
        "smaller": result.smaller and counterexample_data(result.smaller),
        "explanation": plain_data.written(result.explanation),
        "targets": {key: place for key, place in places.items() if place},
    }
    return {
        "format": FORMAT,
        **({"name": claim.name} if claim.name else {}),
        **subject,
        "verdict": result.verdict,
        "expected": claim.expect,
        "passed": result.passed,
        "scope": (result.theorem or claim).scope(),
        "counterexample": result.counterexample and counterexample_data(result.counterexample),
        **{key: value for key, value in optional.items() if value},
    }


def _place(target: Target) -> dict[str, str] | None:
    """Where a user's function was, so that a replay can find it again."""
    if target.built_in:
        return None
    path = target.path or next(iter(target.search), None)
    if path is None or target.pickled:
        return None
    return {"label": target.label, "path": str(path), "relative": files.shown(path)}


def counterexample_data(example: Counterexample) -> dict[str, Data]:
    data = plain_data.written(example)
    return {"kind": data.pop("kind"), **data, "params": data.get("params", {})}
