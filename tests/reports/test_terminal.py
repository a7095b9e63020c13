"""Results in words, in tables and in JSON, with no solver involved."""

import json
import math
import shlex
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path

import pytest
from command_line import verify
from examples import claim

from verifier.cli.claiming import mechanism
from verifier.common.result import Chance, Counterexample, LargestGain, Report, Result, Run
from verifier.kernel.arithmetic import roots
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError, Location
from verifier.kernel.properties.table import KINDS
from verifier.reports import json_format, reproducing, saved, terminal
from verifier.reports.rows import Rows
from verifier.running import exit_codes

HALF = F(1, 2)
LIE = Counterexample(
    kind=KINDS["misreport"],
    ctrs=(F(1), HALF),
    values=(F(7, 4), F(1), F(2)),
    allowances=(F(1), F(0), F(0)),
    params={"epsilon": F(1)},
    bidder=0,
    report=Report(F(2), F(1)),
    truthful=Run(1, HALF, HALF, F(7, 8), (1, None, 0), (HALF, F(0), F(3, 2))),
    lying=Run(0, F(1), F(3, 2), F(5, 4), (0, None, 1), (F(3, 2), F(0), HALF)),
    ties="matched-bid",
)
AVERAGE = Run(None, HALF, HALF, HALF, (), ())
CRASH = replace(
    LIE, kind=KINDS["crash"], bidder=None, report=None, truthful=None, lying=None, detail="KeyError: 1"
)


def refuted(example=LIE, **keywords):
    return Result(claim=claim(**keywords), verdict="refuted", counterexample=example)


def test_a_counterexample_shows_both_auctions():
    assert terminal.describe(refuted()).split("\n") == [
        "REFUTED  public-allowance-printed: truthful (3 bidders, 2 slots)",
        "",
        "Bidder 0 gains 0.375 by bidding 2 instead of her value 1.75: her utility rises from 0.875 to 1.25.",
        "",
        "  CTRs: 1, 0.5",
        "  Parameters: epsilon = 1",
        "",
        "                            |  Truthful             |  Lying",
        "  bidder  value  allowance  |  bid   slot  payment  |  bid  slot  payment",
        "  0 *     1.75   1          |  1.75  1     0.5      |  2    0     1.5",
        "  1       1      0          |  1     -     0        |  1    -     0",
        "  2       2      0          |  2     0     1.5      |  2    1     0.5",
        "  her clicks                |  0.5                  |  1",
        "  her utility               |  0.875                |  1.25",
        "",
        "This works by matching a rival's bid exactly: just above or below it, the fault is gone.",
        "",
        "Reproduce: verify mechanism public-allowance-printed --slots 2 --bidders 3",
    ]


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (
            refuted(replace(LIE, report=Report(F(7, 4), math.inf))),
            "by reporting an allowance of inf instead of 1",
        ),
        (refuted(replace(LIE, draws=(HALF,), pays_on_average=False)), "does not pay on average"),
        (refuted(replace(LIE, largest_gain=LargestGain(F(2), "supremum"))), "is 2: a supremum"),
        (
            refuted(replace(LIE, lottery=(Chance(F(1), (HALF,)),), truthful=AVERAGE, lying=AVERAGE)),
            "On average",
        ),
        (refuted(replace(LIE, kind=KINDS["overcharge"], report=None, lying=None)), "for clicks worth 0.875"),
        (refuted(replace(LIE, kind=KINDS["non-monotone"]), property="monotone"), "fewer clicks"),
        (refuted(replace(LIE, kind=KINDS["unit-price"]), property="unit-price"), "1 click at 1.5 each"),
        (
            refuted(replace(LIE, kind=KINDS["allowance-dependent"]), property="allowance-independent"),
            "slot 0 for 1.5",
        ),
        (refuted(replace(CRASH, location=Location("a.py", 3, "x[1]"))), "crashes at a.py:3: KeyError: 1"),
        (
            refuted(replace(CRASH, kind=KINDS["infeasible"])),
            "On the bids (1.75, 1, 2) the outcome is infeasible",
        ),
        (
            refuted(
                replace(CRASH, kind=KINDS["welfare"], optimum=F(2), welfare=F(1), ratio=roots.sqrt(3)),
                property="welfare",
                ratio="sqrt(3)",
            ),
            "the optimum, 2, is more than 1*sqrt(3) times",
        ),
    ],
)
def test_every_kind_is_put_in_words_and_survives_json(result, words):
    assert words in terminal.describe(result)
    assert saved.from_json(json_format.to_json([result]), Path.cwd()) == [result]


def test_a_proof_says_what_it_covers():
    proved = claim(ctrs="1,1/2", params={"epsilon": "0..1"}, tick=0.01, ties="exclude")
    text = terminal.describe(Result(claim=proved, verdict="proved", defaults={"reserve": "1/10"}))
    for words in ("other sizes were not checked", "CTRs: 1, 0.5", "her value only", "multiples of 0.01"):
        assert words in text
    for words in (
        "strictly between 0 and 1",
        "reserve = 0.1 (default)",
        "all true values differ",
        "exact real",
    ):
        assert words in text


def test_bidders_who_do_not_matter_are_folded():
    runs = {
        name: replace(run, slots=run.slots + (None,) * 97, payments=run.payments + (F(0),) * 97)
        for name, run in (("truthful", LIE.truthful), ("lying", LIE.lying))
    }
    crowd = replace(LIE, values=LIE.values + (HALF,) * 97, allowances=LIE.allowances + (F(0),) * 97, **runs)
    text = terminal.describe(refuted(crowd, bidders=100))
    assert "97 other bidders, bidding 0.5" in text and text.count("\n") < 20


def test_users_text_stays_text():
    hostile = "::error::[bold]x\n::error::\x1b[2J\r##[error]\u202e"
    target = Target(hostile, path=Path(hostile))
    crash = refuted(replace(CRASH, detail=hostile), name=hostile, says=hostile, mechanism=target)
    error = replace(
        crash, verdict="error", counterexample=None, message=hostile, location=Location(hostile, 1, hostile)
    )
    rows = Rows([crash.claim], marks=True)
    for text in (
        terminal.describe(crash),
        terminal.describe(error),
        rows.row(crash),
        json_format.to_json([crash]),
    ):
        assert "[bold]x" in text and "##[" not in text
        assert all(line.isprintable() and not line.lstrip().startswith("::") for line in text.split("\n"))
    assert json.loads(json_format.to_json([crash]))["name"] == hostile


def test_the_command_gives_the_same_claim():
    result = refuted(
        mechanism="my auction.py:clear",
        utility="taste.py:utility",
        ctrs="1,1/3",
        qualities=[1, 2, 0.5],
        params={"a": "any", "b": -1},
        max_value=3,
        property="welfare",
        ratio="(1 + a)*2",
        expect="welfare",
    )
    given = mechanism.make_context("verify", shlex.split(reproducing.command(result))[2:]).params
    keywords = {key: value for key, value in given.items() if key not in ("target", "as_json", "jobs")}
    keywords = {key: value for key, value in keywords.items() if value is not None}
    assert claim(mechanism=given["target"], **keywords) == result.claim


def test_json_has_the_documented_shape():
    data = json.loads(json_format.to_json([refuted()]))
    assert (data["format"], data["verdict"], data["expected"]) == (1, "refuted", "proved")
    assert (data["scope"]["slots"], data["counterexample"]["bidder"]) == (2, 0)
    assert data["counterexample"]["report"] == {"bid": "2", "allowance": "1"}
    assert (
        data["counterexample"]["truthful"].items() >= {"slot": 1, "payment": "1/2", "utility": "7/8"}.items()
    )
    assert json.loads(json_format.to_json([refuted()] * 2)) == {"format": 1, "results": [data, data]}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format": 1', '"format": 2', "reads format 1"),
        ('"scope"', '"scoop"', "has no 'scope'"),
        ('"bidder": 0', '"bidder": 7', "one of 0..2"),
        ('"bidders": 3', '"bidders": 4', "does not have 4 bidders"),
        ('"report"', '"rapport"', "no 'report'"),
        ('"7/4"', '"1e999999999"', "past the limit"),
        ('"7/4"', "[" * 100_000, "nested too deeply"),
        ("}", "", "not JSON"),
    ],
    ids=lambda value: value[:20],
)
def test_a_damaged_report_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        saved.from_json(json_format.to_json([refuted()]).replace(old, new), Path.cwd())


def test_a_report_that_was_pointed_at_another_file_is_believed():
    data = json_format.as_data(refuted(mechanism="old.py")) | {"mechanism": "new.py"}
    (result,) = saved.from_json(json.dumps(data), Path.cwd())
    assert result.claim.mechanism.path.name == "new.py"


def test_exit_codes():
    verdicts = ["error", "refuted", "unknown", "vacuous", "proved"]
    codes = [exit_codes.of(Result(claim=claim(), verdict=verdict)) for verdict in verdicts]
    assert codes == [2, 1, 3, 4, 0]
    assert [exit_codes.gravest(reversed(codes[i:])) for i in range(5)] == codes
    assert [exit_codes.of(refuted(example, expect="misreport")) for example in (LIE, CRASH)] == [0, 1]
    assert exit_codes.of(Result(claim=claim(), verdict="sampled")) == 1


def test_the_guide_shows_a_real_report():
    guide = (Path(__file__).parents[2] / "docs" / "counterexamples.md").read_text("utf-8")
    command, shown = guide.split("```console\n$ verify ")[1].split("\n```")[0].split("\n", 1)
    assert verify(*command.split()).out.startswith(shown)
