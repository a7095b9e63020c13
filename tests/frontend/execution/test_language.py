"""Python's statements and objects mean on symbolic numbers what they mean in CPython."""

import pytest
from differential import PROGRAMS, assert_programs_agree, functions_in

from verifier.frontend.loading.program import Program

TARGETS = functions_in(PROGRAMS / "language.py")


@pytest.fixture(scope="module")
def programs():
    target = next(iter(TARGETS.values()))
    return [Program(target, mode) for mode in ("plain", "exact", "symbolic")]


@pytest.mark.slow
@pytest.mark.parametrize("name", TARGETS)
def test_a_program_gives_what_cpython_does(programs, name):
    assert_programs_agree(*programs, lambda program: program.function.__globals__[name], [3])
