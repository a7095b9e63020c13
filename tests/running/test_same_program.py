"""A worker, here or on another machine, decides the program that the user has, or says that it cannot."""

import contextlib
import os
import shutil
import subprocess
import sys
from pathlib import PureWindowsPath

import pytest
from command_line import COMMAND, FIRST_PRICE, SECOND_PRICE

import verifier
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import Location
from verifier.options import targets
from verifier.reports.json_format import to_json
from verifier.running import remote, shipping
from verifier.running.pool import Pool
from verifier.version import VERSION

START = "import json, os, sys, time\nfrom pathlib import Path\nHERE = Path(__file__).parent\n"
# First price where FIRST is true.
SWITCHED = SECOND_PRICE.replace("order[1]", "order[0 if FIRST else 1]")


def reading(path):
    return f"try:\n    FIRST = json.load(open({path}))\nexcept OSError:\n    FIRST = False\n"


@pytest.fixture
def decided_elsewhere(tmp_path, monkeypatch):
    """Decides lab/auction.py as a machine would that has neither this project nor the variable AD."""
    project = tmp_path / ".builds" / "project"

    def decide(source, files, **flags):
        for name, text in {"lab/auction.py": START + source, **files}.items():
            (project / name).parent.mkdir(parents=True, exist_ok=True)
            (project / name).write_text(text.replace("PROJECT", str(project)))
        monkeypatch.chdir(project)
        monkeypatch.setenv("AD", "first")
        target = targets.mechanism("lab/auction.py", project)
        claim = Claim(mechanism=target, slots=1, bidders=2, utility="quasilinear", **flags)
        with contextlib.closing(remote.ThisMachine()) as here:
            parcel = shipping.pack(here.roots(claim))
            with monkeypatch.context() as there:
                there.delenv("AD")
                there.chdir(tmp_path)
                shutil.move(project, tmp_path / "away")
                answer = remote.decide_there(claim, parcel, project, VERSION)
                shutil.move(tmp_path / "away", project)
            return here.accepted(*answer)

    return decide


@pytest.mark.slow
@pytest.mark.parametrize(
    ("source", "files", "named"),
    [
        (
            reading("HERE / '.cfg/a.json'") + SWITCHED,
            {"lab/.cfg/a.json": "1"},
            "file lab/.cfg/a.json is missing",
        ),
        ("FIRST = (HERE / 'flag').exists()" + SWITCHED, {"lab/flag": ""}, "value auction.FIRST differs"),
        (
            "SET = {'at': time.time(), 'first': any(name == 'AD' for name in os.environ)}\n"
            + SWITCHED.replace("FIRST", "SET['first']"),
            {},
            "value auction.SET['first'] differs",
        ),
        (
            SWITCHED.replace("    order =", "    from late import FIRST\n    order ="),
            {"lab/late.py": "import os\nFIRST = 'AD' in os.environ"},
            "variable AD is missing",
        ),
        (
            "sys.path.insert(0, 'PROJECT/prod')\nfrom pricing import mechanism",
            {"lab/pricing.py": SECOND_PRICE, "prod/pricing.py": FIRST_PRICE},
            "module pricing differs",
        ),
        ("FIRST = False\nassert 'AD' not in os.environ" + SWITCHED, {}, "the import fails here"),
    ],
    ids=["hidden", "exists", "beside a timestamp", "late import", "absolute path", "fails here"],
)
def test_another_program_is_an_error_that_names_the_difference(decided_elsewhere, source, files, named):
    result = decided_elsewhere(source, files)
    assert result.verdict == "error" and named in result.message


@pytest.mark.slow
def test_the_same_program_is_decided_and_the_result_names_no_copy(decided_elsewhere):
    source = "import logging, re, threading, uuid, numpy, pydantic\n"
    source += "class Ad(pydantic.BaseModel):\n    bid: float = 1\n"
    source += "KEPT = [time.time(), uuid.uuid4(), threading.Lock(), logging.getLogger('a'), re.compile('b'), "
    source += (
        "numpy.ones(3), {object(), 'c'}, {k: v for k, v in os.environ.items() if k.startswith('NO_')}]\n"
    )
    source += reading("'relative.json'") + "sys.path.insert(0, str(HERE.parent / 'prod'))\n"
    source += "if FIRST and json.load(open(HERE / 'a.json')):\n    from pricing import mechanism\n"
    files = {"relative.json": "1", "lab/a.json": "1", "prod/pricing.py": FIRST_PRICE}
    result = decided_elsewhere(source, files)
    assert result.verdict == "refuted", result.message
    assert result.explanation.diagnosis.priced_at.file == os.path.abspath("prod/pricing.py")
    assert "verify-" not in to_json([result])


def test_a_path_keeps_its_drive():
    originals = [PureWindowsPath(path) for path in (r"C:\a\x.py", r"D:\a\x.py", r"\\host\share\x.py")]
    mirror = shipping.Mirror.under(PureWindowsPath(r"E:\temp"), originals)
    copies = [mirror.roots[path.anchor].joinpath(*path.parts[1:]) for path in originals]
    assert len(set(copies)) == 3
    restored = mirror.restored([(copy, Location(str(copy), 1)) for copy in copies])
    assert restored == [(path, Location(str(path), 1)) for path in originals]


def test_a_local_worker_finds_the_modules_that_its_caller_would(tmp_path, monkeypatch):
    (tmp_path / "deployed").mkdir()
    (tmp_path / "deployed" / "overrides.py").write_text("FIRST = True")
    optional = "try:\n    from overrides import FIRST\nexcept ImportError:\n    FIRST = False\n"
    (tmp_path / "auction.py").write_text(optional + SWITCHED)
    monkeypatch.syspath_prepend(tmp_path / "deployed")
    assert verifier.verify(tmp_path / "auction.py", slots=1, utility="quasilinear").verdict == "refuted"


def test_a_local_worker_shows_none_of_its_own_settings(monkeypatch):
    monkeypatch.delenv("PYTHONHASHSEED", raising=False)
    seen = "__import__('os').getenv('PYTHONHASHSEED'), __import__('sys').argv[1:]"
    with Pool() as pool:
        assert pool.call(eval, seen, {}, timeout=60) == (None, [])


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a POSIX shell")
@pytest.mark.parametrize("closed", ["<&-", "<&- >&- 2>&-"])
def test_workers_start_with_standard_streams_closed(closed):
    command = [*COMMAND, "run", "vcg", "--bids", "2,1", "--ctrs", "1"]
    assert subprocess.run(["sh", "-c", f'"$@" {closed}', "sh", *command], timeout=120).returncode == 0


@pytest.mark.slow
def test_a_setting_that_an_installed_package_reads_is_compared(decided_elsewhere, tmp_path, monkeypatch):
    (installed := tmp_path / "site-packages").mkdir()
    (installed / "company.py").write_text("import os\nclass Ads:\n    FIRST = 'AD' in os.environ\n")
    monkeypatch.syspath_prepend(installed)
    result = decided_elsewhere("import company" + SWITCHED.replace("FIRST", "company.Ads.FIRST"), {})
    assert result.verdict == "error" and "value auction.company.Ads.FIRST differs" in result.message
