"""The `verify` command."""

import signal
import sys
from typing import NoReturn

from verifier.running.pool import PROVER, Pool

# What the workers of a command import before their first job. Any other command decides claims.
_WARM = {
    "run": ("verifier.running.jobs", "verifier.search.real.one_auction"),
    "audit": ("verifier.running.audits", "verifier.auditing.splitting", "verifier.auditing.replaying"),
    "replay": ("verifier.running.jobs", "verifier.search.real.replaying"),
    "check": ("verifier.running.jobs", "verifier.certificates.reviewing"),
    **dict.fromkeys(("list", "help", "--help", "-h", "--version"), ()),
}


def main() -> NoReturn:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)
    arguments = sys.argv[1:]
    warm = _WARM.get(arguments[0] if arguments else "help", PROVER)
    with Pool(warm) as pool:
        # The first worker loads the engine while this process loads the rest of the command.
        if warm:
            pool.start_one()
        from verifier.cli.commands import dispatch

        sys.exit(dispatch(arguments, pool))


def _leave(number: int, frame: object) -> NoReturn:
    """Unwind, so that workers end and no draft of a file stays. The exit code is the shell's for a signal."""
    sys.exit(128 + number)
