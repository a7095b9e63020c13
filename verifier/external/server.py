"""A command that serves auctions: it is started when needed, and again after a crash."""

import json
import textwrap
import time
from collections.abc import Iterator

from verifier.external import protocol
from verifier.external.process import Process, stop_all
from verifier.external.protocol import Crash, Request
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError

# An answer may have this many bytes, and more for each bidder.
MAX_BYTES, BYTES_PER_BIDDER = 2**20, 200
_SHOWN = 300

_servers: dict[Target, "Server"] = {}


class Silent(InputError):
    """The program gave no answer in time. That is `unknown`, and no error."""


class Server:
    def __init__(self, target: Target, patience: float) -> None:
        """`patience` is the seconds for each answer."""
        self._target = target
        self._process: Process | None = None
        self._has_answered = False
        self._exits: dict[bytes, Crash] = {}  # so that no request costs a restart twice
        self._deadline, self._patience = 0.0, patience

    def limit(self, each: float, total: float = 0) -> None:
        """An answer is overdue once it has had `each` seconds, and `total` seconds have passed from now."""
        self._deadline, self._patience = time.monotonic() + total, each

    def ask(self, request: Request) -> Outcome | Crash:
        """Its answer, or the way that it died. Raises Silent, and InputError for a broken program."""
        line = _line(request)
        if line in self._exits:
            return self._exits[line]
        process, answer = self._exchange(request, line)
        if answer is not None:
            return answer
        if not self._has_answered and not self._answers_something_plainer(request):
            raise InputError(
                f"the program {process.ending} before its first answer.{_context(process, line)}"
            )
        if process.answers and self._exchange(request, line)[1] is not None:
            raise InputError(
                f"the program {process.ending} at its request number {process.answers + 1}, but answers the "
                "same request after a restart. Equal requests must get equal answers."
                + _context(process, line)
            )
        last_words = _last_words(process.errors)
        self._exits[line] = Crash(f"the program {process.ending}" + (f": {last_words}" if last_words else ""))
        return self._exits[line]

    def _answers_something_plainer(self, request: Request) -> bool:
        """A replay starts with the auction that crashes. That must not pass for a failure to start."""
        return any(self._exchange(other, _line(other))[1] is not None for other in _plainer(request))

    def _exchange(self, request: Request, line: bytes) -> tuple[Process, Outcome | Crash | None]:
        """The process that was asked, and its answer. There is none if it has exited."""
        process = self._started()
        limit = MAX_BYTES + BYTES_PER_BIDDER * len(request["bids"])
        received = process.exchange(line, max(self._deadline, time.monotonic() + self._patience), limit)
        first, end, rest = received.partition(b"\n")
        if not end:
            process.stop()
        if not end and process.was_overdue:
            way_out = "It must end each answer with a newline, and flush its output. --timeout sets the limit"
            raise Silent(f"The program gave no answer in time. {way_out}.{_context(process, line, first)}")
        try:
            if len(first) > limit:
                raise protocol.Nonsense(f"is longer than {limit:,} bytes")
            if not end and not first.rstrip().endswith(b"}"):
                return process, None
            answer = protocol.answer(first)
            if rest:
                raise protocol.Nonsense("is followed by more output, which belongs on standard error")
        except protocol.Nonsense as problem:
            process.stop()
            context = _context(process, line, first)
            raise InputError(f"the program's answer {problem}. {protocol.ANSWER}.{context}") from None
        process.answers += 1
        self._has_answered = True
        return process, answer

    def _started(self) -> Process:
        assert self._target.command
        if not self._target.command.words:
            raise InputError("a command that was read from a report is never started. Give it with --command")
        if self._process is None or self._process.is_stopped:
            self._process = Process(self._target.command)
        return self._process


def server_of(claim: Claim) -> Server:
    """There is one server for each command, so that one process serves the whole claim."""
    if claim.mechanism not in _servers:
        _servers[claim.mechanism] = Server(claim.mechanism, claim.timeout + 1)
    return _servers[claim.mechanism]


def close_servers() -> None:
    """Ends every program, and forgets what it did. To be called when a claim or a job is over."""
    stop_all()
    _servers.clear()


def _line(request: Request) -> bytes:
    return json.dumps(request).encode() + b"\n"


def _plainer(request: Request) -> Iterator[Request]:
    """The same kind of auction with other bids, then with two bidders, then with one."""
    everyone = len(request["bids"])
    for count, top in ((everyone, 0.75), (2, 1.75), (1, 0.25)):
        if count > everyone and request["inputs"]:
            continue
        yield request | {
            "bids": [top / (1 + place) for place in range(count)],
            "allowances": [0.0] * count,
            "inputs": {name: row[:count] for name, row in request["inputs"].items()},
        }


def _last_words(errors: str) -> str:
    """The line of standard error that most likely names the cause."""
    lines = [line.strip() for line in errors.splitlines() if line.strip()]
    causes = [line for line in lines if any(word in line for word in ("Error:", "Exception", "panic"))]
    return _cut((causes or lines or [""])[-1])


def _context(process: Process, request: bytes, received: bytes = b"") -> str:
    """Lines to end a message with."""
    text = f"\n  The request: {_cut(request.decode().strip())}"
    if received:
        text += f"\n  The line: {_cut(received[: 4 * _SHOWN].decode('utf-8', 'replace').rstrip())}"
    if process.errors:
        text += f"\n  The end of its standard error:\n{textwrap.indent(process.errors, '    ')}"
    return text


def _cut(text: str) -> str:
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."
