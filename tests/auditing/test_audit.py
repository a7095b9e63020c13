"""Audits of logs. Most run their steps in this process, which is quick; a few run the whole command."""

import gzip
import json
import random
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import duckdb
import pytest
from command_line import verify

from verifier.auditing import stretches
from verifier.auditing.records import Audit
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import targets
from verifier.reports import audit_page
from verifier.reports import audits as reports
from verifier.running import audits

MODEL = """
def mechanism(bids, ctrs, floor=0.35):
    live = sorted((i for i, bid in enumerate(bids) if bid >= floor), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    if live:
        slots[live[0]], payments[live[0]] = 0, (bids[live[1]] if len(live) > 1 else floor) * ctrs[0]
    return slots, payments
"""
HEADER = "auction,bidder,bid,slot,payment\n"
ROWS = """x,ann,2.00,0,1.20
x,bob,1.20,,
y,ann,0.30,,
y,bob,0.90,0,0.35
z,ann,1.50,0,1.50
x,cy,0.80,,
z,cy,1.10,,
w,bob,0.40,0,0.45
"""
LOG = HEADER + ROWS


class InThisProcess:
    """Stands in for a pool of workers."""

    def call(self, function, *arguments, timeout, on_progress=None):
        return function(*arguments, **({"progress": on_progress} if on_progress else {}))

    def close(self):
        pass


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)


def audit(*logs, target="model.py", ctrs=(1,), **settings):
    paths = [Path(f"it's [{number}]*.log").absolute() for number in range(len(logs))]
    for path, log in zip(paths, logs):
        path.write_bytes(log if isinstance(log, bytes) else log.encode())
    rates = tuple(map(Fraction, ctrs))
    asked = Audit(Claim(mechanism=targets.mechanism(target, Path.cwd()), ctrs=rates, slots=len(rates)))
    pool = InThisProcess()
    return audits.run(
        replace(asked, **settings), paths, pool, 1, audits.LocalWorkers(pool, 1), lambda *_: None
    )


def counts(report):
    return report.findings.auctions, report.findings.mismatches, report.findings.overcharges


def converted(options, cast="*"):
    Path("plain.csv").write_text(LOG)
    duckdb.connect().execute(f"COPY (SELECT {cast} FROM 'plain.csv') TO 'converted' ({options})")
    return Path("converted").read_bytes()


def test_mismatches_and_overcharges_are_counted_and_named():
    data = reports.as_data(audit(LOG))
    assert (data["auctions"], data["mismatches"], data["overcharges"]) == (4, 2, 1)
    assert [each["auction"] for each in data["examples"]["mismatches"]] == ["z", "w"]
    (overcharge,) = data["examples"]["overcharges"]
    assert (overcharge["auction"], overcharge["amount"], overcharge["bidders"]) == ("w", "0.05", ["bob"])
    assert data["gain"] == {"total": "0", "largest": "0", "auctions": 4}


FORMS = {
    "semicolons": lambda: (
        "\ufeffMay\r\n\r\n" + LOG.replace(",", ";").replace(".", ",").replace("\n", "\r\n;;;;\r\n")
    ),
    "tabs": lambda: gzip.compress(LOG.upper().replace(",", "\t").replace("\n", "\n\n").encode("utf-16")),
    "short rows": lambda: LOG.replace(",,", ""),
    "nulls": lambda: LOG.replace(",,", ",NULL,\\N"),
    "parquet": lambda: converted("FORMAT parquet"),
    "narrow": lambda: gzip.compress(converted("FORMAT parquet", "* REPLACE (bid::FLOAT AS bid)")),
    "json": lambda: converted("FORMAT json").replace(b',"slot":null,"payment":null', b""),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_log_gives_the_same_result(form):
    assert counts(audit(FORMS[form](), sample=0)) == (4, 2, 1)


def test_a_parquet_log_that_is_read_in_place_gives_what_its_copy_gives(monkeypatch):
    monkeypatch.setattr(stretches, "ROWS", 100)
    generator = random.Random(0)
    rows = [
        f"{n},b{i},{generator.randrange(1, 99)},{'0,30' if i == 0 else ','}\n"
        for n in range(90)
        for i in range(n % 5)
    ]
    Path("plain.csv").write_text(HEADER + "".join(rows))
    duckdb.connect().execute("COPY (FROM 'plain.csv') TO 'log.parquet'")
    in_place, copied = (
        audit(Path(name).read_bytes(), target="first-price", sample=9)
        for name in ("log.parquet", "plain.csv")
    )
    assert in_place.findings.mismatches and reports.as_data(in_place) == reports.as_data(copied)
    duckdb.connect().execute(
        "COPY (SELECT * REPLACE (if(auction = 77, NULL, bid) AS bid) FROM 'plain.csv') TO 'log.parquet'"
    )
    with pytest.raises(InputError, match=r"row \d+: the cell under 'bid' is empty"):
        audit(Path("log.parquet").read_bytes(), sample=0)


def test_an_auction_in_two_files_is_one_auction_in_the_order_of_the_files():
    first, second = "auction,bid,slot,payment\n7,1,0,1\n", '{"auction": 7, "bid": 1}\n'
    assert counts(audit(first, second)) == (1, 0, 0)
    assert counts(audit(second, first)) == (1, 1, 0)


def test_columns_are_named_and_prices_are_per_click():
    log = 'id,"a\'); --",pos,cpc,bid_id\n1,3,1,2,9\n1,2,2,1,9\n1,1,,2,9\n'
    headings = {"auction": "id", "bid": "a'); --", "slot": "pos", "price": "CPC"}
    assert counts(audit(log, target="gsp", ctrs=["1/2", "1/4"], headings=headings, first_slot=1)) == (1, 0, 0)


def test_the_noise_of_floats_comes_on_top_of_the_tolerance():
    log = HEADER + "x,a,1.1,0,1.11\nx,b,1.1,,\n"
    assert counts(audit(log, tolerance=Fraction(1, 100))) == (1, 0, 0)
    assert counts(audit(log, tolerance=Fraction(99, 10_000))) == (1, 1, 1)


def test_a_mechanism_gets_the_columns_that_it_asks_for():
    Path("model.py").write_text(
        MODEL.replace("ctrs,", "ctrs, tiers, qualities,").replace(
            "bid >= floor", "bid >= floor and tiers[i] != 'out'"
        )
    )
    header = "auction,bid,slot,payment,tier,quality,floor\n"
    assert counts(audit(header + "1,3,,,out,1,0.5\n1,2,0,0.5,in,0.2,0.5\n2,1,0,0.7,in,1,0.7\n")) == (2, 0, 1)
    with pytest.raises(InputError, match="one number for 'floor'.*auction '1'"):
        audit(header + "1,3,,,out,1,0.5\n1,2,0,0.5,in,1,0.6\n")
    with pytest.raises(InputError, match="no column 'tiers'"):
        audit(LOG)


def test_a_crash_is_a_mismatch():
    Path("model.py").write_text(MODEL.replace("if len(live) > 1 else floor", ""))
    report = audit(LOG)
    assert counts(report) == (4, 3, 1) and "IndexError" in reports.describe(report)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["(-bids[i], rng.random())", "(-bids[i], rng.randrange(1000))"])
def test_any_order_of_ties_that_could_be_drawn_agrees(key):
    Path("model.py").write_text(MODEL.replace("ctrs,", "ctrs, rng,").replace("-bids[i]", key))
    rows = [f"{n},,{1 + (i < 5)},{'0,2' if i == n else ','}\n" for n in range(6) for i in range(6)]
    report = audit(HEADER + "".join(rows), sample=2)
    assert counts(report) == (6, 1, 1) and report.findings.worst_mismatches[0].auction.name == "5"
    assert report.findings.gains == (0, 0)


def test_a_rare_branch_agrees():
    Path("model.py").write_text(
        MODEL.replace("ctrs,", "ctrs, rng,").replace("if live:", "if rng.random() > 1e-4:")
    )
    assert counts(audit(HEADER + "1,,2,,\n2,,2,0,1\n", sample=0)) == (2, 1, 0)


def test_gains_come_from_rivals_bids_and_from_thresholds():
    Path("model.py").write_text(MODEL.replace("(bids[live[1]] if len(live) > 1 else floor)", "bids[live[0]]"))
    gain = reports.as_data(audit(LOG))["gain"]
    # 0.8 and 0.4 over a rival, and 0.55 and 0.05 over the floor.
    assert (gain["total"], gain["largest"]) == ("1.8", "0.8")


def test_the_sample_does_not_depend_on_how_the_log_is_cut():
    generator = random.Random(0)
    rows = [f"{n},,{generator.randrange(1, 999)},,\n" for n in range(60) for _ in range(2)]
    whole = audit(HEADER + "".join(rows), target="first-price", sample=10).findings
    cut = audit(
        HEADER + "".join(rows[:41]), HEADER + "".join(rows[41:]), target="first-price", sample=10
    ).findings
    assert len(whole.gains) == 10 and min(whole.gains) > 0 and whole.gains == cut.gains


def test_what_was_not_checked_is_said():
    report = audit(LOG.replace("slot,payment", "position,clearing_price"))
    assert report.passed and "No slots were compared" in reports.describe(report)
    assert "Not read: 'position', 'clearing_price'" in reports.describe(report)


@pytest.mark.parametrize(
    ("logs", "problem"),
    [
        (["Title\n\n" + LOG + "\nv,ann,1.2.3,,\n"], r"\[0\]\*.log, row 13: '1.2.3' under 'bid'"),
        ([LOG, HEADER + "v,ann,nan,,\n"], r"\[1\]\*.log, row 2: 'nan'"),
        ([HEADER + ",ann,1,,\n"], "row 2: the cell under 'auction' is empty"),
        ([HEADER + "v,ann,1,1,\n"], "row 2: '1' under 'slot'.*--first-slot 1"),
        ([HEADER + "v,ann,1,0.5,\n"], "row 2: '0.5' under 'slot'"),
        ([HEADER + "v,ann,1,0,free\n"], "row 2: 'free' under 'payment'"),
        ([HEADER + "v,ann,1,5,0,1,2\n"], "row 2:.*7 cells"),
        ([LOG + "Total,,8.2,,3.5\n"], "row 10: 'Total' under 'auction' looks like a total"),
        ([LOG + LOG], "row 10: 'bid' repeats the header"),
        (['{"auction": 1, "bid": 1}\n\n{"auction": 1, "bid": [2]}\n'], r"row 3: '\[2\]'"),
        (["auction_id,bid\n1,1\n"], "no column 'auction'.*--column auction=HEADER"),
        (["auction,bid,bid\n1,1,2\n"], "2 columns headed 'bid'"),
        (["auction,bid,price\n1,1,2\n"], "needs her slot"),
        ([LOG, "auction,bid\n1,1\n"], "has a column for 'payment', and .* has none"),
        ([HEADER], "no auction"),
    ],
)
def test_a_bad_log_is_refused_with_its_place(logs, problem):
    with pytest.raises(InputError, match=problem):
        audit(*logs)


def test_names_stay_text_in_every_report():
    report = audit(LOG.replace("w,bob", "<b>\x1b[2J,<script>"))
    page = audit_page.render(report)
    assert "&lt;script&gt;" in page and "<script>" not in page and "data:image/svg+xml" in page
    assert "\x1b" not in page + reports.describe(report)
    failures = ElementTree.fromstring(reports.junit(report)).findall(".//failure")
    assert [failure.get("message") for failure in failures] == ["2 of 4 auctions", "1 of 4 auctions"]


@pytest.mark.slow
def test_the_command_writes_its_reports_and_exits_by_the_findings():
    Path("one.csv").write_text(HEADER + "".join(ROWS.splitlines(True)[:5]))
    Path("two.csv").write_text(HEADER + "".join(ROWS.splitlines(True)[5:]))
    flags = ["audit", "model.py", "one.csv", "two.csv", "--ctrs", "1", "--jobs", "2"]
    ran = verify(*flags, "--json", "--junit", "out.xml")
    assert (ran.code, ran.json["auctions"], ran.json["mismatches"]) == (1, 4, 2) and Path("out.xml").exists()
    assert verify(*flags, "--tolerance", "0.4").code == 0


@pytest.mark.parametrize(
    ("flags", "problem"),
    [
        (["log.csv", "--html", "log.csv"], "is also an input"),
        (["log.csv", "./log.csv"], "given twice"),
        (["absent.csv"], "no such log"),
        ([], "name a log"),
    ],
)
def test_bad_flags_are_refused_before_any_work(flags, problem):
    Path("log.csv").write_text(LOG)
    ran = verify("audit", "model.py", "--ctrs", "1", *flags)
    assert ran.code == 2 and problem in ran.err and Path("log.csv").read_text() == LOG


@pytest.mark.slow
def test_a_mechanism_that_hangs_is_stopped():
    Path("model.py").write_text("def mechanism(bids):\n    while True:\n        pass\n")
    Path("log.csv").write_text(LOG)
    ran = verify("audit", "model.py", "log.csv", "--ctrs", "1", "--timeout", "4", "--sample", "0")
    assert ran.code == 3 and "--timeout" in ran.err


@pytest.mark.slow
def test_a_cluster_gives_the_local_result():
    distributed = pytest.importorskip("distributed")
    Path("log.csv").write_text(LOG)
    flags = ["audit", "model.py", "log.csv", "--ctrs", "1", "--json"]
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
    ) as cluster:
        ran = verify(*flags, "--cluster", cluster.scheduler_address)
    assert ran.code == 1 and json.loads(ran.out) == {
        "format": 1,
        **reports.as_data(audit(LOG)),
        "logs": ["log.csv"],
    }
