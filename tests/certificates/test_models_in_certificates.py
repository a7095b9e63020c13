"""A certificate holds its model: the theorem can be checked without the source, and the source against it."""

import json
import os
from pathlib import Path

import pytest
from command_line import FIRST_PRICE, SECOND_PRICE, SMALL, verify, verify_process

from verifier.certificates.reviewing import review
from verifier.options import targets

OWN = """
def utility(value, clicks, payment):
    return value * clicks - payment

def rich(values):
    return min(values) > 1

def cheap(values, outcome):
    return sum(outcome.payments) <= max(values)

def clicks(slots, ctrs):
    return [0 if slot is None else ctrs[slot] for slot in slots]
"""
SPEC = """
claim = [
  { name = "listed", mechanism = "auction.py" },
  { name = "any", mechanism = "auction.py", bidders = "2..inf" },
  { name = "utility", mechanism = "auction.py", utility = "own.py:utility", assume = "own.py:rich" },
  { name = "property", mechanism = "auction.py", property = "own.py:cheap" },
  { name = "clicks", mechanism = "auction.py", clicks = "own.py:clicks" },
  { name = "same", mechanism = "auction.py", property = "same-as", reference = "vcg" },
  { name = "other", mechanism = "single-slot" },
]
[defaults]
slots = 1
utility = "quasilinear"
"""


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """Certificates by the name of their claim. The sources are gone."""
    folder = tmp_path_factory.mktemp("models")
    sources = {"auction.py": SECOND_PRICE, "own.py": OWN, "claims.toml": SPEC}
    for name, text in sources.items():
        (folder / name).write_text(text)
    assert verify("spec", folder / "claims.toml", "--certificate", folder / "proofs").code == 0
    for name in sources:
        (folder / name).unlink()
    paths = sorted((folder / "proofs").iterdir())
    names = ("listed", "any", "utility", "property", "clicks", "same", "other")
    return {name: next(path for path in paths if name in path.stem) for name in names}


def edited(path, folder, change):
    document = json.loads(path.read_text())
    change(document)
    (folder / "edited.json").write_text(json.dumps(document))
    return folder / "edited.json"


@pytest.mark.slow
def test_the_theorem_checks_with_no_source_and_no_front_end(proofs, tmp_path):
    (tmp_path / "sitecustomize.py").write_text("import sys\nsys.modules['verifier.frontend'] = None\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    ran = verify_process("check", "--model-only", proofs["any"].parent, env=environment)
    assert (ran.code, ran.out.count("The source was not checked")) == (0, len(proofs))


@pytest.mark.slow
def test_users_functions_are_in_the_model_and_no_file_is(proofs):
    models = {name: json.loads(path.read_text())["model"] for name, path in proofs.items()}
    assert "def utility(" in models["utility"] and "def assumption1(" in models["utility"]
    assert "def property(" in models["property"] and "def reference(" in models["same"]
    assert not any(".py" in model for model in models.values())


@pytest.mark.slow
@pytest.mark.parametrize("other", ["other", "any", "utility"])
def test_another_model_is_invalid(proofs, tmp_path, other):
    model = json.loads(proofs[other].read_text())["model"]
    path = edited(
        proofs["clicks" if other == "utility" else "listed"], tmp_path, lambda d: d.update(model=model)
    )
    assert review(path, None, 60, model_only=True).status == "invalid"


@pytest.fixture
def proved(tmp_path, monkeypatch):
    """A certificate of `second_price`, in a file whose `mechanism` is a first-price auction."""
    monkeypatch.chdir(tmp_path)
    second = SECOND_PRICE.replace("mechanism(bids, ctrs", "second_price(bids, ctrs, zeta=0, alpha=0")
    Path("both.py").write_text(second + FIRST_PRICE)
    params = ["--param", "zeta=1", "--param", "alpha=2"]
    assert verify("both.py:second_price", *SMALL, *params, "--certificate", "it.json").code == 0
    return tmp_path / "it.json"


def status(path, mechanism=None):
    return review(path, mechanism and targets.mechanism(mechanism, Path.cwd()), 60).status


@pytest.mark.slow
def test_the_order_of_keys_does_not_matter(proved):
    proved.write_text(json.dumps(json.loads(proved.read_text()), sort_keys=True))
    assert status(proved) == "valid"


@pytest.mark.slow
def test_naming_the_source_does_not_change_the_function(proved):
    assert status(proved, "both.py") == "valid"
    assert status(proved, "both.py:mechanism") == "invalid"
    text = proved.read_text()
    for name in ("both.py:mechanism", "both.py"):
        proved.write_text(text.replace("both.py:second_price", name))
        assert status(proved, "both.py:second_price") == status(proved, "both.py") == "invalid"


@pytest.mark.slow
def test_the_true_theorem_of_another_model_says_nothing_of_the_source(proved):
    assert verify("single-slot", *SMALL, "--certificate", "other.json").code == 0
    other = json.loads(Path("other.json").read_text())
    proof = {key: other[key] for key in ("model", "obligations", "route", "witness")}
    forged = edited(proved, proved.parent, lambda document: document.update(proof))
    assert review(forged, None, 60, model_only=True).status == "valid"
    assert review(forged, None, 60).message.startswith("Model: the source does not give")


def test_format_1_has_no_model_to_check():
    ran = verify("check", "--model-only", Path(__file__).parents[1] / "stored" / "format-1.certificate.json")
    assert ran.code == 2 and "holds no model" in ran.err
