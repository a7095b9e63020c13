"""Programs that speak the protocol of `--command`, written in Python so that they start at once."""

import shlex
import sys
from pathlib import Path

MODEL = """
def mechanism(bids, ctrs):
    floor = 7 / 20
    ranked = sorted((i for i, bid in enumerate(bids) if bid >= floor), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    if ranked:
        price = bids[ranked[1]] if len(ranked) > 1 else floor
        slots[ranked[0]], payments[ranked[0]] = 0, price * ctrs[0]
    return slots, payments
"""
_SERVER = """
import json, os, random, subprocess, sys, time
{source}
with open("started", "a") as started:
    print(os.getpid(), file=started)
for count, line in enumerate(sys.stdin):
    request = json.loads(line)
    bids = request["bids"]
    random.seed(request["seed"])
    {first}
    slots, payments = mechanism(bids, request["ctrs"])
    print(json.dumps({{"slots": slots, "payments": payments}}), flush=True)
"""


def server(source=MODEL, first="pass"):
    """The command of a server in the current folder, which runs the statement `first` at each request.

    Its code is in no word of the command, so the search gets no hint from the numbers in it.
    """
    Path("serving.py").write_text(_SERVER.format(source=source, first=first))
    return shlex.join([sys.executable, "-B", "-S", "-m", "serving"])


def started():
    """The process id of each start."""
    return Path("started").read_text().split()
