"""Two ways for a test to run `verify`: in this process, which is quick, and as a process of its own."""

import contextlib
import io
import json
import subprocess
import sys
import time
from typing import NamedTuple

import psutil

from verifier.cli.commands import dispatch
from verifier.running.pool import Pool

COMMAND = [sys.executable, "-m", "verifier"]

SECOND_PRICE = """
def mechanism(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[order[0]] = 0
    payments[order[0]] = ctrs[0] * bids[order[1]]
    return slots, payments
"""
FIRST_PRICE = SECOND_PRICE.replace("order[1]", "order[0]")
SMALL = ["--slots", "1", "--utility", "quasilinear"]


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def verify(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with Pool() as pool, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = dispatch([str(argument) for argument in arguments], pool)
    assert "internal error" not in out.getvalue() + err.getvalue(), out.getvalue() + err.getvalue()
    return Ran(code, out.getvalue(), err.getvalue())


def verify_process(*arguments, **keywords):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True, timeout=120, **keywords)
    assert "Traceback" not in done.stderr, done.stderr
    return Ran(done.returncode, done.stdout, done.stderr)


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.02)
    return condition()


def gone(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
