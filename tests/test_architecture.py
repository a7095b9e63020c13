"""The page on the architecture names real files, and its example is what the verifier really does."""

import math
import re
import shlex
from pathlib import Path

from command_line import verify

from verifier.kernel.smt.z3_solver import Z3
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
        for pattern in ("*", "trusted/*")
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
    assert [line for line in "".join(blocks("text")).splitlines() if line not in ran.err.splitlines()] == []

    assert verify("check", "proof.json", "--export", "scripts").code == 0
    shown = list(filter(None, (line.partition(";")[0].strip() for line in blocks("smt2")[0].splitlines())))
    scripts = [file.read_text().splitlines() for file in Path("scripts").iterdir()]
    (script,) = (lines for lines in scripts if set(shown) <= set(lines))
    declarations = [line for line in script if line.startswith(("(set-logic", "(declare"))]
    assert Z3().check("\n".join([*declarations, *shown]), 10, math.inf, False).status == "unsat"
