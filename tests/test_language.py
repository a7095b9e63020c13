"""Python's statements and objects mean on symbolic numbers what they mean in CPython."""

import re
from pathlib import Path

import pytest
from differential import assert_programs_agree

from verifier.claim import Target
from verifier.loading.program import Program

FILE = Path(__file__).parent / "programs" / "language.py"
NAMES = re.findall(r"^def ([a-z]\w*)", FILE.read_text(encoding="utf-8"), re.MULTILINE)


@pytest.fixture(scope="module")
def programs():
    target = Target(FILE.name, path=FILE, function=NAMES[0])
    return [Program(target, mode) for mode in ("plain", "exact", "symbolic")]


@pytest.mark.parametrize("name", NAMES)
def test_a_program_gives_what_cpython_does(programs, name):
    assert_programs_agree(*programs, lambda program: program.function.__globals__[name], [3])
