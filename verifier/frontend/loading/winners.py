"""`Outcome.from_winners` indexes lists by the winners, so it needs the same rewrite as users' code."""

from functools import cache
from pathlib import Path
from typing import Any

from verifier.frontend.execution import hooks, rewrite, session
from verifier.frontend.execution.models import models
from verifier.kernel.claims import outcome


@models(vars(outcome.Outcome)["from_winners"].__func__)
def from_winners(cls: Any, *args: Any, **kwargs: Any) -> Any:
    return rewritten().from_winners.__func__(cls, *args, **kwargs)


@cache
def rewritten(mode: rewrite.Mode = "symbolic") -> Any:
    """The class `Outcome`, as the rewrite makes it."""
    namespace: dict[str, Any] = {"__name__": outcome.__name__, rewrite.HOOKS: getattr(mode, "hooks", hooks)}
    code = rewrite.compiled(Path(outcome.__file__).read_text("utf-8"), outcome.__file__, mode)
    with session.running(explorer=None, draw=None):
        exec(code, namespace)
    return namespace["Outcome"]
