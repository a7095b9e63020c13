"""Code that cannot be analysed is refused with its file, its line and a way out. Other code is not."""

import decimal
import re

import pytest
from differential import saved, verdict

from verifier.frontend.execution import explorer
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError, ReachesOutside

TEMPLATE = """import datetime, functools, itertools, json, logging, math, os, pathlib, random
import numpy as np, socket, struct, sys, time
{outside}
def mechanism(bids, ctrs, rng, memory=[]):
    winner = bids.index(max(bids))
    {line}
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[winner], payments[winner] = 0, sorted(bids)[-2] * ctrs[0]
    return slots, payments
"""
STATE, OUTSIDE, BOUND = "Create it inside the mechanism", "Load the data at import", "Loop over the bidders"
COMPILED = "--search"

# What stands before the function, a line inside it, and the way out.
REFUSED = [
    ("", "memory.append(1); winner = memory[0]", STATE),
    ("", "mechanism.calls = 1", STATE),
    ("", "math.last = winner", STATE),
    ("LOG = logging.getLogger('ads')", "LOG.last = winner", STATE),
    ("TICKETS = iter(range(99))", "next(TICKETS)", STATE),
    ("SPEND = np.zeros(3)", "SPEND[winner] += 1", STATE),
    ("book = functools.cache(lambda: [])", "book().append(1)", STATE),
    ("", "if time.time() > 5: winner = 0", "Pass the time in"),
    ("", "open('floors.csv')", OUTSIDE),
    ("FILE = pathlib.Path('floors.csv')", "FILE.read_text()", OUTSIDE),
    ("", "list(map(open, ['floors.csv']))", OUTSIDE),
    ("", "os.environ.get('FLOOR')", "Read it at import"),
    ("", "socket.socket()", OUTSIDE),
    ("", "struct.pack('d', bids[0])", COMPILED),
    ("", "math.nextafter(1, bids[0])", COMPILED),
    ("", "bids[0].as_integer_ratio()", "Use arithmetic"),
    ("", "bids[0].hex()", "Use arithmetic"),
    ("", "float.__add__(bids[0], 1.0)", COMPILED),
    ("", "math.copysign(1, bids[0] - 1)", "Compare the number"),
    ("", "math.copysign(1, -0.0)", "Compare the number"),
    ("", "math.log(bids[0])", "round_down"),
    ("", "math.exp(bids[0])", COMPILED),
    ("", "2 ** bids[0]", "round_down"),
    ("import sqlite3", "sqlite3.connect(':memory:')", COMPILED),
    ("import pandas", "pandas.Series(bids)", COMPILED),
    ("import pandas; ROW = pandas.Series([1.5])", "ROW * bids[0]", COMPILED),
    ("import pandas; ROW = pandas.Series([1.5])", "ROW.sample(1)", "`rng`"),
    ("import pandas", "pandas.read_csv('floors.csv')", OUTSIDE),
    ("", "str(bids[0]).endswith('9')", "Use the number"),
    ("", "hash(bids[0])", "Use `rng`"),
    ("", "bids[0] is bids[1]", "Use =="),
    ("class Ad: __lt__ = lambda a, b: False", "max({Ad(), Ad()})", "sorted"),
    ("import statistics", "statistics.NormalDist().samples(1)", "`rng`"),
    ("import decimal as d; d.getcontext().traps[d.Inexact] = True", "+d.Decimal(bids[0])", "Test the"),
    ("", "eval('1')", "ordinary code"),
    ("", "random.Random(bids[0])", "`rng`"),
    ("", "while bids[0] > 1: bids[0] -= 1", BOUND),
    ("PAST = []", "while PAST.append(1) or len(PAST) > 99: PAST.pop()", "Use `if`"),
    ("", "range(int(bids[0]))", BOUND),
    ("", "bids[0] > 99 and mechanism(bids, ctrs, rng)", "Recurse over"),
]

ACCEPTED = [
    ("FLOORS = {'a': [1]}", "FLOORS['a'][0], sorted(FLOORS), dict(FLOORS)"),
    ("rate = functools.cache(lambda i: i / 4)", "rate(winner)"),
    ("LOG = logging.getLogger('ads')", "LOG.info(f'{winner} {bids}'), LOG.info(json.dumps({'bids': bids}))"),
    ("", "print('%d wins at %.2f' % (winner, max(bids)), file=sys.stderr), sys.stdout.write(str(bids))"),
    ("import numbers", "assert isinstance(np.argmax(bids), numbers.Integral) and isinstance(bids[0], float)"),
    ("", "assert not hasattr(np.max(bids), '__len__') and sum(x > 0 for x in np.array(bids)) == 3"),
    ("", "assert (bids[0] > 1) + (bids[0] <= 1) == 1 and (bids[0] > 0) is True and type(winner) is int"),
    ("", "assert int(np.max(bids) > 1) + int(np.max(bids) <= 1) == 1 and ~np.isnan(bids[0])"),
    (
        "TOTAL = np.array([0.1, 0.2]).sum()",
        "if TOTAL != 0.3 or int(np.float64(0.29) * 100) != 29: winner = 0",
    ),
    ("", "price = np.array(bids) * 0.1 * 3 / 0.3"),
    ("", "import statistics; statistics.median(bids)"),
    ("", "ties = [i for i, b in enumerate(bids) if b == max(bids)]; winner = rng.choice(ties)"),
    ("", "winner = max(range(3), key=lambda i: (bids[i], random.random()))"),
    ("DICE = random.Random(7)", "winner = max(DICE.choice([(0, 1, 2), (2, 1, 0)]), key=bids.__getitem__)"),
    ("", "winner = max(range(3), key=lambda i: (bids[i], random.Random().randint(0, 1)))"),
    ("", "winner = np.random.choice(np.flatnonzero(np.array(bids) == np.max(bids)))"),
    ("DICE = np.random.default_rng(1)", "winner = np.lexsort((DICE.random(3), bids))[-1]"),
    ("", "p = np.random.default_rng().permutation(3); winner = p[np.argmax(np.array(bids)[p])]"),
]

# Each gives the slot away by lot, now and then.
RANDOM = [
    ("", "if rng.random() > 0.99: winner = 0"),
    ("", "winner = random.choices([winner, 0], weights=[99, 1])[0]"),
    ("random.seed(0)", "winner = random.choice([winner, 0])"),
    ("DICE = random.Random(7)", "if DICE.randrange(50) == 49: winner = 0"),
    ("", "if random.SystemRandom().getrandbits(1): winner = 0"),
    ("DICE = np.random.default_rng(1)", "if np.random.default_rng(DICE).random() > 0.9999: winner = 0"),
    ("", "if len(np.unique(np.random.uniform(np.zeros(2), 1))) > 1: winner = 0"),
    ("", "if np.random.randint([0, 0], 2).sum() == 1: winner = 0"),
    ("", "if np.random.binomial(2, 0.01) == 2: winner = 0"),
    ("", "if np.random.choice(3, p=[0.333333333] * 3) == 2: winner = 0"),
    ("", "if np.random.rand() > 0.99: winner = 0"),
    ("DICE = np.random.default_rng(1)", "if DICE.integers(50) == 49: winner = 0"),
    ("DICE = np.random.RandomState(1)", "order = [winner, 0]; DICE.shuffle(order); winner = order[0]"),
]


def auction(folder, outside, line):
    return saved(folder, TEMPLATE.format(outside=outside, line=line))


@pytest.mark.parametrize(("outside", "line", "way_out"), REFUSED, ids=[case[1] for case in REFUSED])
def test_a_refusal_names_the_line_and_the_way_out(tmp_path, monkeypatch, outside, line, way_out):
    monkeypatch.setattr(explorer, "MAX_DECISIONS", 20)
    target = auction(tmp_path, outside, line)
    with pytest.raises(InputError) as refusal:
        verdict(target)
    where = refusal.value.location
    assert (where.file, where.line, where.source) == (str(target.path), 6, line.splitlines()[0])
    assert way_out in refusal.value.message
    assert isinstance(refusal.value, ReachesOutside) == (way_out == OUTSIDE)
    assert not re.search("Sym|Exact|dtype", refusal.value.message)


@pytest.mark.slow
@pytest.mark.parametrize(("outside", "line"), ACCEPTED, ids=[case[1] for case in ACCEPTED])
def test_harmless_code_and_random_ties_are_proved(tmp_path, outside, line):
    assert verdict(auction(tmp_path, outside, line), ctrs=(1,)) == "proved"


@pytest.mark.parametrize(("outside", "line"), RANDOM, ids=[case[1] for case in RANDOM])
def test_every_draw_of_every_generator_counts(tmp_path, outside, line):
    assert verdict(auction(tmp_path, outside, line), ctrs=(1,)) in ("overcharge", "misreport")


def test_a_seed_inside_the_mechanism_leaves_nothing_to_chance(tmp_path):
    line = "random.seed(0); assert min(random.random(), np.random.default_rng(0).random()) > 0.5"
    assert verdict(auction(tmp_path, "", line)) == "proved"


def test_a_run_may_not_change_the_context_of_decimals(tmp_path):
    with pytest.raises(InputError, match="localcontext"):
        verdict(auction(tmp_path, "import decimal", "if bids[0] > 7: decimal.getcontext().prec = 2"))
    assert decimal.getcontext().prec == decimal.DefaultContext.prec


def test_every_call_in_view_is_listed_at_once(tmp_path):
    helpers = "import sqlite3\nclass Store:\n    def save(self): open('log')\ndef unused(): eval('1')"
    with pytest.raises(ReachesOutside) as refusal:
        verdict(auction(tmp_path, helpers, "sqlite3.connect(':memory:'); Store().save(); os.getenv('A')"))
    assert [call for call in ("connect", "open", "environment", "eval") if call in refusal.value.message] == [
        "connect",
        "open",
        "environment",
    ]


def test_a_handler_hides_no_refusal(tmp_path):
    line = "try: math.nextafter(1, bids[0])\n    except BaseException: pass"
    with pytest.raises(InputError, match=COMPILED):
        verdict(auction(tmp_path, "", line))


@pytest.fixture
def shop(tmp_path):
    (tmp_path / "shop").mkdir()
    saved(tmp_path / "shop", "", "__init__.py")
    saved(tmp_path / "shop", "RULES = []", "registry.py")
    saved(tmp_path / "shop", "from . import seen\nFLOOR = 0", "late.py")
    saved(tmp_path / "shop", "BIDS = []", "seen.py")
    saved(tmp_path / "shop", "import logging\nlogging.getLogger('ads').setLevel(10)", "debug.py")

    def target(line):
        source = TEMPLATE.format(outside="from shop import registry; registry.RULES.append(1)", line=line)
        saved(tmp_path / "shop", source, "ads.py")
        return Target("shop.ads", module="shop.ads", search=(tmp_path,))

    return target


def test_imports_are_no_state(shop):
    assert verdict(shop("from shop import late; assert late.FLOOR == 0")) == "proved"


def test_state_in_a_module_that_a_run_imports_is_refused(shop):
    with pytest.raises(InputError, match="'BIDS', which survives"):
        verdict(shop("from . import late; late.seen.BIDS.append(1); winner = len(late.seen.BIDS) > 9"))


def test_a_level_that_a_late_import_sets_lasts_into_the_next_auction(shop):
    line = "winner *= logging.getLogger('ads').level == 0\n    if bids[0] == 37: from . import debug"
    with pytest.raises(InputError, match="setup of logging"):
        verdict(shop(line))
