"""Whatever a job does, its worker ends, and says why."""

import math
import os
import subprocess
import sys

import pytest
from command_line import eventually, gone

from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.running import worker
from verifier.running.pool import Pool
from verifier.running.worker import Failed, Stopped

# Starts a child, records both processes, and then holds the GIL for good.
STUCK = """
import os, subprocess, sys
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(300)"])
with open("pids.tmp", "w") as file:
    file.write(f"{os.getpid()} {child.pid}")
os.rename("pids.tmp", "pids")
sum(iter(int, 1))
"""


@pytest.fixture
def pool(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Pool(memory=200 * 2**20) as pool:
        yield pool


def test_a_worker_is_used_again_after_bad_input(pool):
    first = pool.call(os.getppid, timeout=60)
    with pytest.raises(InputError, match="not a finite number"):
        pool.call(values.number, "many", timeout=60)
    assert pool.call(os.getppid, timeout=60) == first != os.getpid()
    pool.close()
    assert gone(first)


@pytest.mark.parametrize("can_fork", {False, worker.CAN_FORK})
def test_no_job_sees_what_another_did(pool, monkeypatch, can_fork):
    monkeypatch.setattr(worker, "CAN_FORK", can_fork)
    pool.call(
        exec, "import os, sys, math; math.pi = 3; os.environ['LEFT'] = sys.path[0] = 'x'", {}, timeout=60
    )
    seen = "__import__('math').pi, __import__('os').getenv('LEFT'), 'x' in __import__('sys').path"
    assert pool.call(eval, seen, {}, timeout=60) == (math.pi, None, False)


def test_jobs_find_the_warm_modules_imported():
    with Pool(warm=("wave", "no_such_module", "colorsys")) as pool:
        assert pool.call(eval, "{'wave', 'colorsys'} <= set(__import__('sys').modules)", {}, timeout=60)


def test_a_job_has_no_streams_no_current_folder_on_its_path_and_a_fixed_hash(pool, tmp_path, capfd):
    (tmp_path / "random.py").write_text("raise SystemExit")
    noisy = "import os, random; print(1, flush=True); os.write(1, b'b'); os.write(2, b'c'); os.read(0, 1)"
    pool.call(exec, noisy, {}, timeout=60)
    assert pool.call(eval, "__import__('sys').flags.hash_randomization", {}, timeout=60) == 0
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("code", "error", "message"),
    [
        (
            "import time\nkept = []\nwhile True: kept.append(b'x' * 2**22); time.sleep(0.001)",
            Stopped,
            "memory",
        ),
        ("raise MemoryError", Stopped, "memory"),
        ("import os; os._exit(0)", Stopped, "exited with code 0"),
        ("import os, signal; os.kill(os.getpid(), signal.SIGTERM)", Stopped, "lost its worker"),
        ("raise SystemExit(0)", Failed, "SystemExit"),
        ("1 / 0", Failed, "internal error.*ZeroDivisionError"),
    ],
)
def test_a_fault_costs_one_worker(pool, code, error, message):
    first = pool.call(os.getppid, timeout=60)
    with pytest.raises(error, match=message):
        pool.call(exec, code, {}, timeout=60)
    assert gone(first)
    assert pool.call(abs, -1, timeout=60) == 1


def test_the_time_limit_ends_a_worker_and_its_children(pool, tmp_path):
    with pytest.raises(Stopped, match="out of time"):
        pool.call(exec, STUCK, {}, timeout=1)
    assert eventually(lambda: all(map(gone, (tmp_path / "pids").read_text().split())))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a worker needs the GIL to notice")
def test_workers_die_with_a_parent_that_is_killed(tmp_path):
    script = f"from verifier.running.pool import Pool; Pool().call(exec, {STUCK!r}, {{}}, timeout=100)"
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path) as parent:
        started = eventually((tmp_path / "pids").exists)
        parent.kill()
    assert started
    assert eventually(lambda: all(map(gone, (tmp_path / "pids").read_text().split())))
