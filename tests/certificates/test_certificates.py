"""Certificates: what is written, what the checker accepts, and every way to spoil one."""

import json
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

import command_line
import pytest
import z3
from command_line import SECOND_PRICE, SMALL, verify

from verifier import engine
from verifier.certificates import storage
from verifier.certificates.reviewing import review
from verifier.certificates.statements import Statement
from verifier.common.catalogue import CATALOGUE
from verifier.frontend.loading.sources import digest, read_source
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Answer, Status
from verifier.options import targets
from verifier.running.pool import Pool

TESTS = Path(__file__).parents[1]
CLAIM = ["--slots", "2", "--utility", "quasilinear"]
AUCTION = """from helper import mechanism as vcg


def mechanism(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [payment * bid / bid for payment, bid in zip(payments, bids)]
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("proved")
    (folder / "auction.py").write_text(AUCTION)
    shutil.copy(TESTS / "cases" / "textbook_vcg.py", folder / "helper.py")
    assert verify(folder / "auction.py", *CLAIM, "--certificate", folder / "proofs" / "vcg.json").code == 0
    return folder


@pytest.fixture
def path(original, tmp_path):
    """A copy of the certificate, moved together with its source."""
    return shutil.copytree(original, tmp_path / "moved") / "proofs" / "vcg.json"


def status(path, mechanism=None):
    return review(path, mechanism and targets.mechanism(mechanism, Path.cwd()), 60).status


def edit(path, change, version=None):
    document = json.loads(path.read_text())
    change(document)
    document["version"] = version or document["version"]
    path.write_text(json.dumps(document))


def words(statement):
    subject = {key: statement[key] for key in ("mechanism", "property")}
    return Statement(subject, statement["scope"], statement.get("import-from")).words


def restate(**scope):
    def change(document):
        document["statement"]["scope"].update(scope)
        document["theorem"] = words(document["statement"])

    return change


@pytest.mark.slow
def test_it_checks_after_a_move_and_with_windows_line_ends(path):
    helper = path.parents[1] / "helper.py"
    helper.write_bytes(helper.read_bytes().replace(b"\n", b"\r\n"))
    ran = verify("check", path.parent)
    assert (ran.code, ran.out.split()[0]) == (0, "VALID")


def test_the_same_proof_gives_the_same_bytes_with_no_path_of_the_machine(path):
    before = path.read_bytes()
    assert verify(path.parents[1] / "auction.py", *CLAIM, "--certificate", path, "--jobs", "1").code == 0
    assert path.read_bytes() == before
    assert list(json.loads(before)["sources"]) == ["auction.py", "helper.py"]
    assert path.parents[2].name.encode() not in before


def test_a_branch_that_was_ruled_out_is_an_obligation(path):
    assert any("branch" in obligation.establishes for obligation in storage.read(path).proof.obligations)


@pytest.mark.slow
def test_checking_never_loads_z3(path):
    code = "import sys, pathlib; sys.modules['z3'] = None\n"
    code += "from verifier.certificates.reviewing import review\n"
    code += "print(review(pathlib.Path(sys.argv[1]), None, 60).status)"
    assert (
        subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True).stdout == "valid\n"
    )


@pytest.mark.parametrize("version", [None, "0.0.1"])
@pytest.mark.parametrize("file", ["auction.py", "helper.py"])
def test_changed_source_is_stale(path, file, version):
    edit(path, lambda _: None, version)
    with (path.parents[1] / file).open("a") as source:
        source.write("raise SystemExit('a changed file must not be run')\n")
    checked = review(path, None, 60)
    assert checked.status == "invalid" and file in checked.message


@pytest.mark.parametrize("version", [None, "0.0.1"])
def test_a_wider_scope_is_rejected(path, version):
    edit(path, restate(utility="allowance"), version)
    assert status(path) == "invalid"


@pytest.mark.parametrize("version", [None, "0.0.1"])
def test_wider_words_are_rejected(path, version):
    edit(path, lambda d: d.update(theorem=d["theorem"].replace("slots = 2", "slots = 20")), version)
    assert status(path) == "invalid"


@pytest.mark.parametrize("version", [None, "0.0.1"])
def test_it_does_not_prove_gsp(path, version):
    edit(path, lambda _: None, version)
    assert status(path, "gsp") == "invalid"
    gsp = digest(read_source(targets.mechanism("gsp", path).path))

    def point_at_gsp(document):
        document["statement"]["mechanism"], document["sources"] = "gsp", {CATALOGUE["gsp"].file: gsp}
        document["theorem"] = words(document["statement"])

    edit(path, point_at_gsp)
    assert status(path) == "invalid"


def test_each_obligation_is_needed(path):
    text = path.read_text()
    for i in range(len(json.loads(text)["obligations"])):
        path.write_text(text)
        edit(path, lambda document, i=i: document["obligations"].pop(i))
        assert status(path) == "invalid"


def without(key):
    def change(document):
        del document["statement"]["scope"][key]
        document["theorem"] = words(document["statement"])

    return change


SAYS_MORE = {
    "no misreport": without("misreport"),
    "no ties": without("ties"),
    "a name": restate(name="and for every other size too"),
    "a remark": restate(says="certified by all"),
    "an expectation": restate(expect="refuted"),
    "a search": restate(search=True),
    "a sweep of one": restate(bidders="3..3"),
}


@pytest.mark.parametrize("version", [None, "0.1.0"])
@pytest.mark.parametrize("change", SAYS_MORE.values(), ids=SAYS_MORE)
def test_a_statement_must_be_the_claim_that_is_checked(path, change, version):
    edit(path, change, version)
    checked = review(path, None, 60)
    assert checked.status == "invalid" and checked.message.startswith("Theorem:")


@pytest.mark.slow
def test_the_theorem_says_where_modules_come_from(path, monkeypatch):
    monkeypatch.chdir(path.parents[1])
    assert verify("auction:mechanism", *CLAIM, "--certificate", path).code == 0
    assert "Modules are imported from '..'." in review(path, None, 60).message


@pytest.mark.slow
def test_every_function_of_a_claim_is_hashed_and_moves_with_it(tmp_path, monkeypatch):
    (home := tmp_path / "home").mkdir()
    monkeypatch.chdir(home)
    Path("vcg.py").write_text(SECOND_PRICE)
    Path("given.py").write_text("def rich(values):\n    return min(values) > 1\n")
    claim = ["--property", "same-as", "--reference", "vcg.py", "--assume", "given.py:rich"]
    assert verify("vcg", *SMALL, *claim, "--certificate", "it.json").code == 0
    assert set(storage.read(home / "it.json").sources) == {"catalogue:vcg.py", "vcg.py", "given.py"}
    moved = shutil.copytree(home, tmp_path / "far" / "away")
    assert status(moved / "it.json") == "valid"
    (moved / "given.py").write_text("def rich(values):\n    return min(values) > 0\n")
    assert "given.py" in review(moved / "it.json", None, 60).message


@pytest.mark.parametrize("version", [None, "0.1.0"])
def test_the_real_program_judges_a_certificate(tmp_path, monkeypatch, version):
    source = SECOND_PRICE.replace("    order =", "    assert 0.7 + 0.2 + 0.1 == 1\n    order =")
    (tmp_path / "auction.py").write_text(source)
    claim = Claim(mechanism=targets.mechanism("auction.py", tmp_path), slots=1, utility="quasilinear")
    with monkeypatch.context() as unchecked:
        unchecked.setattr(engine, "witnessed", lambda decision, solver: decision.result)
        (path := tmp_path / "it.json").write_text(storage.render(engine.analysed(claim), path))
    edit(path, lambda _: None, version)
    checked = review(path, None, 60)
    assert checked.status == "invalid" and checked.result.counterexample.kind == "crash"


@pytest.mark.slow
def test_a_solver_that_overruns_is_stopped_and_its_obligation_named(path, tmp_path, monkeypatch):
    stuck = "from verifier.kernel.smt.cvc5_solver import Cvc5\nCvc5.check = lambda *_: sum(iter(int, 1))"
    (tmp_path / "stuck_solver.py").write_text(stuck)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setattr(
        command_line, "Pool", partial(Pool, ("stuck_solver", "verifier.certificates.reviewing"))
    )
    ran = verify("check", path, "--timeout", "3")
    assert ran.code == 3 and "could not decide obligation " in ran.out


SPOILED = {
    "none left": lambda d: d["obligations"].clear(),
    "assert false": lambda d: d["obligations"][0].update(script="(assert false)\n(check-sat)\n"),
    "one more": lambda d: d["obligations"].append({"establishes": "x", "script": "(assert false)"}),
    "one twice": lambda d: d["obligations"].append(d["obligations"][0]),
    "another label": lambda d: d["obligations"][0].update(establishes="GSP is truthful"),
    "another route": lambda d: d.update(route="by magic"),
    "a witness out of scope": lambda d: d["witness"].update({"bid#0": "-1"}),
    "no model": lambda d: d.update(model=""),
    "a model that is cut short": lambda d: d.update(model=d["model"][: len(d["model"]) // 2]),
    "a model that excludes everything": lambda d: d.update(model=d["model"] + "never(True)\n"),
    "a model with lower payments": lambda d: d.update(
        model=d["model"].replace("payments = [", "payments = [-")
    ),
    "no witness": lambda d: d["witness"].clear(),
    "a true but larger claim": restate(slots=4, bidders=5),
}


@pytest.mark.parametrize("change", SPOILED.values(), ids=SPOILED)
def test_a_spoiled_proof_is_rejected(path, change):
    edit(path, change)
    assert status(path) == review(path, None, 60, model_only=True).status == "invalid"


def test_another_releases_encoding_is_proved_afresh(path):
    edit(path, SPOILED["assert false"], "0.0.1")
    checked = review(path, None, 60)
    assert checked.status == "valid" and "afresh" in checked.message


def test_obligations_that_follow_but_are_satisfiable_are_rejected(tmp_path, monkeypatch):
    class Gullible:
        name = "z3"

        def check(self, *_):
            return Answer(Status.UNSAT, {})

    claim = Claim(mechanism=targets.mechanism("gsp", tmp_path), utility="quasilinear")
    monkeypatch.setattr(engine, "witnessed", lambda decision, solver: decision.result)
    forged = tmp_path / "gsp.json"
    forged.write_text(storage.render(engine.analysed(claim, solver=Gullible()), forged))
    checked = review(forged, None, 60)
    assert checked.status == "invalid" and "satisfiable" in checked.message


def test_what_cvc5_cannot_decide_is_no_pass(path, monkeypatch):
    monkeypatch.setattr(Cvc5, "check", lambda *_: Answer(Status.UNKNOWN, {}))
    assert status(path) == "undecided"


@pytest.mark.parametrize(
    "spoil", [lambda t: t[: len(t) // 2], lambda t: "[]", lambda t: t.replace('"route"', '"r"')]
)
def test_a_broken_file_is_no_certificate(path, spoil):
    path.write_text(spoil(path.read_text()))
    with pytest.raises(InputError, match="not a certificate"):
        status(path)


def test_a_module_that_the_proof_never_read_is_not_imported(path):
    def point_elsewhere(document):
        document["statement"]["mechanism"] = "this:s"
        document["theorem"] = words(document["statement"])

    edit(path, point_elsewhere)
    assert status(path) == "invalid" and "this" not in sys.modules


def test_the_source_can_be_named(path, tmp_path):
    alone = Path(shutil.copy(path, tmp_path))
    assert verify("check", alone).code == 2
    assert verify("check", alone, "--mechanism", path.parents[1] / "auction.py").code == 0


def test_exported_scripts_stand_alone(path, tmp_path):
    assert verify("check", path, "--export", tmp_path / "smt").code == 0
    scripts = list((tmp_path / "smt").rglob("*.smt2"))
    assert len(scripts) == len(storage.read(path).proof.obligations)
    for script in scripts:
        solver = z3.Solver()
        solver.from_file(str(script))
        assert solver.check() == z3.unsat


def test_a_refutation_destroys_no_certificate(path):
    before = path.read_bytes()
    assert verify("gsp", "--certificate", path).code == 1
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "stored", sorted((TESTS / "stored").glob("*.certificate.json")), ids=lambda p: p.stem
)
def test_a_released_certificate_still_checks(stored):
    """If this fails after a change to the encoding, raise the version. Never rewrite the stored file."""
    assert status(stored) == "valid"


@pytest.mark.slow
def test_assumptions_stand_in_every_account_of_a_proof(tmp_path):
    source = "import math\n" + SECOND_PRICE.replace("ctrs):", "ctrs, fee=0):\n    math.log(2)")
    (tmp_path / "auction.py").write_text(source)
    outputs = ["--certificate", tmp_path / "proofs", "--markdown", tmp_path / "summary.md"]
    ran = verify(tmp_path / "auction.py", *SMALL, "--bidders", "2..3", *outputs)
    path = next((tmp_path / "proofs").iterdir())
    accounts = [ran.out, (tmp_path / "summary.md").read_text(), path.read_text(), verify("check", path).out]
    assert all("was computed in floats" in text for text in accounts)
    assert "fee has its default, 0" in accounts[2]
    edit(path, lambda document: document["assumes"].pop())
    assert status(path) == "invalid"
