"""Results read back from JSON. A saved report may be old, edited or not a report at all."""

import json
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from verifier.common import files
from verifier.common.explanation import Explanation
from verifier.common.result import Counterexample, Result, Verdict
from verifier.external import commands
from verifier.kernel.arithmetic import expressions
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.inputs import Entry, Input
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError, Location
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.options import claims, targets, values
from verifier.reports import plain_data
from verifier.reports.json_format import FORMAT
from verifier.reports.plain_data import Data
from verifier.search import editing

MAX_BYTES = 64 * 2**20
_COUNTEREXAMPLES = ("counterexample", "warning", "smaller")


def read_report(path: Path, mechanism: Target | None = None) -> list[Result]:
    text = files.read_text(path, MAX_BYTES)
    with values.within(files.shown(path)):
        return from_json(text, path.absolute().parent, mechanism)


def from_json(
    text: str, folder: Path, mechanism: Target | None = None, base: Path | None = None
) -> list[Result]:
    """The results of a report that lies in `folder`. `mechanism` replaces the one that it names.

    Files whose place it does not record are looked for from `base`, or else from the current folder.
    """
    try:
        data = json.loads(text, parse_float=str)
        if str(data["format"]).removesuffix(".0") != str(FORMAT):
            raise InputError(f"this release reads format {FORMAT}, not {values.quoted(data['format'])}")
        return [_result(entry, folder, mechanism, base) for entry in data.get("results", [data])]
    except json.JSONDecodeError as error:
        problem = f"it is not JSON ({error})"
    except KeyError as error:
        problem = f"it has no {error}"
    except RecursionError:
        problem = "it is nested too deeply"
    except (TypeError, ValueError, AttributeError) as error:
        problem = f"a part has the wrong form ({error})"
    raise InputError(f"not a report from `verify --json`: {problem}")


def _result(data: dict[str, Data], folder: Path, mechanism: Target | None, base: Path | None) -> Result:
    claim = _claim(data, folder, mechanism, base)
    example, warning, smaller = (_counterexample(data.get(key), claim) for key in _COUNTEREXAMPLES)
    for each in filter(None, (example, warning)):
        if isinstance(claim, Claim):
            _check_size(each, claim)
    return Result(
        claim=claim,
        verdict=Verdict(values.choice(data["verdict"], Verdict, "verdict")),
        counterexample=example,
        message=data.get("message"),
        notes=tuple(data.get("notes", ())),
        location=plain_data.read(Location, data["location"]) if data.get("location") else None,
        randomized=bool(data.get("randomized")),
        defaults=dict(data.get("defaults", {})),
        warning=warning,
        witnesses=tuple(map(str, data.get("witnesses", ()))),
        compared=values.count(data.get("compared", 0), sys.maxsize, least=0),
        searched=values.count(data.get("searched", 0), sys.maxsize, least=0),
        smaller=smaller,
        explanation=plain_data.read(Explanation, data.get("explanation", {})),
    )


def _claim(data: dict[str, Data], folder: Path, mechanism: Target | None, base: Path | None) -> Claim | Lemma:
    keywords = {key: data.get(key) for key in ("name", "says", "lemma", "property")}
    keywords |= {**data["scope"], "expect": data.get("expected")}
    if "design" in keywords:
        keywords = _with_targets_found(keywords, data.get("targets", {}), folder)
    elif "lemma" not in data:
        command = keywords.pop("command", None)
        if mechanism is None and command is not None:
            mechanism = commands.recalled(values.text(command))
        keywords["command" if mechanism and mechanism.command else "mechanism"] = (
            mechanism or data["mechanism"]
        )
        keywords = _with_targets_found(keywords, data.get("targets", {}), folder)
    (claim,) = claims.build(claims.read_keywords(keywords, base or Path.cwd()))
    return claim


def _with_targets_found(keywords: dict[str, Data], places: dict[str, Data], folder: Path) -> dict[str, Data]:
    """The keywords with each function's label replaced by its Target. `places` records where they were."""
    found = {key: _find(keywords[key], place, folder) for key, place in places.items() if keywords.get(key)}
    if assumed := keywords.get("assume"):
        labels = assumed if isinstance(assumed, list) else [assumed]
        found["assume"] = [_find(x, places.get(f"assume {i}"), folder) for i, x in enumerate(labels, 1)]
    return keywords | found


def _find(label: Data, place: dict[str, str] | None, folder: Path) -> Data:
    """The target as the current folder has it, or the report's project, or else where it was."""
    target = targets.own_function(label, Path.cwd()) if label else None
    if target is None or place is None or place.get("label", label) != label:
        return label
    saved = Path(place["path"])
    # A folder above both the report and the original is no sign of a copied project.
    roots = [Path.cwd(), folder, *(root for root in folder.parents if root not in saved.parents)]
    candidates = [*(root / place["relative"] for root in roots), saved]
    candidates += [root / place["relative"] for root in (*Path.cwd().parents, *folder.parents)]
    if target.module:
        return replace(target, search=tuple(dict.fromkeys([*candidates[: len(roots)], saved])))
    return replace(target, path=next((path for path in candidates if path.is_file()), saved).resolve())


def _counterexample(data: Data, claim: Claim | Lemma) -> Counterexample | None:
    if data is None:
        return None
    # A replay works the runs out afresh, so a report that someone wrote or trimmed may lack parts of them.
    unknown = {"clicks": 0, "slots": [], "payments": []}
    runs = {key: unknown | data[key] for key in ("truthful", "lying") if data.get(key)}
    example = plain_data.read(Counterexample, {**data, **runs, "kind": data["kind"]})
    if isinstance(claim, Claim):
        _check_form(example, claim)
        for name, each in claim.inputs().items():
            if not each.built_in:
                example = editing.mapped(example, name, partial(_entry, each))
    return example


def _entry(of: Input, entry: Entry) -> Entry:
    """An input's entry as a label or a number. JSON has both as text, and only the input tells which."""
    return entry if of.labels else expressions.read(str(entry))


def _check_form(example: Counterexample, claim: Claim) -> None:
    """Raises InputError for a damaged counterexample, which would pass for one that no longer holds."""
    found, bidders = property_of(claim), len(example.values)
    values.choice(example.kind, [*found.kinds, *Breakdown], "kind of counterexample")
    rows = editing.true_rows(example)
    for name in claim.inputs():
        if len(rows.get(name, ())) != bidders:
            raise InputError(f"the counterexample does not have an entry of '{name}' for each bidder")
    definition = found.definition
    if isinstance(definition, Incentive) and not isinstance(example.kind, Breakdown):
        if example.bidder is None:
            raise InputError("the counterexample has no 'bidder'")
        if definition.of_lie and example.kind == definition.of_lie.kind and example.report is None:
            raise InputError("the counterexample has no 'report'")
        if found.adds_shill and example.shill is None:
            raise InputError("the counterexample has no 'shill'")
    named = [example.bidder, *(partner.bidder for partner in example.partners)]
    if any(i is not None and i not in range(bidders) for i in named):
        raise InputError(f"the counterexample's bidder must be one of 0..{bidders - 1}")


def _check_size(example: Counterexample, claim: Claim) -> None:
    bidders = max(claim.bidders, len(example.values)) if claim.or_more else claim.bidders
    if (len(example.values), len(example.ctrs)) != (bidders, claim.slots):
        raise InputError(f"the counterexample does not have {bidders} bidders and {claim.slots} slots")
