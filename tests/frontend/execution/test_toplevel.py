"""What imports in plain Python imports here. Constants stay exact, and accidents never reach a proof."""

import pytest
from ordinary import cases, outcome

TABLE = """
== proved an unseeded demo below
RESERVE = 1 / 3
--
assert RESERVE * 3 == 1
--
revenue = []
for _ in range(3):
    bids = [random.lognormvariate(0, 1) for _ in range(4)]
    revenue.append(sum(mechanism(bids, [1.0])[1]))
print(f"{sum(revenue) / 3:.2f} at {time.time():.0f}")
== proved a demo with a counter
STATS, PRICES = {"runs": 0}, []
--
STATS["runs"] += 1
PRICES.append(price)
--
mechanism([random.random() for _ in range(3)], [1])
== proved a demo in pandas and NumPy
import numpy as np, pandas as pd
SHARE = 1 / 3
--
price *= SHARE * 3
--
table = pd.DataFrame({"bid": np.random.default_rng().normal(5, 0.5, 9), "ctr": np.linspace(0.1, 0.9, 9)})
table["score"] = (table.bid * table.ctr * 0.8).round(2)
print(table.describe(), np.corrcoef(table.bid, table.score), np.log(table.score + 0.5).std())
== proved a seeded constant
random.seed(3)
SHARE = random.uniform(0, 1)
OTHER = random.Random(1).choice([0.5, 0.25])
--
price *= SHARE / SHARE * OTHER / OTHER
== proved a seeded shuffle in place
import numpy as np
SHARES, OTHERS = np.arange(1.0, 9.0), [x + 0.5 for x in range(8)]
np.random.default_rng(0).shuffle(SHARES)
np.random.default_rng(0).shuffle(OTHERS)
--
price = price if SHARES[0] != 1 and SHARES[0] == OTHERS[0] + 0.5 else top
== refused an unseeded constant
SHARE = 1 if random.random() < 2 else 2
--
price *= SHARE
== refused what is computed from one
def draw():
    return random.random()
coin = draw()
def share():
    return 1 + (coin > 2)
TABLE = {"share": share()}
--
price *= TABLE["share"]
== refused a branch that was not taken
CONFIG = {"share": 1}
def double():
    CONFIG["share"] = 2
if random.random() > 2:
    double()
--
price *= CONFIG["share"]
== refused a change through an argument
CONFIG = {"share": 1}
def jitter(config):
    config["share"] = int(random.random()) + 1
def setup():
    jitter(CONFIG)
setup()
--
price *= CONFIG["share"]
== refused the date at import
SHARE = 2 if datetime.date.today().year < 2000 else 1
--
price *= SHARE
== refused a seed from the clock
random.seed(int(time.time()))
SHARE = int(random.random()) + 1
--
price *= SHARE
== refused a draw inside a library
import pandas as pd
SHARE = int(pd.Series([1, 1]).sample(1).iloc[0])
--
price *= SHARE
== refused the order of a set
SHARE = [1, 1][list({"a", "b"}).index("a")]
--
price *= SHARE
== proved a name that is bound again
share = random.random()
share = 1
--
price *= share
== proved calls that only compute
import hashlib, pandas as pd, urllib.parse
FLOORS = pd.DataFrame({"site": ["a", "b"], "share": [1.0, 0.5]}).set_index("site")
--
bucket = int(hashlib.sha256(b"site").hexdigest(), 16) % 2
price *= [1, 1][bucket] * FLOORS.loc["a", "share"] * FLOORS["share"].max()
assert urllib.parse.urlparse("a://b/c").path == "/c" and datetime.date(2020, 1, 3).weekday() == 4
== proved a demo that writes to other keys and attributes
CONFIG = {"share": 1, "seen": 0}
class Settings:
    share, seen = 1, 0
--
price *= CONFIG["share"] * Settings.share
--
CONFIG["seen"] = Settings.seen = random.random()
== refused a class's attribute, on a branch that was not taken
class Settings:
    share = 1
if random.random() > 2:
    Settings.share = 2
--
price *= Settings.share
== refused a write through a parameter, on a branch that was not taken
class Settings:
    def __init__(self):
        self.share = 1
def double(settings):
    setattr(settings, "share", 2)
SETTINGS = Settings()
if random.random() > 2:
    double(SETTINGS)
--
price *= SETTINGS.share
== refused the precision, on a branch that was not taken
import decimal
if random.random() > 2:
    decimal.getcontext().prec = 2
--
price = float(+Decimal(price))
== proved a dictionary that is made from a set, and only looked up
SHARES = {name: 1 for name in {"a", "b"}}
--
price *= SHARES["a"] * len(sorted(SHARES)) / 2
== refused its order
SHARES = {name: 1 for name in {"a", "b"}}
--
price = top if next(iter(SHARES.items()))[0] == "a" else price
== refused numbers in the order of a set
NAMES = {"a", "b"}
X = {name: i for i, name in enumerate(NAMES)}
--
price = top if X["a"] else price
== refused the last of a set to have a key
NAMES = {"a", "b"}
X = {len(name): name for name in NAMES}
--
price = top if X[1] == "a" else price
== refused a sorted pairing with a set
NAMES = {"a", "b"}
X = sorted(zip(NAMES, [0, 1]))
--
price = top if X[0][1] else price
== refused a set that is unpacked
X, Y = set("ab")
--
price = top if list(X)[0] == "a" else price
== refused a dictionary from a set, in another
NAMES = {"a", "b"}
C = {}
C["x"] = dict.fromkeys(NAMES)
X = C["x"]
--
price = top if list(X)[0] == "a" else price
== refused a set that is added to a list
NAMES = {"a", "b"}
X = []
X += NAMES
--
price = top if list(X)[0] == "a" else price
== refused a set in a slice
NAMES = {"a", "b"}
X = []
X[:] = NAMES
--
price = top if list(X)[0] == "a" else price
== refused the text of a set
NAMES = {"a", "b"}
X = str(NAMES)[2:]
--
price = top if list(X)[0] == "a" else price
== refused the same in the auction
NAMES = {"a", "b"}
--
X = f"{NAMES}"[2:]
price = top if list(X)[0] == "a" else price
== refused the order of {**A}
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
X = {**A}
--
price = top if list(X)[0] == "a" else price
== refused the order of A.copy()
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
X = A.copy()
--
price = top if list(X)[0] == "a" else price
== refused the order of A | {}
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
X = A | {}
--
price = top if list(X)[0] == "a" else price
== refused the order of dict(A)
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
X = dict(A)
--
price = top if list(X)[0] == "a" else price
== refused the order of dict(**A)
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
X = dict(**A)
--
price = top if list(X)[0] == "a" else price
== refused the order of {**A} in the auction
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
--
X = {**A}
price = top if list(X)[0] == "a" else price
== refused the order of A.copy() in the auction
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
--
X = A.copy()
price = top if list(X)[0] == "a" else price
== refused the order of A | {} in the auction
NAMES = {"a", "b"}
A = dict.fromkeys(NAMES, 1)
--
X = A | {}
price = top if list(X)[0] == "a" else price
== proved what no order changes
NAMES = {"a", "b"}
W = {"a": 1, "b": 1}
A = {x: float(W.get(x)) / 2 for x in NAMES if x}
N = sum(W[x] for x in NAMES)
--
price *= A.get("a") * N * ("a" in A) * len(A) / 2
print(f"{NAMES}")
== refused a set that is unpacked in a tuple
NAMES = {"a", "b"}
(X, Y), Z = NAMES, 1
--
price = top if list(X)[0] == "a" else price
== refused a graph of sets
import graphlib
NAMES = {"a", "b"}
X = list(graphlib.TopologicalSorter({"c": NAMES}).static_order())
--
price = top if list(X)[0] == "a" else price
== refused the mode of a set
import statistics
NAMES = {"a", "b"}
X = statistics.mode(NAMES)
--
price = top if list(X)[0] == "a" else price
== refuted a set of tuples that are joined
PARTS = {("a",), ("b",)}
--
X = sum(PARTS, ())
price = top if list(X)[0] == "a" else price
== refused a set that pydantic lists
import pydantic
NAMES = {"a", "b"}
class C(pydantic.BaseModel):
    listed: list[str] = []
    kept: set[str] = set()
X = C(listed=NAMES).listed
--
price = top if list(X)[0] == "a" else price
== refused the same in the auction
import pydantic
NAMES = {"a", "b"}
class C(pydantic.BaseModel):
    listed: list[str] = []
    kept: set[str] = set()
--
X = C(listed=NAMES).listed
price = top if list(X)[0] == "a" else price
== refused a set that pydantic dumps
import pydantic
NAMES = {"a", "b"}
class C(pydantic.BaseModel):
    listed: list[str] = []
    kept: set[str] = set()
--
X = C(kept=NAMES).model_dump(mode="json")["kept"]
price = top if list(X)[0] == "a" else price
== proved a set that pydantic keeps
import pydantic
NAMES = {"a", "b"}
class C(pydantic.BaseModel):
    listed: list[str] = []
    kept: set[str] = set()
--
price *= len(C(kept=NAMES).model_dump()["kept"]) / 2
== refused an attribute that one side creates, seen through vars
import datetime, types
O = types.SimpleNamespace()
if datetime.date.today().year < 2100:
    O.fee = 1
--
price = price if "fee" in vars(O) else top
== refused an attribute that one side creates, only printed
import datetime, types
O = types.SimpleNamespace()
if datetime.date.today().year < 2100:
    O.trace = 1
--
print(O.trace)
== refused the same through self
import datetime
class Tracer:
    def start(self):
        if datetime.date.today().year < 2100:
            self.trace = 1
    def show(self):
        print(self.trace)
TRACER = Tracer()
TRACER.start()
--
TRACER.show()
== refused a name that one side creates, only passed on
import datetime
if datetime.date.today().year < 2100:
    LOG = []
--
log = LOG
== proved a name that both sides create, only passed on
import datetime
if datetime.date.today().year < 2100:
    LABEL = "now"
else:
    LABEL = "later"
--
label = LABEL
== refused a fraction that one side adds
import datetime
C = {"fee": 0}
if datetime.date.today().year > 2100:
    C["fee"] += 0.5
--
price = top if C["fee"] != int(C["fee"]) else price
== refused a nonlocal name that the side taken rebinds
import datetime
def make():
    first = current = {"fee": 0}
    def go():
        nonlocal current
        if datetime.date.today().year < 2100:
            current = None
        else:
            current["fee"] = 1
    return go, first
go, A = make()
go()
--
price = top if A["fee"] else price
== refused a series that shares an array's entries
import datetime, numpy as np, pandas as pd
T = np.zeros(2)
S = pd.Series(T, copy=False)
if datetime.date.today().year > 2100:
    T[0] = 1
F = float(S[0])
--
price = top if F else price
== refused a read of a device
with open("/dev/urandom", "rb") as device:
    T = device.read(4)
del device
--
price = top if T == b"rare" else price
== refused a loop over a set
for NAME in {"a", "b"}:
    pass
--
price = top if NAME == "a" else price
== refused a function that eval has made
is_float = eval("lambda x: isinstance(x, float)")
--
price = top if any(map(is_float, bids)) else price
== proved constants that exec has made
ONE = 1
exec("SHARES = [ONE for _ in range(2)]")
--
price *= SHARES[0]
== refused today, by its name
import pandas as pd
T = pd.Timestamp("today").year
--
price = top if T > 2100 else price
== refused the same in NumPy
import numpy as np
T = int(np.datetime64("today").astype(int))
--
price = top if T > 50000 else price
== refused a timing
import timeit
T = timeit.timeit("1", number=1)
--
price = top if T > 1 else price
== refused an address
T = id(object()) % 4096
--
price = top if T == 16 else price
== refused a sample of SciPy's
from scipy.stats import qmc
T = qmc.LatinHypercube(1).random(1)[0, 0]
--
price = top if T > 0.99999 else price
"""


@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_a_module_imports(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found
