"""The reference names all that the command line and the JSON offer."""

import dataclasses
from pathlib import Path

import pytest

from verifier.cli.commands import verify
from verifier.common.explanation import Explanation
from verifier.common.result import Counterexample
from verifier.kernel.properties.table import KINDS, PROPERTIES

PAGE = (Path(__file__).parents[2] / "docs" / "reference.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", verify.commands)
def test_every_command_and_flag_is_named(name):
    flags = [flag for option in verify.commands[name].params for flag in option.opts if flag.startswith("--")]
    assert [word for word in (f"verify {name}", *flags) if f"`{word}" not in PAGE] == []


def test_every_property_kind_and_key_is_named():
    keys = [field.name for record in (Counterexample, Explanation) for field in dataclasses.fields(record)]
    assert [word for word in (*PROPERTIES, *KINDS, *keys) if f"`{word}`" not in PAGE] == []
