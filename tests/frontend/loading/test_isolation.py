"""Imports resolve as in CPython, and no copy of users' code sees what another did to the process."""

import decimal
import logging
import os
import random
import sys
import warnings

import numpy as np
import pytest

from verifier.frontend.loading.program import Program
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError

MEDDLING = """
import decimal, logging, os, random, sys, warnings
import numpy as np

def state():
    return (
        sys.path.count("extra"), os.environ.get("FEE"), os.getcwd(), decimal.getcontext().prec,
        logging.getLogger("ads").level, len(logging.root.handlers), np.geterr()["divide"],
        warnings.filters[0][0], random.random(),
    )

FOUND = state()
sys.path.append("extra")
os.environ["FEE"] = "1"
os.chdir(os.path.dirname(__file__))
decimal.getcontext().prec -= 20
logging.getLogger("ads").setLevel(logging.DEBUG)
logging.basicConfig()
np.seterr(divide="raise")
warnings.simplefilter("error")
LEFT = state()

def mechanism(bids):
    return FOUND, LEFT, state()
"""


def load(folder, files, mode="plain"):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return Program(Target("it", folder / next(iter(files))), mode)


def run(program):
    with program.running():
        return program.function([])


def process_state():
    return (
        (list(sys.path), dict(os.environ), os.getcwd(), decimal.getcontext().prec, np.geterr()),
        (logging.getLogger("ads").level, logging.root, list(warnings.filters), random.getstate()),
    )


def test_each_copy_keeps_its_own_process_state(tmp_path):
    before = process_state()
    copies = [load(tmp_path, {"auction.py": MEDDLING}) for _ in range(2)]
    (found, left, later), again = map(run, copies)
    assert all(a != b for a, b in zip(found, left)) and later[:-1] == left[:-1]
    assert again == (found, left, later)
    assert process_state() == before


@pytest.mark.parametrize("mode", ["plain", "exact", "symbolic"])
@pytest.mark.parametrize(("edit", "expected"), [("insert(0, ", "other"), ("append(", "beside")])
def test_imports_follow_an_edited_path(tmp_path, mode, edit, expected):
    source = f"import sys\nsys.path.{edit}{str(tmp_path / 'lib')!r})\nimport price\n"
    files = {
        "auction.py": source + "def mechanism(bids):\n    return price.HOME\n",
        "price.py": "HOME = 'beside'",
        "lib/price.py": "HOME = 'other'",
    }
    assert run(load(tmp_path, files, mode)) == expected


def test_a_module_that_code_registers_by_hand_stays_with_its_copy(tmp_path):
    source = """
import importlib.util, sys
KNOWN = "by_hand" in sys.modules
spec = importlib.util.spec_from_file_location("by_hand", __file__.replace("auction.py", "other.py"))
sys.modules["by_hand"] = importlib.util.module_from_spec(spec)
def mechanism(bids):
    return KNOWN, "by_hand" in sys.modules
"""
    assert [run(load(tmp_path, {"auction.py": source, "other.py": ""})) for _ in "ab"] == [(False, True)] * 2


@pytest.mark.parametrize("use", ["from ads import clear", "from ads.rules import x", "import ads\nads.clear"])
def test_a_file_that_hides_the_package_that_it_imports_is_named(tmp_path, use):
    with pytest.raises(InputError, match="ads.py hides the package 'ads' that it imports. Rename"):
        load(tmp_path, {"ads.py": use})


def test_a_file_that_is_imported_by_its_path_is_exact_too(tmp_path):
    source = """
import importlib.util
spec = importlib.util.spec_from_file_location("fees", __file__.replace("auction.py", "lib/fees.py"))
fees = importlib.util.module_from_spec(spec)
spec.loader.exec_module(fees)
def mechanism(bids):
    return fees.FEE == 0.3
"""
    assert run(load(tmp_path, {"auction.py": source, "lib/fees.py": "FEE = 0.1 * 3"}, "exact"))


def test_a_default_context_that_may_come_too_late_is_refused(tmp_path):
    source = "import decimal\ndecimal.getcontext()\ndecimal.DefaultContext.prec = 2\nmechanism = len\n"
    with pytest.raises(InputError, match="setcontext"):
        load(tmp_path, {"auction.py": source}, "exact")
    load(tmp_path, {"auction.py": source + "decimal.setcontext(decimal.DefaultContext)"}, "exact")
    assert decimal.DefaultContext.prec == decimal.getcontext().prec > 2
