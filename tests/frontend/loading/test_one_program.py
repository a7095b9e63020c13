"""The functions of a claim share their modules, and arguments pass between them unchanged."""

import linecache

import pytest

from verifier import engine
from verifier.frontend.execution.paths import Scope
from verifier.frontend.loading.live import capture_together
from verifier.kernel.errors import InputError
from verifier.options import claims

AUCTION = """
def sell(bids, ctrs, share=1, reserve=0):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    if bids[order[0]] >= reserve:
        price = max(reserve, bids[order[1]]) if len(bids) > 1 else reserve
        slots[order[0]], payments[order[0]] = 0, share * price * ctrs[0]
    return slots, payments
"""
LOGGED = """
CHARGES = []
def mechanism(bids, ctrs):
    slots, payments = sell(bids, ctrs, share=2)
    CHARGES.clear()
    CHARGES.append(sum(payments) / max(bids) / ctrs[0])
    return slots, payments
"""
FAIR = "def fair(outcome):\n    return all(share <= 1 for share in CHARGES)\n"


def decided(folder, source, files=(), **keywords):
    for name, text in {"auction.py": AUCTION + source, **dict(files)}.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    keywords = {
        "mechanism": "auction.py:mechanism",
        "slots": 1,
        "bidders": 2,
        "utility": "quasilinear",
    } | keywords
    return engine.decide(*claims.build(claims.read_keywords(keywords, folder)))


def test_a_property_reads_what_the_mechanism_wrote(tmp_path):
    assert decided(tmp_path, LOGGED + FAIR, property="auction.py:fair").verdict == "refuted"


def test_so_does_one_in_another_folder(tmp_path):
    source = f"import sys\nsys.path.append({str(tmp_path)!r})\nfrom auction import CHARGES\n{FAIR}"
    assert (
        decided(tmp_path, LOGGED, {"checks/fair.py": source}, property="checks/fair.py:fair").verdict
        == "refuted"
    )


def test_so_does_a_live_one(tmp_path, monkeypatch):
    source, namespace = AUCTION + LOGGED + FAIR, {"__name__": "__main__"}
    monkeypatch.setitem(linecache.cache, "<cell>", (len(source), None, source.splitlines(True), "<cell>"))
    exec(compile(source, "<cell>", "exec"), namespace)
    mechanism, fair = capture_together([namespace["mechanism"], namespace["fair"]])
    assert decided(tmp_path, "", mechanism=mechanism, property=fair).verdict == "refuted"


def test_the_import_of_a_utility_can_change_the_mechanism(tmp_path):
    source = "SHARE = 1\ndef mechanism(bids, ctrs):\n    return sell(bids, ctrs, SHARE)\n"
    utility = "import auction\nauction.SHARE = 2\n"
    utility += "def utility(value, clicks, payment):\n    return value * clicks - payment"
    assert decided(tmp_path, source, {"her.py": utility}, utility="her.py:utility").verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("bidders", [2, "any"])
@pytest.mark.parametrize(("read", "is_proved"), [("1", True), ('(1 + (STATS["sold"] > 10**6))', False)])
def test_a_utility_may_not_read_what_auctions_change(tmp_path, bidders, read, is_proved):
    source = f"""
STATS = {{"sold": 0}}
def mechanism(bids, ctrs):
    STATS["sold"] += 1
    return sell(bids, ctrs)
def utility(value, clicks, payment):
    return value * clicks - payment * {read}
"""
    result = decided(tmp_path, source, utility="auction.py:utility", bidders=bidders)
    assert (result.verdict == "proved") is is_proved, result.message


def test_a_property_that_changes_a_setting_between_two_runs(tmp_path):
    source = """
CONFIG = {"share": 1}
def mechanism(bids, ctrs):
    return sell(bids, ctrs, CONFIG["share"])
def alike(values, outcome, mechanism):
    CONFIG["share"] = 2
    other = mechanism(values)
    CONFIG["share"] = 1
    return other.payments == outcome.payments
"""
    assert decided(tmp_path, source, property="auction.py:alike").verdict == "refuted"


def test_two_releases_with_a_module_of_one_name_stay_apart(tmp_path):
    release = "import sys\nsys.path.append({!r})\nfrom auction import sell\nfrom fees import SHARE\n"
    release = (
        release.format(str(tmp_path)) + "def mechanism(bids, ctrs):\n    return sell(bids, ctrs, SHARE)\n"
    )
    files = {
        "new/ads.py": release,
        "new/fees.py": "SHARE = 2",
        "old/ads.py": release,
        "old/fees.py": "SHARE = 1",
    }
    result = decided(tmp_path, "", files, mechanism="new/ads.py", property="same-as", reference="old/ads.py")
    assert result.verdict == "refuted"


@pytest.mark.parametrize(
    ("test", "call"),
    [
        ("flag is True", "values, flag=True"),
        ("isinstance(flag, float)", "values, flag=2.0"),
        ("flag == 'double'", "values, flag='double'"),
        ("isinstance(bids, tuple)", "tuple(values)"),
    ],
)
def test_what_a_property_passes_keeps_its_type(tmp_path, test, call):
    source = f"""
def mechanism(bids, ctrs, flag=0):
    return sell(bids, ctrs, 2 if {test} else 1)
def alike(values, outcome, mechanism):
    return mechanism({call}).payments == outcome.payments
"""
    assert decided(tmp_path, source, property="auction.py:alike").verdict == "refuted"


@pytest.mark.slow
def test_a_changed_parameter_reaches_the_click_model(tmp_path):
    source = """
def mechanism(bids, ctrs, boost=1):
    return sell(bids, ctrs)
def clicks(slots, ctrs, boost):
    return [0 if slot is None else boost * ctrs[slot] for slot in slots]
def doubled(values, outcome, mechanism):
    return sum(mechanism(values, boost=2).clicks) == 2 * sum(outcome.clicks)
"""
    assert (
        decided(tmp_path, source, property="auction.py:doubled", clicks="auction.py:clicks").verdict
        == "proved"
    )


def test_state_that_a_larger_auction_changes_counts_in_the_smaller(tmp_path):
    source = """
class Market:
    reserve = 0
def mechanism(bids, ctrs):
    if len(bids) > 2:
        Market.reserve = min(bids)
    return sell(bids, ctrs, reserve=Market.reserve if len(bids) == 2 else 0)
"""
    result = decided(tmp_path, source, property="shill-proof")
    assert result.verdict != "proved" and "'reserve', which survives" in result.message


def test_none_is_not_true_beside_a_return(tmp_path):
    source = """
def mechanism(bids, ctrs):
    return sell(bids, ctrs, reserve=1)
def sold(outcome):
    assert outcome.slots
    if 0 in outcome.slots:
        return True
"""
    with pytest.raises(InputError, match="on every path"):
        decided(tmp_path, source, property="auction.py:sold")


def test_an_import_that_a_process_may_do_only_once(tmp_path):
    source = "import multiprocessing\nmultiprocessing.set_start_method('spawn')\nmechanism = sell\n"
    assert decided(tmp_path, source).verdict == "proved"


def test_only_real_words_are_offered_for_an_argument(tmp_path):
    source = (
        "mechanism = sell\ndef utility(value, clicks, payment, {}):\n    return value * clicks - payment\n"
    )
    keywords = {"utility": "auction.py:utility", "qualities": "any"}
    with pytest.raises(InputError, match="Did you mean '(quality|qualities)'"):
        decided(tmp_path, source.format("qualitiy"), **keywords)
    with pytest.raises(InputError, match="Did you mean '(quality|qualities)'"):
        decided(tmp_path, source.format("qualitiee"), **keywords)
    assert decided(tmp_path, source.format("quality"), **keywords).verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize("failing", ["return False", "assert False, f'{i} and {j}'"])
def test_a_deep_exit_does_not_rerun_every_loop_around_it(tmp_path, monkeypatch, failing):
    source = f"""
mechanism = sell
def ordered(values, outcome):
    for margin in range(3):
        for i, mine in enumerate(outcome.slots):
            if mine is not None:
                for j, theirs in enumerate(outcome.slots):
                    if theirs is None:
                        if values[i] + margin < values[j]:
                            {failing}
    return True
"""
    paths, next_path = [], Scope.next_path
    monkeypatch.setattr(Scope, "next_path", lambda scope: paths.append(1) or next_path(scope))
    assert decided(tmp_path, source, property="auction.py:ordered", bidders=3).verdict == "proved"
    assert len(paths) < 10_000
