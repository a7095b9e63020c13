"""The page on the architecture names real files, and its example is what the verifier really does."""

import json
import re
import shlex
from pathlib import Path

from command_line import verify

from verifier.kernel.terms import Op

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def test_every_file_and_folder_that_it_names_is_there():
    roots = ("verifier", "tests", "mechanisms", "specs", "pytest_auction_verifier")
    paths = [path for root in roots for path in (ROOT / root, *(ROOT / root).rglob("*"))]
    there = [path.as_posix() + "/" * path.is_dir() for path in paths]
    named = re.findall(r"`([\w/]+(?:\.py|\.toml|/))`", PAGE)
    assert [name for name in named if not any(path.endswith(f"/{name}") for path in there)] == []


def test_it_names_every_package_and_every_operator():
    packages = [
        file.parent.name
        for pattern in ("*", "kernel/*", "frontend/*")
        for file in (ROOT / "verifier").glob(f"{pattern}/__init__.py")
    ]
    assert [name for name in packages if f"`{name}/`" not in PAGE] == []
    assert set(
        re.findall(r"(?:::=|\|) (\w+)", PAGE[PAGE.index("number    ::=") :].partition("\n\n")[0])
    ) == set(Op)


def test_the_example_is_real(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("second_price.py").write_text(blocks("python")[0])
    ran = verify(*shlex.split(blocks("console")[0])[2:])
    assert ran.code == 0
    real = [*ran.err.splitlines(), *json.loads(Path("proof.json").read_text())["model"].splitlines()]
    assert [line for line in "".join(blocks("text")).splitlines() if line not in real] == []
    assert verify("check", "proof.json", "--export", "scripts").code == 0
    assert len(list(Path("scripts").iterdir())) == 2
