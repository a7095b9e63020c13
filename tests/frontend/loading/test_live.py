"""Functions from a notebook, which has their source, and from the REPL, which has not."""

import contextlib
import linecache
import os
import subprocess
import sys

import pytest
from differential import verdict

from verifier.frontend.loading.live import capture
from verifier.kernel.errors import InputError

CELL = """
import logging, math, pathlib, random, time
from dataclasses import dataclass
import numpy as np

LOG, SHARE, SEEN, FILE = logging.getLogger("ads"), 0.1, [], pathlib.Path("floors.csv")

@dataclass
class Ad:
    bid: float

    def price(self):
        return self.bid * SHARE * 10

def mechanism(bids, ctrs):
    winner = max(range(len(bids)), key=lambda i: bids[i])
    price = Ad(sorted(bids)[-2]).price()
    {line}
    return [0 if i == winner else None for i in range(3)], [price * ctrs[0] * (i == winner) for i in range(3)]
"""


@pytest.fixture(params=["notebook", "repl"])
def typed(request, monkeypatch):
    def define(line):
        source, file = CELL.format(line=line), f"<{request.param}>"
        if request.param == "notebook":
            monkeypatch.setitem(linecache.cache, file, (len(source), None, source.splitlines(True), file))
        namespace = {"__name__": "__main__"}
        exec(compile(source, file, "exec", dont_inherit=True), namespace)
        return capture(namespace["mechanism"])

    return define


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("pass", "proved"),
        ("price = bids[winner]", "misreport"),
        ("print(f'{winner} pays {price:.2f}', f'{bids!r}'); LOG.info(f'{price}')", "proved"),
        ("print(f'{winner} pays {price}', end='')", "proved"),
        ("print(f'{price:d}')", "crash"),
        ("try: bids[7]\n    except IndexError: pass", "proved"),
        ("try: 1 / (price - 2)\n    except ZeroDivisionError: price = 0", "misreport"),
        ("import statistics; price = statistics.median(bids)", "proved"),
        ("from random import random as draw; price *= 1 + (draw() > 0.99)", "overcharge"),
        ("price = np.sort(np.array(bids, dtype=float))[np.array([-2], dtype=int)][0]", "proved"),
        ("price = float(price) if isinstance(price, float) else 0", "proved"),
        ("winner = random.choice([i for i in range(3) if bids[i] == max(bids)])", "proved"),
    ],
)
def test_a_live_function_gets_its_verdict(typed, line, expected):
    assert verdict(typed(line), ctrs=(1,)) == expected


@pytest.mark.parametrize(
    "line",
    [
        "assert len(SEEN) < 9; SEEN.append(1)",
        "assert time.time() > 5",
        "import os; assert os.getpid() > 5",
        "FILE.exists()",
        "price = 0 if f'{price}' == '2.0' else price",
        "print(f'{price}'.endswith('9') and bids.clear())",
        "try: math.nextafter(1, price)\n    except BaseException: pass",
        "try: price = float.__add__(price, 1.0)\n    except TypeError: pass",
    ],
)
def test_a_live_function_that_cannot_be_analysed_is_refused(typed, line):
    with pytest.raises(InputError) as refusal:
        verdict(typed(line))
    assert refusal.value.location.file in ("<notebook>", "<repl>")


SECOND_PRICE = """
    winner = max(range(3), key=lambda i: bids[i])
    price = sorted(bids)[-2] * (1 / 3) * 3 * ctrs[0]
    return [0 if i == winner else None for i in range(3)], [price * (i == winner) for i in range(3)]
"""
UNSEEN = """
if typing.TYPE_CHECKING:
    from nowhere import Bid
@dataclasses.dataclass
class Ad:
    bid: Bid
    def amount(self) -> Bid: return self.bid
def mechanism(bids: list[Bid], ctrs):
    bids = [Ad(bid).amount() for bid in bids]"""
ANNOTATED = {
    "NewType": (11, "Bid = typing.NewType('Bid', float)\ndef mechanism(bids: list[Bid], ctrs):\n    Bid(1)"),
    "ParamSpec": (
        11,
        "P = typing.ParamSpec('P')\ndef mechanism(bids, ctrs, log: typing.Callable[P, None] = 0):",
    ),
    "alias": (12, "type Bids = list[float]\ndef mechanism(bids: Bids, ctrs):"),
    "recursive alias": (12, "type Tree[T] = list[T | Tree[T]]\ndef mechanism(bids: Tree[float], ctrs):"),
    "lazy alias": (12, "type Bids = Missing\ndef mechanism(bids: Bids, ctrs):"),
    "TYPE_CHECKING": (14, UNSEEN),
}


@pytest.mark.parametrize("name", [name for name in ANNOTATED if sys.version_info.minor >= ANNOTATED[name][0]])
def test_annotations_are_no_obstacle(name, tmp_path):
    source, file = f"import dataclasses, typing\n{ANNOTATED[name][1]}{SECOND_PRICE}", tmp_path / "cell.py"
    file.write_text(source)
    namespace = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), namespace)
    annotate = getattr(namespace["mechanism"], "__annotate__", None)
    assert verdict(capture(namespace["mechanism"]), ctrs=(1,)) == "proved"
    assert getattr(namespace["mechanism"], "__annotate__", None) is annotate


@pytest.mark.skipif(sys.version_info < (3, 13) or os.name != "posix", reason="the new REPL, on a terminal")
@pytest.mark.parametrize("basic", ["", "1"])
def test_the_repl_keeps_the_source(basic, tmp_path):
    """Without the source, a third times three is not one, and the claim is refuted."""
    import pty

    check = "verifier.verify(mechanism, bidders=3, slots=1, utility='quasilinear').verdict"
    body = "; ".join(line.strip() for line in SECOND_PRICE.strip().splitlines())
    lines = ["import signal, verifier; signal.alarm(120)", f"def mechanism(bids, ctrs): {body}", ""]
    lines += [f"print('got', {check})", "exit()", ""]
    ours, theirs = pty.openpty()
    settings = {"TERM": "xterm", "PYTHON_BASIC_REPL": basic, "PYTHON_HISTORY": str(tmp_path / "history")}
    environment = os.environ | settings | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen(
        [sys.executable], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as repl:
        os.close(theirs)
        shown = b""
        while b">>>" not in shown:
            shown += os.read(ours, 4096)
        os.write(ours, "\n".join(lines).encode())
        with contextlib.suppress(OSError):  # Linux's way to say that the other end is closed
            while chunk := os.read(ours, 4096):
                shown += chunk
        os.close(ours)
    assert repl.returncode == 0 and b"got proved" in shown, shown.decode()
