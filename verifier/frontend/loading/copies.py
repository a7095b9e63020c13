"""One loaded copy of users' code: its modules, its state, and the settings of the process that it sees."""

import decimal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from verifier.frontend.execution import session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending
from verifier.frontend.execution.lasting import LastingState
from verifier.frontend.execution.models import streams
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.execution.toplevel import Imports
from verifier.frontend.loading import sourceless
from verifier.frontend.loading.ambient import Ambient, decimal_settings
from verifier.frontend.loading.importing import Importer
from verifier.kernel import terms
from verifier.kernel.errors import Location

# A call of the user's takes several frames of the engine's.
RECURSION_LIMIT = 6000


class Copy:
    def __init__(self, importer: Importer, isolated: bool, is_first_try: bool) -> None:
        """Unless the copy is `isolated`, what its code does to the process stays done."""
        self.importer = importer
        self.mode: Mode = importer.mode
        self.imports = Imports(is_first_try)
        lasting = None if self.mode in ("plain", "exact") else LastingState()
        self.state = session.Session(imports=self.imports, lasting=lasting)
        self._ambient = Ambient().in_force if isolated else nullcontext
        self._explored: list[tuple[Explorer, Callable[[], object]]] = []

    @contextmanager
    def running(self, **settings: Any) -> Iterator[None]:
        """Makes this the copy that `session.current` is about, with these fields changed."""
        supervision = sourceless.supervised() if self.state.unrewritten else nullcontext()
        state = session.running(**{**vars(self.state), **settings})
        with self.importer.installed(), self._ambient(), state, supervision:
            yield

    def explore(self, explorer: Explorer, run: Callable[[], object], where: Location | None) -> list[Ending]:
        """Every path of `run`, which calls a function of this copy. A refusal with no line names `where`.

        If that finds more state that outlives a run, all earlier explorations are repeated, because they
        took it for constant. Each is then refused, or it does not depend on that state and its result stands.
        """
        lasting = self.state.lasting
        assert lasting

        def checked_run() -> object:
            session.current.begin_run()
            rounding = decimal_settings(decimal.getcontext())
            try:
                return run()
            finally:
                streams.end_run(finished=not explorer.pending)
                if not explorer.pending:
                    lasting.check(where)
                    if decimal_settings(decimal.getcontext()) != rounding:
                        way_out = "Set it at import, or in `with decimal.localcontext()`"
                        session.refuse(f"Decimal's context survives between runs. {way_out}", where)

        explorer.merging &= not self.state.unrewritten
        version = lasting.version
        with lasting.another_run(), _deep_stack():
            paths = self._paths(explorer, checked_run)
            self._explored.append((explorer, checked_run))
            while lasting.version != version and len(self._explored) > 1:
                version = lasting.version
                for earlier in list(self._explored):
                    self._paths(*earlier)
        return paths

    def _paths(self, explorer: Explorer, run: Callable[[], object]) -> list[Ending]:
        with self.running(explorer=explorer, draw=lambda t: Sym(terms.variable("draw", t))):
            return explorer.explore(run)


@contextmanager
def _deep_stack() -> Iterator[None]:
    before = sys.getrecursionlimit()
    sys.setrecursionlimit(max(before, RECURSION_LIMIT))
    try:
        yield
    finally:
        sys.setrecursionlimit(before)
