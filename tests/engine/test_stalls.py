"""A run that is out of time says where it was, and advises only what fits that place."""

import threading

import pytest

from verifier.engine.stalls import whereabouts
from verifier.frontend.execution import session


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        (
            "def f():\n    while True:\n        return ask()\nf",
            "in the loop at {}:2: `while True:`. If that has no bound",
        ),
        ("def f():\n    return ask()\nf", "It was at {}:2: `return ask()`."),
        ("def f(x=ask()):\n    return x\nf", "still importing, at {}:1"),
        ("import os; found = ask()\nf = lambda: found", "still loading a library, at {}:1"),
    ],
)
def test_advice_fits_the_place(tmp_path, source, expected):
    (file := tmp_path / "auction.py").write_text(source)
    namespace = {"ask": lambda: whereabouts(threading.get_ident())}
    with session.running(files={str(file)}):
        exec(compile(source, file, "exec"), namespace)
        sentence = namespace["f"]()
    assert expected.format(file) in sentence
    assert ("bound" in sentence) is ("while" in source)
