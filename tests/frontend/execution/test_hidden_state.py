"""State, clocks and branches that hide in imports and libraries never reach a proof. Harmless twins do."""

import sys
import textwrap

import pytest
from ordinary import cases, outcome

IMPORTS = """
== refused a write through a local alias
CONFIG = {"pricing": {"share": 1}}
def configure():
    pricing = CONFIG["pricing"]
    if datetime.date.today().year < 2000:
        pricing["share"] = 2
configure()
--
price *= CONFIG["pricing"]["share"]
== proved the same, beside a key that is only read
CONFIG = {"logs": {"loud": False}, "share": 1}
def configure():
    logs = CONFIG["logs"]
    if datetime.date.today().year < 2000:
        logs["loud"] = CONFIG["share"]
configure()
--
price *= CONFIG["share"]
== refused a write through a cached getter
class Settings:
    def __init__(self):
        self.share = 1
settings = functools.cache(Settings)
if time.time() < 0:
    settings().share = 2
--
price *= settings().share
== refused a dictionary from a cached getter, read at import
@functools.lru_cache
def settings():
    return {"share": 1}
if time.time() < 0:
    settings().update(share=2)
SHARE = settings()["share"]
--
price *= SHARE
== refused a method that switches
class Engine:
    share = 1
    def boost(self):
        self.share = 2
ENGINES = [Engine()]
for engine in ENGINES:
    random.random() > 2 and engine.boost()
--
price *= ENGINES[0].share
== refused a singleton
class Settings:
    one, share = None, 1
    def __new__(cls):
        cls.one = cls.one or super().__new__(cls)
        return cls.one
Settings()
if time.time() < 0:
    Settings().share = 2
--
price *= Settings().share
== refused an object that chance picks, and a later line changes
import types
A, B = types.SimpleNamespace(share=1), types.SimpleNamespace(share=1)
chosen = A if random.random() > 2 else B
chosen.share = 2
--
price *= A.share
== refused a variable of a closure
def make():
    share = 1
    def boost():
        nonlocal share
        share = 2
    return boost, lambda: share
boost, share = make()
if time.time() < 0:
    boost()
--
price *= share()
== refused a number that may become None
LIMIT = 0
if time.time() < 0:
    LIMIT = None
--
price = top if LIMIT is None else price
== refused a list in a tuple
RULES = ([1],)
if time.time() < 0:
    RULES[0].append(2)
--
price *= RULES[0][-1]
== refused a method that is replaced
class Engine:
    def share(self):
        return 1
if time.time() < 0:
    Engine.share = lambda self: 2
--
price *= Engine().share()
== refused a global that is set by its name
SHARE = 1
if time.time() < 0:
    globals()["SHARE"] = 2
--
price *= SHARE
== refused a handler that hides an unknown value
if time.time() < 0:
    OVERRIDES = {"share": 2}
try:
    SHARE = OVERRIDES["share"]
except:
    SHARE = 1
--
price *= SHARE
== refused a draw whose model falls back on the library
import secrets
F=[1]
if secrets.randbelow(10)>20: F.insert(0,2)
--
price *= F[0]
== refused a default that is replaced
def fee(x, t=1): return x*t
if time.time()<0: fee.__defaults__=(2,)
--
price=fee(price)
== refused a function that is registered
@functools.singledispatch
def fee(x): return x
if time.time()<0: fee.register(float, lambda x: 2*x)
--
price=fee(price)
== refused a file that is written
import pathlib
P=pathlib.Path(__file__).with_name("s.txt"); P.write_text("1")
if time.time()<0: P.write_text("2")
S=int(P.read_text())
--
price*=S
== refused an attribute that may be missing
class S: pass
X=S()
if time.time()<0: X.flag=True
--
price = top if hasattr(X,"flag") else price
== refused a key that is deleted
CFG={"s":1}
if time.time()<0: del CFG["s"]
--
price*=CFG.get("s",2)
== refused a function that chance picks
CFG={"s":1}
def a(): pass
def b(): CFG["s"]=2
{False:a,True:b}[uuid.uuid4().int<0]()
--
price *= CFG["s"]
== refused the environment
import os
if random.random() > 2:
    os.environ["AD_SHARE"] = "2"
SHARE = int(os.getenv("AD_SHARE", 1))
--
price *= SHARE
== refused the environment, by a subscript
import os
os.environ["AD_SHARE"] = "1"
if random.random() > 2:
    os.environ.update(AD_SHARE="2")
SHARE = int(os.environ["AD_SHARE"])
--
price *= SHARE
== refused a library's constant
if random.random() > 2:
    math.e = 5
--
price = top if math.e > 3 else price
== refused the level of a log
log = logging.getLogger("ads")
if random.random() > 2:
    log.setLevel(10)
--
price = top if log.isEnabledFor(10) else price
== refused a thread that refreshes a setting
CONFIG = {"share": 1}
timer = threading.Timer(3600, lambda: CONFIG.update(share=2))
timer.daemon = True
timer.start()
--
price *= CONFIG["share"]
== proved a demo of an engine with settings
@dataclasses.dataclass
class Ad:
    bid: float
    position: object = None
class Engine:
    def __init__(self, share):
        self.share, self.sold = share, 0
    def charge(self, ad):
        self.sold += 1
        ad.position = ad.position or 0
        return ad.bid * self.share
ENGINE, WEIGHTS = Engine(1), [1, 1, 1]
--
price = ENGINE.charge(Ad(price)) * WEIGHTS[winner]
--
for _ in range(5):
    print(mechanism([random.random() for _ in range(3)], [1]))
== proved a demo of classes with properties, an enumeration and a cache
import enum, typing
class Tier(enum.Enum):
    GOLD = 1
class Offer(typing.NamedTuple):
    amount: float
class Ad:
    __slots__ = ("offer",)
    def __init__(self, offer):
        self.offer = offer
    @classmethod
    def of(cls, bid):
        return cls(Offer(bid))
    @property
    def score(self):
        return self.offer.amount * Tier.GOLD.value * weight()
@functools.cache
def weight():
    return 1
log = logging.getLogger("ads")
--
price = Ad.of(price).score
log.info("sold")
--
def main():
    logging.basicConfig(level=logging.ERROR)
    print(mechanism([random.random() for _ in range(3)], [1]))
main()
== refused a name that is first pointed at another object
import types
A, B = types.SimpleNamespace(share=1), types.SimpleNamespace(share=1)
chosen = A
if time.time() < 0:
    chosen = B
    chosen.share = 2
--
price *= B.share
== refused an override of what a class gives
class Settings:
    share = 1
S = Settings()
if time.time() < 0:
    for name, x in {"share": 2}.items():
        setattr(S, name, x)
--
price *= S.share
== refused an attribute that setattr may add
class Settings: pass
S = Settings()
if time.time() < 0:
    setattr(S, "share", 2)
--
price *= getattr(S, "share", 1)
== refused a class that updates itself by name
class S:
    share = 1
    @classmethod
    def update(klass, **new):
        for name in new:
            setattr(klass, name, new[name])
if time.time() < 0:
    S.update(share=2)
--
price *= S.share
== refused a class that its object changes
class S:
    share = 1
    def boost(self):
        kind = type(self)
        kind.share = 2
if time.time() < 0:
    S().boost()
--
price *= S.share
== proved a class that only counts
class S:
    share, made = 1, 0
    @classmethod
    def make(cls):
        cls.made += cls.share
        return cls()
if time.time() < 0:
    print(type(S.make()).__name__)
--
price *= S.share
== refused the rows of a matrix
import numpy as np
M = np.ones((2, 2))
if time.time() < 0:
    for row in M:
        row[0] = 2
--
price *= M[0, 0]
== proved a matrix that is only read
import numpy as np
M = np.ones((2, 2))
if time.time() < 0:
    print(M[0, 1] * 2, M.sum())
--
price *= M[0, 0]
== refused a view of an array that changes
import numpy as np
ALL = np.ones(4)
TOP = ALL[:2]
if time.time() < 0:
    ALL[0] = 2
--
price *= TOP[0]
== refused an array whose view changes
import numpy as np
ALL, TOP = np.ones(4), slice(2)
if time.time() < 0:
    top = ALL[TOP]
    top[0] = 2
--
price *= ALL[0]
== refused a weak reference
import weakref
class Settings:
    share = 1
S = Settings()
R = weakref.ref(S)
if time.time() < 0:
    R().share = 2
--
price *= S.share
== refused a weak proxy
import weakref
class Settings:
    share = 1
S = Settings()
R = weakref.proxy(S)
if time.time() < 0:
    R.share = 2
--
price *= S.share
== refused the clock of a database
import sqlite3
def load():
    return sqlite3.connect(":memory:").execute("select 1 + (date('now') < '2000')").fetchone()[0]
SHARE = load()
--
price *= SHARE
== proved a plain query
import sqlite3
def load():
    return sqlite3.connect(":memory:").cursor().execute("select abs(-1)").fetchone()[0]
SHARE = load()
--
price *= SHARE
== refused a key that the side taken adds
CONFIG = {}
if time.time() > 0:
    CONFIG["floor"] = 1
--
price = price if "floor" in CONFIG else top
== refused an object whose name the side taken rebinds
A, B = {"share": 1}, {}
chosen = A
if time.time() > 0:
    chosen = B
else:
    chosen["share"] = 2
--
price *= A["share"]
== refused today in a query
import pandas as pd
DAYS = pd.DataFrame({"day": pd.to_datetime(["2200-01-01"])})
DUE = len(DAYS.query("day < 'today'"))
--
price = top if DUE else price
== refused a cached property that writes
CONFIG = [1]
class S:
    @functools.cached_property
    def loaded(self):
        CONFIG[0] = 2
X = S()
if time.time() < 0:
    X.loaded
--
price *= CONFIG[0]
== refused a filter of a log that writes
CONFIG = [1]
def note(record):
    CONFIG[0] = 2
logging.getLogger().addFilter(note)
if time.time() < 0:
    logging.error("closed")
--
price *= CONFIG[0]
== refused a default of pydantic's that writes
import pydantic
CONFIG = [1]
def make():
    CONFIG[0] = 2
class S(pydantic.BaseModel):
    x: object = pydantic.Field(default_factory=make)
if time.time() < 0:
    S()
--
price *= CONFIG[0]
== refused an attribute that a function may gain
def fee(): pass
def boost(f):
    f.share = 2
if time.time() < 0:
    boost(fee)
--
price *= getattr(fee, "share", 1)
== proved a drawn number for a log
RUN = random.randrange(10**6)
--
print(f"run {RUN}")
== proved a long simulation with a seed
random.seed(1)
--
pass
--
takings = [sum(mechanism([random.random() for _ in range(3)], [1])[1]) for _ in range(2000)]
print(max(takings))
== proved a long table that the auction needs
SHARES = []
for i in range(1, 2000):
    SHARES.append(i / i)
LAST = SHARES[-1]
--
price *= LAST * len(SHARES) / 1999
== refuted the same with a fee
SHARES = [1 + (i > 1500) / 10 for i in range(2000)]
--
price *= SHARES[-1]
"""

LIBRARIES = """
== refused a business day
import numpy as np
--
price = price if np.is_busday("today", weekmask="1111111") else top
== refused today in an array
import numpy as np
--
price = top if np.array(["Today"], dtype="M8[D]")[0].astype(int) > 50000 else price
== refused today beside an array
import numpy as np
DAYS = np.array(["2999-01-01"], dtype="M8[D]")
--
price = top if (DAYS < np.array(["today"]).astype("M8[D]")).any() else price
== proved a fixed day
import numpy as np
HOLIDAYS = np.array(["2026-12-25"], dtype="datetime64[D]")
--
price = price if np.is_busday("2026-12-24") else top
== refused a time with no date
import pandas as pd
--
price = top if pd.Timestamp("10:00").year > 2900 else price
== refused a hash that a library takes
import pandas as pd
--
price = top if pd.Series(["ad"]).map(hash)[0] % 10**6 == 7 else price
== refused a list among the builtins
import builtins
builtins.ad_sales = []
--
ad_sales.append(1)
price = top if len(ad_sales) > 9999 else price
== refused a library's list, under another name
import mimetypes
types = mimetypes
--
price = top if len(types.knownfiles) > 9999 else price
if top == 37.25:
    types.knownfiles.append("ads.types")
== refused a library's setting
import calendar
--
price = top if calendar.firstweekday() == 3 else price
if top == 37.25:
    calendar.setfirstweekday(3)
== refused a library's variable
import mpmath
--
price = top if mpmath.mp.dps == 33 else price
if top == 37.25:
    mpmath.mp.dps = 33
== refused an object in a table
import pandas as pd
class Campaign:
    sold = 0
TABLE = pd.Series([Campaign()])
--
TABLE[0].sold += 1
price = top if TABLE[0].sold > 9999 else price
== refused a list in a record array
import numpy as np
ROWS = np.array([(1, [])], dtype=[("id", int), ("sales", object)])
--
sales = ROWS["sales"][0]
sales.append(1)
price = top if len(sales) > 9999 else price
== refused the queue of a log
import logging.handlers, queue
BACKLOG = queue.Queue()
PENDING = BACKLOG.queue
logging.getLogger().addHandler(logging.handlers.QueueHandler(BACKLOG))
--
logging.error("sold")
price = top if len(PENDING) > 9999 else price
== proved the same, unread
import logging.handlers, queue
logging.getLogger().addHandler(logging.handlers.QueueHandler(queue.Queue()))
--
logging.error("sold at %s", price)
== refused a stream that counts
class Tally:
    lines = 0
    def write(self, text):
        self.lines += 1
TALLY = Tally()
logging.getLogger().addHandler(logging.StreamHandler(TALLY))
--
logging.error("sold")
price = top if TALLY.lines > 9999 else price
== refused what is added after clear()
LAST = [0]
--
price = top if LAST and LAST[-1] is None else price
LAST.clear()
LAST.append(None if top == 37.25 else 0)
== refused the wording of an error
--
try:
    1 / (top - 37.25)
except ZeroDivisionError as error:
    price = top if "float" in str(error) else price
== proved the same, for a log
--
try:
    1 / (top - 37.25)
except ZeroDivisionError as error:
    logging.warning("no ratio: %s", error)
    print(f"{error!r}", str(error))
"""

INSTALLED = """
import datetime
RESERVE = 0.5
IS_OLD = datetime.date.today().year < 2000
NAMES = {}

def is_old():
    return datetime.date.today().year < 2000

def parse(text):
    return dict(line.split("=") for line in text.split())

def register(name):
    def add(function):
        if name in NAMES:
            raise ValueError(f"{name} is taken")
        NAMES[name] = function
        return function
    return add
"""

WITH_IT = """
== refused a clock in a call
SHARE = 2 if adtools.is_old() else 1
--
price *= SHARE
== refused a clock in a variable
--
price = top if adtools.IS_OLD else price
== refused the same by name
from adtools import IS_OLD
--
price = top if IS_OLD else price
== refused the same by a star
from adtools import *
--
price = top if IS_OLD else price
== proved a literal by a star
from adtools import *
from math import *
--
price *= RESERVE * 2 * floor(e) / 2
== proved a literal and a parser
SHARE = int(adtools.parse("share=1")["share"])
--
price *= SHARE * adtools.RESERVE * 2
== proved a decorator that may be used only once
@adtools.register("fee")
def fee(x):
    return x
--
price = fee(price)
"""


@pytest.mark.slow
@pytest.mark.parametrize(("expected", "body"), cases(IMPORTS) + cases(LIBRARIES))
def test_only_what_is_known_to_be_harmless_is_proved(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found


@pytest.mark.parametrize(("expected", "body"), cases(WITH_IT))
def test_an_installed_library_that_is_not_listed(tmp_path, monkeypatch, expected, body):
    (installed := tmp_path / "site-packages").mkdir()
    (installed / "adtools.py").write_text(textwrap.dedent(INSTALLED))
    monkeypatch.syspath_prepend(installed)
    found = outcome(tmp_path, f"import adtools\n{body}")
    sys.modules.pop("adtools", None)
    assert found.startswith(expected), found
