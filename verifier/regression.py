"""What the tests written by `--regression-test` call. Users keep those files, so this signature stays."""

import json
from pathlib import Path
from typing import Any

from verifier.external import commands
from verifier.external.server import close_servers
from verifier.kernel.claims.claim import Claim
from verifier.options import targets
from verifier.reports import saved, terminal_text
from verifier.reports.findings import counterexample_sentence
from verifier.search.real.replaying import replay


def assert_fixed(
    mechanism: str, *, folder: Path | str, scope: dict[str, Any], counterexample: dict[str, Any]
) -> None:
    """Fail if the counterexample still holds. The mechanism runs in this process, so debuggers reach it.

    Files and modules are looked for from `folder`. The two tables are those of a JSON report, format 1.
    """
    __tracebackhide__ = True
    home = Path(folder).resolve()
    target = commands.target(mechanism, home) if "command" in scope else targets.mechanism(mechanism, home)
    report = {"format": 1, "mechanism": mechanism, "verdict": "refuted"}
    text = json.dumps({**report, "scope": scope, "counterexample": counterexample})
    (result,) = saved.from_json(text, home, target, base=home)
    assert isinstance(result.claim, Claim) and result.counterexample
    for function in result.claim.targets().values():
        targets.require_file(function)
    try:
        still = replay(result.claim, result.counterexample)
    finally:
        close_servers()
    if still:
        raise AssertionError(terminal_text.paragraph(counterexample_sentence(still)))
