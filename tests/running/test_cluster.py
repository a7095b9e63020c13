"""`--cluster`, on a real Dask scheduler and two workers on loopback."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from command_line import FIRST_PRICE, SECOND_PRICE, SMALL, verify

from verifier.kernel.errors import InputError
from verifier.options.specs import read_spec
from verifier.reports.json_format import as_data
from verifier.running import cluster, shipping
from verifier.running.local import decide_all

distributed = pytest.importorskip("distributed")

FILES = {
    "auctions/ours.py": "from rules.second import mechanism as sell\n\n"
    "def mechanism(bids, ctrs):\n    return sell(bids, ctrs)\n",
    "auctions/rules/second.py": SECOND_PRICE,
    "auctions/first.py": FIRST_PRICE,
    "auctions/crash.py": "def mechanism(bids):\n    return [None] * 2, [0 / (bids[0] - 1)] * 2\n",
    "auctions/broken.py": "def mechanism(:\n",
    "tastes/own.py": "def profit(value, allowance, clicks, payment):\n    return value * clicks - payment\n",
    "claims.toml": """
        claim = [
            { mechanism = "auctions/*.py" },
            { mechanism = "auctions.first:mechanism" },
            { mechanism = "auctions/missing.py" },
            { mechanism = "single-slot", utility = "allowance" },
            { lemma = "every_mechanism:monotone" },
        ]
        [defaults]
        slots = 1
        utility = "tastes/own.py:profit"
    """,
}
SWITCH = "import os\nPAYS = 0 if os.getenv('AD_PRICING') else 1\n" + SECOND_PRICE.replace("[1]", "[PAYS]")


@pytest.fixture
def project(tmp_path, monkeypatch):
    folder = tmp_path / "project"
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def dask(tmp_path):
    """The scheduler's address, and its two workers by name. They run in a folder of their own."""
    (home := tmp_path / "cluster").mkdir()
    processes = {}

    def start(name, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, "--scheduler-file", "scheduler.json"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = os.environ | {"TMPDIR": str(home)}
        processes[name] = subprocess.Popen(command, cwd=home, env=environment, stderr=subprocess.DEVNULL)

    try:
        start("scheduler", "scheduler", "--port", "0")
        for name in ("one", "two"):
            start(name, "worker", "--no-nanny", "--nthreads", "1", "--name", name)
        wait_until(lambda: any(path.read_text().endswith("}") for path in home.glob("scheduler.json")))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes, home
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.slow
def test_a_cluster_agrees_with_a_local_run_though_a_worker_is_killed(project, dask, monkeypatch):
    address, processes, home = dask
    claims = read_spec("claims.toml")
    local = decide_all(claims)
    assert {result.verdict for result in local} == {"proved", "refuted", "error"}

    # The cluster was started without this variable.
    monkeypatch.setenv("AD_PRICING", "first")
    Path("switch.py").write_text(SWITCH)

    def kill_one_while_both_work():
        wait_until(lambda: len(list(home.glob("verify-*"))) == 2)
        processes["one"].kill()

    killer = threading.Thread(target=kill_one_while_both_work)
    killer.start()
    executor = cluster.ClusterExecutor(address)
    try:
        remote = sorted(executor.decide(claims, lambda index, stage: None), key=lambda pair: pair[0])
        killer.join()
        assert processes["one"].poll() is not None
        assert [as_data(result) for _, result in remote] == [as_data(result) for result in local]
        assert [result.sources for _, result in remote] == [result.sources for result in local]

        ran = verify("switch.py", *SMALL, "--cluster", address)
        assert ran.code == 2 and "the environment variable AD_PRICING is missing there" in ran.err

        processes["two"].kill()
        monkeypatch.setattr(cluster, "EMPTY_SECONDS", 0.5)
        ((_, result),) = executor.decide(claims[:1], lambda index, stage: None)
        assert result.verdict == "unknown" and "no workers" in result.message
    finally:
        executor.close()


def test_an_unreachable_scheduler_is_bad_input(project, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        ran = verify("spec", "claims.toml", "--cluster", address)
    assert ran.code == 2 and f"cannot reach a Dask scheduler at {address}" in ran.err
    assert verify("spec", "claims.toml", "--cluster", "").code == 2


def test_only_importable_python_is_shipped(project, monkeypatch):
    for name in ("venv/pyvenv.cfg", "venv/lib/big.py", ".git/hook.py", "keys.env"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text("x")
    assert set(shipping.pack((project,))) == {project / name for name in FILES if name.endswith(".py")}
    monkeypatch.setattr(shipping, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="past the limit"):
        shipping.pack((project,))


@pytest.mark.parametrize(
    ("packages", "named"),
    [
        ({"python": "3.12.1.final.0"}, "the worker tcp://w has Python 3.12, and this machine has 3.11"),
        ({"dask": "2024.2.0"}, "the worker tcp://w has Dask 2024.2.0, and this machine has 2025.1.0"),
        ({"python": "3.11.9.final.0", "numpy": "1"}, None),
    ],
)
def test_another_python_or_dask_is_named(packages, named):
    ours = {"python": "3.11.7.final.0", "dask": "2025.1.0", "distributed": "2025.1.0"}
    versions = {"client": {"packages": ours}, "scheduler": {"packages": ours}}
    found = cluster.version_mismatch({**versions, "workers": {"tcp://w": {"packages": ours | packages}}})
    assert found == (named and f"{named}. Install the same on both")
