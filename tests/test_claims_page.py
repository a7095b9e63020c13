"""Every command of docs/claims.md gives the verdict that it shows."""

import re
import shlex
from pathlib import Path

import pytest

from verifier import engine
from verifier.cli.claiming import mechanism
from verifier.options import claims, specs

PAGE = (Path(__file__).parents[1] / "docs" / "claims.md").read_text(encoding="utf-8")


def blocks(language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGE, re.MULTILINE | re.DOTALL)


def claims_of(command, folder):
    given = mechanism.make_context("mechanism", shlex.split(command)[2:]).params
    keywords = {key: x for key, x in given.items() if key == "param" or key.replace("_", "-") in claims.FLAGS}
    return claims.build(claims.read_keywords({"mechanism": given["target"], **keywords}, folder))


@pytest.mark.slow
def test_the_examples_are_true(tmp_path):
    (tmp_path / "ads.py").write_text("\n\n".join(blocks("python")))
    (tmp_path / "ads.toml").write_text("\n".join(blocks("ini")))
    stated = [
        claim for line in "".join(blocks("console")).splitlines() for claim in claims_of(line, tmp_path)
    ]
    stated += specs.read_spec(str(tmp_path / "ads.toml"))
    assert len(stated) > 10
    assert [claim for claim in stated if not engine.decide(claim).passed] == []
