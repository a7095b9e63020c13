"""The clock, identifiers, counters and caches are fine exactly while they cannot reach the outcome."""

import pytest
from ordinary import cases, outcome

TABLE = """
== proved a timer and a slow-path warning
--
start = time.perf_counter()
elapsed = (time.perf_counter() - start) * 1000
if elapsed > 50:
    logging.warning("slow: %.1f ms", round(elapsed, 1))
if elapsed > 0:
    rate = len(bids) / elapsed
== proved times as text
START = time.time()
@dataclasses.dataclass
class Stamp:
    at: datetime.datetime = datetime.datetime.now()
--
Stamp()
now = datetime.datetime.now(datetime.timezone.utc)
record = {"at": now.isoformat()[:19], "up": time.time() - START, "day": time.strftime("%F"), "price": price}
expiry = now + datetime.timedelta(seconds=1.5)
print(json.dumps(record), f"{now:%H:%M} {expiry > now}", datetime.datetime.fromtimestamp(time.time()).year)
assert isinstance(now, datetime.datetime) and now is not None
== refused the hour sets the price
--
price = top if datetime.datetime.now().hour == 3 else price
== refused a rare moment
--
if int(time.time()) % 86400 == 7 and top > 99:
    price = top
== refused a deadline raises
--
start = time.monotonic()
if time.monotonic() - start > 1:
    raise TimeoutError
== refused a division by the time taken
--
rate = 1 / (time.time() - time.time())
== refused the time breaks ties
--
winner = min((-bid, datetime.datetime.now(), i) for i, bid in enumerate(bids))[2]
== refused the time since import
START = time.time()
--
price += START > 5
== proved identifiers as keys
@dataclasses.dataclass
class Ad:
    bid: float
    key: str = dataclasses.field(default_factory=lambda: str(uuid.uuid4()))
--
ads = [Ad(bid) for bid in bids]
index = {ad.key: i for i, ad in enumerate(ads)}
best = max(ads, key=lambda ad: ad.bid)
winner, price = index[best.key], max(ad.bid for ad in ads if ad.key != best.key)
print(uuid.uuid4().hex[:8], dataclasses.asdict(ads[0]))
== refused an identifier decides
--
price = top if uuid.uuid4().hex[:4] == "0000" else price
== proved counters of every kind
CALLS, STATS, WINS, LOCK = 0, {"revenue": 0, "last": None}, collections.Counter(), threading.Lock()
class Book:
    sold = 0
def count():
    global CALLS
    CALLS += 1
    if CALLS % 1000 == 0:
        print(f"{CALLS} auctions, {STATS['revenue'] / CALLS:.2f} each")
--
with LOCK:
    count()
STATS["revenue"] += price
STATS["last"] = (winner, price)
WINS[winner] += 1
if price > 2:
    Book.sold += 1
== proved a history on a lasting object
class Exchange:
    def __init__(self):
        self.history, self.seen, self.spend, self.tally, self.runs = [], set(), {}, {}, 0
    def note(self, who, price):
        self.history.append((who, price))
        self.seen.add(who)
        self.spend[who] = self.spend.get(who, 0) + price
        if who not in self.tally:
            self.tally[who] = 0
        self.tally[who] += 1
        self.runs += 1
        print(len(self.history))
EXCHANGE = Exchange()
--
EXCHANGE.note(winner, price)
== proved a running average
WINDOW = collections.deque(maxlen=100)
--
WINDOW.append(price)
logging.info("average %s", sum(WINDOW) / len(WINDOW))
== proved state that each auction resets
class Book:
    offers, best = [], None
--
Book.offers.clear()
Book.offers.extend(bids)
Book.best = sorted(Book.offers)[-2]
price = Book.best
== proved nested, in a default, and over a class's value
HISTORY = collections.defaultdict(list)
class Engine:
    last = None
    def note(self, price, seen=[]):
        seen.append(price)
        self.last = {"price": price}
        return self.last["price"]
ENGINE = Engine()
--
HISTORY[winner].append(price)
price = ENGINE.note(price)
== proved serial numbers tell bids apart
class Bid:
    made = 0
    def __init__(self, amount):
        Bid.made += 1
        self.number, self.amount = Bid.made, amount
--
best = max(offers := list(map(Bid, bids)), key=lambda bid: bid.amount)
price = max(bid.amount for bid in offers if bid.number != best.number)
== refused the thousandth auction
CALLS = 0
--
global CALLS
CALLS += 1
price = top if CALLS == 1000 else price
== refused a count that falls
STOCK = {"left": 5}
--
STOCK["left"] -= 1
assert STOCK["left"] >= -99
== refused the last price is a floor
LAST = {"price": None}
--
if LAST["price"] is not None:
    price = max(price, LAST["price"])
LAST["price"] = price
== refused state that is set on one path only
LAST = {"price": None}
--
if top > 7:
    LAST["price"] = None
if LAST["price"] is not None:
    price = top
LAST["price"] = 1
== refused another call, beside a history
class Book:
    sales = []
--
Book.sales.append(price)
if top < 2:
    Book(), eval("1")
== refused a memo table
MEMO = {}
--
if winner not in MEMO:
    MEMO[winner] = price
price = MEMO[winner]
== refused a history under another name
SEEN = []
BOTH = (SEEN, 1)
--
price = top if len(BOTH[0]) > 99 else price
SEEN.append(1)
== refused a counter in a closure
def make():
    n = 0
    def tick():
        nonlocal n
        n += 1
        return n
    return tick
tick = make()
--
price = top if tick() > 99 else price
== proved serial numbers keep their order
SERIALS = itertools.count(1)
--
winner = min([(-bid, next(SERIALS), i) for i, bid in enumerate(bids)])[2]
== refused a serial number decides
SERIALS = itertools.count()
--
price = top if next(SERIALS) == 500 else price
== proved state that is emptied, after a restart
BOOK = []
--
BOOK.extend(bids)
if top > 3:
    set().add(top)
price = sorted(BOOK)[-2]
BOOK.clear()
== refused state inside a compiled object
import hashlib
DIGEST = hashlib.md5()
--
price = top if DIGEST.hexdigest() == "0" else price
DIGEST.update(b"sold")
== proved a pure cache
@functools.cache
def fee(x, rate=1):
    return x * rate
fee(2)
--
price = fee(price) + fee(0)
== proved settings in a cache
@functools.lru_cache(maxsize=1)
def settings():
    return {"share": 1}
--
price *= settings()["share"]
== refused a cache over module state
BOOK = []
@functools.cache
def last(key):
    return BOOK[-1]
--
BOOK.append(price)
price = last(0)
BOOK.clear()
== proved the same, cleared first
BOOK = []
@functools.cache
def last(key):
    return BOOK[-1]
--
BOOK.append(price)
last.cache_clear()
price = last(0)
BOOK.clear()
== refused an entry from the import
RATE = 2
@functools.cache
def rate(bid):
    return RATE
rate(37.5)
RATE = 1
--
price *= rate(top)
== refused equal keys of two classes
@functools.cache
def same(x, _):
    return x
--
if top > 99:
    same(Decimal(2), 0)
price = top if isinstance(same(2.0, 0), Decimal) else price
== proved a cached method of a new object
class Market:
    def __init__(self, bids):
        self.bids = sorted(bids)
    @functools.lru_cache(maxsize=None)
    def bid(self, rank):
        return self.bids[rank]
--
price = Market(bids).bid(-2)
== proved a setting that is made on first use
SETTINGS = None
def settings():
    global SETTINGS
    if SETTINGS is None:
        SETTINGS = {"share": 1, "log": logging.getLogger("ads")}
    return SETTINGS
--
price *= settings()["share"]
== refused a setting that the first auction decides
SETTINGS = None
--
global SETTINGS
if SETTINGS is None:
    SETTINGS = {"share": 2 if top > 99 else 1}
    price /= SETTINGS["share"]
price *= SETTINGS["share"]
== refused an object that is made on first use, and then counts
class Book:
    one = None
    def __init__(self):
        self.sold = 0
--
Book.one = Book.one or Book()
Book.one.sold += 1
price = top if Book.one.sold > 99 else price
== proved a status with few values
STATE = {"phase": "idle"}
--
assert STATE["phase"] in ("idle", "sold")
STATE["phase"] = "sold"
== refused a status that a later auction reaches
STATE = {"phase": "cold"}
--
price = top if STATE["phase"] == "hot" else price
STATE["phase"] = "warm" if STATE["phase"] == "cold" else "hot"
== proved a history that is trimmed
RECENT, WINDOW = [], collections.deque()
--
RECENT.append(price)
del RECENT[:-100]
WINDOW.append(price)
if len(WINDOW) > 100:
    WINDOW.popleft()
== refused a history that may be empty
RECENT = [1, 2]
--
RECENT.pop()
== refused the oldest price
RECENT = []
--
RECENT.append(price)
price = RECENT.pop(0) if len(RECENT) > 99 else price
== proved lists that setdefault makes
HISTORY = {}
--
HISTORY.setdefault(winner, []).append(price)
== refused a list that setdefault shares
HISTORY = {}
--
mine = []
HISTORY.setdefault(winner, mine).append(price)
price = price if mine else top
== crash a record that cannot be hashed
SEEN = set()
@dataclasses.dataclass(frozen=True)
class Sale:
    prices: object
--
SEEN.add(Sale([price] if top > 99 else price))
== proved a lock of its own in a branch
--
lock = threading.Lock()
if top > 5:
    lock.acquire()
price = price if lock.acquire(False) == (top <= 5) else top
== refused a cache whose keys are equal but not alike
class Name(str):
    __hash__ = lambda self: 0
    def __eq__(self, other):
        return self.lower() == other.lower()
@functools.cache
def is_loud(name):
    return name.isupper()
--
if top > 99:
    is_loud(Name("AD"))
price = top if is_loud(Name("ad")) else price
== proved parts of times, threads and checksums
import hashlib, socket
--
now = datetime.datetime.now()
day, midnight = now.isoformat().split("T")[0], now.replace(day=1, hour=0)
key = hashlib.sha256(f"{winner}:{price}:{time.time()}".encode()).hexdigest()[:8]
print(day, midnight, key, threading.current_thread().name, socket.gethostname())
== refused a checksum of the price decides
import hashlib
--
price = top if hashlib.md5(str(price).encode()).hexdigest()[:2] == "00" else price
== refused a day that not every month has
--
datetime.date.today().replace(day=30)
== refused a part that not every time has
--
datetime.datetime.now().isoformat().split(".")[1]
== crash milliseconds as a timestamp
--
datetime.datetime.fromtimestamp(time.time() * 1000)
== crash a sleep of a Decimal
--
if top > 99:
    time.sleep(Decimal("0.01"))
== proved a constant times a duration
--
assert (datetime.timedelta(seconds=10) * 0.5).seconds == 5
== refused a seed that the next auction draws from
--
price = top if top > 99 and random.random() > 2 else price + 0 * random.random()
random.seed(1)
== refused a time that a bid makes overflow
--
datetime.timedelta(days=top)
== refused a logger's list of handlers
--
logging.getLogger("a").handlers.append(logging.NullHandler())
price = top if len(logging.getLogger("a").handlers) == 399 else price
== refused a list on a logger
log = logging.getLogger("a"); log.seen = []
--
log.seen.append(1)
price = top if len(log.seen) == 399 else price
== refused what a handler has kept
import logging.handlers
H = logging.handlers.BufferingHandler(10**6); logging.getLogger().addHandler(H)
--
if top == 37: logging.warning("x")
price = top if H.buffer else price
== refused a counter on a generator
class Dice(random.Random):
    n = 0
    def roll(self):
        self.n += 1
        return self.n
D = Dice(1)
--
price = top if D.roll() == 399 else price
== refused a counter on a string
class Name(str): pass
N = Name("a"); N.n = 0
--
N.n += 1
price = top if N.n == 399 else price
== refused a counter on a dictionary
class Book(dict):
    def __init__(self): self.n = 0
B = Book()
--
B.n += 1
price = top if B.n == 399 else price
== refused a counter as a dictionary's factory
D = collections.defaultdict(itertools.count().__next__)
--
price = top if D["x"] == 399 else price
del D["x"]
== refused a counter on a cache
@functools.cache
def f(): return 1
f.n = 0
--
f.n += 1
price = top if f.n == 399 else price
== refused a class that one auction registers
import abc
class A(abc.ABC): pass
class B: pass
--
price = top if isinstance(B(), A) else price
if top == 37: A.register(B)
== refused a list on a metaclass
def make():
    class Meta(type):
        seen = []
    return Meta("E", (), {"__module__": __name__})
E = make()
--
E.seen.append(1)
price = top if len(E.seen) == 399 else price
== refused a context that one auction changes
import decimal
C = decimal.Context(prec=28)
--
price = float(C.create_decimal(price))
if top == 37: C.prec = 1
== refused the state of NumPy's generator
import numpy as np
G = np.random.default_rng(0)
--
price = top if G.bit_generator.state["state"]["state"] % 399 == 0 else price
G.random()
== refused a list behind a generic alias
import typing
T = typing.TypeVar("T")
class Box(typing.Generic[T]):
    seen = []
IntBox = Box[int]; del Box
--
IntBox.seen.append(1)
price = top if len(IntBox.seen) == 399 else price
== refused one inner set under two names
H = collections.defaultdict(set)
--
a = H[0]
was = winner in a
H[0].add(winner)
price = top if (winner in a) != was else price
== refused a counter on a table
import pandas as pd
DF = pd.DataFrame({"n": [0]}); DF.attrs["n"] = 0
--
DF.attrs["n"] += 1
price = top if DF.attrs["n"] > 50 else price
== refused a list in a library's module
import mimetypes
--
price = top if len(mimetypes.knownfiles) > 399 else price
mimetypes.knownfiles.append('ads.types')
== proved a counter that a subclass inherits
class Auction:
    count = 0
    def __init__(self):
        type(self).count += 1
class Vickrey(Auction):
    pass
--
print(f"auction {Vickrey().count:05d}")
== refused a class's value that changes beneath an object's own
class Engine:
    mode = "fair"
ENGINE = Engine()
--
price = price if ENGINE.mode == "fair" else top
if top == 37.25:
    Engine.mode = "greedy"
elif top == 38.25:
    ENGINE.mode = "fair"
== proved the last entry of a history, for a log
PRICES = []
--
PRICES.append(price)
logging.info("from %s to %s", PRICES[0], PRICES[-1])
== crash the last entry of a history that may be empty
PRICES = []
--
logging.info("after %s", PRICES[-1])
PRICES.append(price)
== proved a history that is replaced by its end
class Monitor:
    def __init__(self):
        self.prices = []
MONITOR = Monitor()
--
MONITOR.prices.append(price)
MONITOR.prices = MONITOR.prices[-100:]
recent = MONITOR.prices[-10:]
logging.info("mean %s, best %s", sum(recent) / len(recent), max(MONITOR.prices))
== refused the best of the recent prices
PRICES = []
--
PRICES.append(price)
price = max(PRICES[-10:])
== crash the least of a slice that is empty
PRICES = [1, 2, 3, 4]
--
PRICES.append(price)
del PRICES[:-2]
earlier = PRICES[:-2]
print(min(earlier))
== refused two names of a history, of which one is replaced
STATE = {"a": []}
STATE["b"] = STATE["a"]
--
STATE["a"].append(price)
price = price if len(STATE["a"]) == len(STATE["b"]) else top
STATE["a"] = STATE["a"][-100:]
== proved a spread and a paragraph, for a log
import statistics, textwrap
--
print(textwrap.indent(textwrap.dedent(f"  spread {statistics.stdev(bids):.2f}"), "> "))
== refused the clock as a dictionary's factory
--
d = collections.defaultdict(list); d.default_factory = time.time
price = top if d["a"] > 3e9 else price
== refused the clock through operator.call
import operator
--
price = top if operator.call(time.time) > 3e9 else price
== refuted a shuffle that a callback makes
import contextlib
--
xs = [0, 1]
with contextlib.ExitStack() as s:
    s.callback(random.shuffle, xs)
    s.callback(random.shuffle, xs)
price = top if xs[0] and top == 37.25 else price
== refused a library's own generator
import sympy
--
price = top if sympy.randprime(2, 10**6) == 7 else price
== refused the entropy of a seed
import numpy as np
--
price = top if np.random.SeedSequence().entropy % 10**6 == 7 else price
"""


@pytest.mark.slow
@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_bookkeeping_is_proved_only_if_it_cannot_matter(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found
