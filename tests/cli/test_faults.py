"""Faults of mechanisms, of workers and of the machine end with the right exit code and leave nothing."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from command_line import COMMAND, SECOND_PRICE, SMALL, eventually, gone, verify, verify_process

from verifier.kernel.claims.claim import Claim
from verifier.options import targets
from verifier.running import local
from verifier.running.worker import Stopped

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs Unix signals and devices")

ENDLESS_IMPORT = "sum(iter(int, 1))\n" + SECOND_PRICE


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)


def starting_with(statement):
    return SECOND_PRICE.replace("    order =", f"    {statement}\n    order =")


@pytest.mark.parametrize(
    ("source", "flags", "codes"),
    [
        (ENDLESS_IMPORT, "--timeout 0.5", {3}),
        (starting_with("while True: pass"), "--timeout 0.5", {2, 3}),
        (starting_with("kept = [b'x' * 2**20 for _ in iter(int, 1)]"), "--memory 0.3", {2, 3}),
        (starting_with("mechanism(bids, ctrs)"), "", {1, 2, 3}),
        (starting_with("raise SystemExit(0)"), "", {1, 2}),
        ("raise SystemExit(0)\n" + SECOND_PRICE, "", {2}),
        ("import os\nos._exit(0)\n" + SECOND_PRICE, "", {2, 3}),
    ],
    ids=["endless import", "endless loop", "allocation", "recursion", "exit", "exit at import", "hard exit"],
)
@pytest.mark.slow
def test_a_mechanism_that_never_returns_is_never_proved(tmp_path, monkeypatch, source, flags, codes):
    monkeypatch.setattr(local, "GRACE_SECONDS", 0.2)
    (tmp_path / "auction.py").write_text(source)
    before = set(psutil.Process().children())
    ran = verify("auction.py", *SMALL, *flags.split(), "--json", "--certificate", "proof.json")
    assert ran.code in codes and ran.json["verdict"] != "proved"
    assert not (tmp_path / "proof.json").exists() and set(psutil.Process().children()) <= before


def test_a_replay_that_never_returns_is_undecided(tmp_path):
    (tmp_path / "report.json").write_text(verify("first-price", *SMALL, "--json").out)
    (tmp_path / "auction.py").write_text(ENDLESS_IMPORT)
    assert verify("replay", "report.json", "--mechanism", "auction.py", "--timeout", "0.5").code == 3


@posix
@pytest.mark.parametrize(
    ("victim", "name", "code"),
    [(0, "SIGINT", 130), (0, "SIGTERM", 143), (1, "SIGKILL", 3), (2, "SIGKILL", 3)],
)
def test_signals(tmp_path, victim, name, code):
    (tmp_path / "auction.py").write_text(ENDLESS_IMPORT)
    command = [*COMMAND, "auction.py", "--certificate", "proof.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        parent = psutil.Process(process.pid)
        assert eventually(lambda: any(x.cpu_times().user > 0.5 for x in parent.children(recursive=True)))
        family = [parent, *parent.children(recursive=True)]  # the worker, and its fork for the job
        family[victim].send_signal(getattr(signal, name))
        _, errors = process.communicate(timeout=60)
    assert (process.returncode, errors) == (code, b"")
    assert all(gone(member.pid) for member in family) and os.listdir(tmp_path) == ["auction.py"]


@posix
def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "list"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_an_error_and_stops_no_other_report(tmp_path):
    ran = verify("vcg", *SMALL, "--junit", "/dev/full", "--markdown", "report.md")
    assert ran.code == 2 and "no space left" in ran.err and (tmp_path / "report.md").exists()
    with open("/dev/full", "w") as full:
        done = subprocess.run([*COMMAND, "list"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1


def test_an_ascii_terminal_a_noisy_mechanism_and_a_users_own_random_module(tmp_path):
    (tmp_path / "random.py").write_text("raise SystemExit(9)")
    (tmp_path / "ads").mkdir()
    (tmp_path / "ads" / "enchère.py").write_text(starting_with("print('noise')"))
    ran = verify_process("ads/enchère.py", *SMALL, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert (ran.code, ran.err) == (0, "") and ran.out.isascii() and "noise" not in ran.out


@posix
def test_progress_shows_on_a_terminal(tmp_path):
    (tmp_path / "auction.py").write_text(ENDLESS_IMPORT)
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm"}
    with subprocess.Popen([*COMMAND, "auction.py"], stderr=terminal, env=environment) as process:
        os.close(terminal)
        shown = b""
        while b" s] auction.py: truthful" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
    assert b"\x1b[?25h" in os.read(screen, 10_000), "the cursor is shown again"
    os.close(screen)


@pytest.mark.slow
def test_an_endless_loop_is_named(tmp_path):
    (tmp_path / "auction.py").write_text(starting_with("while True: pass"))
    assert "auction.py:3: `while True: pass`" in verify("auction.py", *SMALL, "--timeout", "2").out


def test_a_counterexample_outlives_a_worker_that_is_killed_while_shrinking_it(tmp_path):
    class KilledAfterRefuting:
        def call(self, job, claim, threads, timeout, on_progress):
            def progress(stage, news):
                on_progress(stage, news)
                if stage.startswith("shrinking"):
                    raise Stopped("ran out of time")

            return job(claim, threads, progress)

    claim = Claim(mechanism=targets.mechanism("first-price", tmp_path), slots=1, bidders=2)
    ((_, result),) = local.LocalExecutor(KilledAfterRefuting(), 1).decide([claim], lambda *_: None)
    assert (result.verdict, result.counterexample.kind) == ("refuted", "misreport")
