"""The commands, from arguments to output, files and exit code."""

import json
import os
import shutil

import pytest
from command_line import FIRST_PRICE, SECOND_PRICE, SMALL, verify

from verifier.common.catalogue import CATALOGUE
from verifier.running.local import LocalExecutor
from verifier.version import VERSION

SPEC = """
[defaults]
slots = 1
utility = "quasilinear"

[[claim]]
name = "is missing"
mechanism = "missing.py"

[[claim]]
name = "is sound"
says = "Nobody gains."
mechanism = "second.py"

[[claim]]
name = "is unsound"
mechanism = "first.py"
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    folder = tmp_path / "mes enchères"
    folder.mkdir()
    (folder / "second.py").write_text(SECOND_PRICE)
    (folder / "first.py").write_text(FIRST_PRICE)
    (folder / "claims.toml").write_text(SPEC)
    monkeypatch.chdir(folder)
    monkeypatch.delenv("GITHUB_ACTIONS", raising=False)
    return folder


def test_version_help_and_list():
    assert verify("--version").out == f"auction-verifier {VERSION}\n"
    assert "Commands:" in verify().out and "--max-value" in verify("vcg", "--help").out
    assert all(name in verify("list").out for name in (*CATALOGUE, "unit-price", "value-max", "classical"))


@pytest.mark.slow
def test_a_proof_and_its_certificate(project):
    ran = verify("second.py", *SMALL, "--certificate", "proof.json")
    assert ran.code == 0 and ran.out.startswith("PROVED") and "other sizes were not checked" in ran.out
    written = (project / "proof.json").read_bytes()
    assert verify("first.py", *SMALL, "--certificate", "proof.json").code == 1
    assert (project / "proof.json").read_bytes() == written
    assert verify("check", "proof.json", "--export", "smt").code == 0
    assert list((project / "smt").glob("*.smt2"))
    assert verify("check", "proof.json", "--mechanism", "first.py").code == 1
    ran = verify("check", "proof.json", "claims.toml", "--json")
    assert ran.code == 2 and [entry["status"] for entry in ran.json["results"]] == ["valid", "error"]


@pytest.mark.slow
def test_a_sweep_gives_a_result_for_each_size():
    ran = verify("second.py", *SMALL, "--bidders", "1..2", "--json")
    crash, proof = ran.json["results"]
    assert (ran.code, crash["counterexample"]["kind"], proof["verdict"]) == (1, "crash", "proved")


@pytest.mark.slow
def test_the_catalogue_passes_once_it_is_decided():
    ran = verify("mechanism", "--ctrs", "1", "--param", "epsilon=1", "--json")
    results = {result["mechanism"]: result for result in ran.json["results"]}
    assert ran.code == 0 and list(results) == list(CATALOGUE)
    assert (results["first-price"]["verdict"], results["single-slot"]["verdict"]) == ("refuted", "proved")
    assert results["single-slot"]["scope"]["params"] == {"epsilon": "1"}


def test_no_input_in_scope_is_never_a_pass():
    assert verify("vcg", "--bidders", "1", "--ties", "only").code == 4


@pytest.mark.slow
def test_one_broken_claim_stops_no_other_and_no_report(project):
    names = {"--html": "r.html", "--junit": "r.xml", "--sarif": "r.sarif", "--markdown": "r.md"}
    flags = [word for flag, name in names.items() for word in (flag, f"out/{name}")]
    ran = verify("spec", "claims.toml", *flags, "--regression-test", "test_r.py", "--certificate", "proofs")
    rows = [line.split(maxsplit=2) for line in ran.out.split("\n") if line.startswith(("ok ", "FAIL "))]
    assert rows == [
        ["FAIL", "error", "is missing"],
        ["ok", "proved", "is sound"],
        ["FAIL", "refuted", "is unsound"],
    ]
    assert ran.code == 2 and "no such file: missing.py" in ran.err and '"Nobody gains."' in ran.out
    assert all("is unsound" in (project / "out" / name).read_text() for name in names.values())
    assert "first.py" in (project / "test_r.py").read_text()
    assert len(os.listdir("proofs")) == 1 and verify("check", "proofs").code == 0


def test_only_selects_claims():
    ran = verify("spec", "claims.toml", "--only", "IS SOUND", "--json")
    assert ran.code == 0 and [result["name"] for result in ran.json["results"]] == ["is sound"]


@pytest.mark.slow
def test_a_saved_counterexample_follows_its_project(project, tmp_path, monkeypatch):
    ran = verify("first.py", *SMALL, "--json")
    (project / "report.json").write_text(ran.out, encoding="utf-16")
    copy = shutil.copytree(project, tmp_path / "copy")
    (copy / "first.py").write_text(SECOND_PRICE)
    monkeypatch.chdir(tmp_path)
    still = verify("replay", project / "report.json")
    assert (ran.code, still.code) == (1, 1) and "still holds" in still.out
    assert verify("replay", copy / "report.json").code == 0
    assert verify("replay", copy / "report.json", "--mechanism", "first-price").code == 1


def test_a_report_with_no_counterexample_is_no_pass(project):
    report = {"format": 1, "mechanism": "vcg", "verdict": "unknown", "scope": {}}
    (project / "report.json").write_text(json.dumps(report))
    assert verify("replay", "report.json") == (2, "", "error: report.json holds no counterexample\n")


def test_one_auction():
    lines = verify("run", "vcg", "--bids", "3,2,1", "--ctrs", "1,1/2").out.splitlines()
    assert [line.split() for line in lines[1:4]] == [
        ["0", "3", "0", "1", "1.5", "1.5"],
        ["1", "2", "1", "0.5", "0.5", "1"],
        ["2", "1", "-", "0", "0", "-"],
    ]
    ran = verify("run", "second.py", "--bids", "3", "--ctrs", "1")
    assert ran.code == 2 and "second.py:6" in ran.err and "IndexError" in ran.err


def test_a_price_with_thousands_of_digits():
    ran = verify("run", "single-slot", "--bids", "3e250,2e250", "--ctrs", "1")
    assert ran.code == 0 and "e+250" in ran.out


def test_a_large_auction_from_a_file(project):
    (project / "bids.txt").write_text("\n".join(map(str, range(1, 10_001))))
    ran = verify("run", "gsp", "--bids", "@bids.txt", "--ctrs", ",".join(["0.1"] * 100), "--json")
    assert (ran.json["slots"][-1], ran.json["payments"][-1]) == (0, "9999/10")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("mechansim vcg", "Did you mean 'mechanism'"),
        ("vgc", "Did you mean 'vcg'"),
        ("second", "Did you mean 'second.py'"),
        ("vcg --slot 3", "--slots"),
        ("vcg --ctrs 1,2", "--ctrs: CTRs must not rise"),
        ("vcg --param reserve", "NAME=VALUE"),
        ("vcg --param a=1 --param a=2", "twice"),
        ("vcg --slots 1-3", "1..6"),
        ("vcg --html --json", "where a file's name should"),
        ("vcg --jobs 0", "--jobs"),
        ("vcg --timeout soon", "--timeout"),
        ("vcg --memory 0", "--memory"),
        ("vcg --html first.py/report.html", "--html: cannot write"),
        ("vcg --slots 1..2 --certificate first.py", "--certificate: cannot write"),
        ("vcg --html a --junit a", "is also --html"),
        ("first.py --regression-test first.py", "is also an input"),
        ("mechanism --param epsilno=1", "Did you mean 'epsilon'"),
        ("spec papre", "Did you mean 'paper'"),
        ("spec claims.toml --only nothing", "no claim"),
        ("spec .", "cannot read"),
        ("run vcg --ctrs 1", "--bids"),
        ("run vcg --ctrs 1 --bids 1,2,3 --allowances 1,2", "one for each bidder"),
        ("replay claims.toml", "not JSON"),
        ("check .", "holds no certificate"),
    ],
)
def test_bad_input_is_refused_before_any_solving(monkeypatch, arguments, message):
    monkeypatch.delattr(LocalExecutor, "decide")
    ran = verify(*arguments.split())
    assert (ran.code, ran.out) == (2, "") and message in ran.err and ran.err.count("\n") == 1


def test_code_that_cannot_load_is_an_error_with_its_line(project):
    (project / "broken.py").write_text("x = 1\ndef mechanism(bids:\n")
    ran = verify("broken.py", "--json")
    assert (ran.code, ran.json["verdict"]) == (2, "error") and "broken.py:2" in ran.err


@pytest.mark.parametrize(
    ("source", "function", "way_out"),
    [
        ("from second import mechanism", "", "package.module:name"),
        ("from . import floors", "", "package.module:name"),
        ("class Exchange:\n    def run(self, bids): pass", ":Exchange.run", "creates the object"),
    ],
)
def test_a_target_that_is_named_wrongly_gets_a_way_out(project, source, function, way_out):
    (project / "adapters").mkdir()
    (project / "adapters" / "ads.py").write_text(source)
    ran = verify(f"adapters/ads.py{function}")
    assert ran.code == 2 and way_out in ran.err


@pytest.mark.slow
def test_a_glob_leaves_out_helpers_by_their_name(project):
    (project / "_helper.py").write_text("FLOOR = 1")
    checked = [result["mechanism"] for result in verify("*.py", *SMALL, "--json").json["results"]]
    assert checked == ["first.py", "second.py"]


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--min-bid 1e309", "--max-value 1e-400", "--ctrs 1e309 --tick 1e-400"])
def test_numbers_beyond_floats_reach_every_report(tmp_path, flags):
    reports = [
        word for kind in ("html", "junit", "sarif", "markdown") for word in (f"--{kind}", tmp_path / kind)
    ]
    ran = verify(
        "first-price", *SMALL, *flags.split(), *reports, "--regression-test", tmp_path / "test_it.py"
    )
    assert ran.code == 1 and ran.out.count("Wrote") == 5
    assert not any("internal error" in path.read_text() for path in tmp_path.glob("*l"))


def test_too_many_claims_are_refused_before_any_is_read(tmp_path):
    spec = "[[claim]]\nmisspelt = 1\n" + '[[claim]]\nmechanism = "vcg"\nslots = "1..500"\n' * 20
    (tmp_path / "long.toml").write_text(spec)
    assert "10,001 claims are past the limit" in verify("spec", tmp_path / "long.toml").err
