"""Output writes nothing, and still does to the auction all that it would do."""

import pytest
from ordinary import cases, outcome

TABLE = """
== refuted a level set at import
log = logging.getLogger("ads")
log.setLevel(logging.DEBUG)
--
price = top if log.isEnabledFor(logging.DEBUG) else price
== refuted basicConfig at import
logging.basicConfig(level=logging.INFO)
--
price = top if logging.getLogger("ads").getEffectiveLevel() < 30 else price
== proved a level that is off
class Loud:
    def __str__(self):
        raise KeyError
--
logging.getLogger("ads").debug("%s", Loud(), no_such_option=1)
== proved setup inside the auction
--
log = logging.getLogger("ads")
if not log.handlers:
    log.addHandler(logging.NullHandler())
log.setLevel(logging.INFO)
log.info("price %s", price)
== refused setup that the next auction sees
log = logging.getLogger("ads")
--
price = top if log.isEnabledFor(logging.INFO) else price
if top == 37:
    log.setLevel(logging.INFO)
== refuted a __str__ that sorts
class Queue(list):
    def __str__(self):
        self.sort()
        return "a queue"
--
queue = Queue([top, price])
if top > 99:
    logging.warning("%s", queue)
price = queue[-1]
== crash a __repr__ that raises in print
class Ad:
    def __repr__(self):
        return self.name
--
if top > 99:
    print({"ads": [Ad()]})
== proved the same in a log, which reports it and goes on
class Ad:
    def __repr__(self):
        return self.name
--
logging.error("%r and %s", Ad())
== crash a reserved field
--
if top > 99:
    logging.error("sold", extra={"name": winner})
== crash a handler that raises
class Strict(logging.Handler):
    def emit(self, record):
        raise RuntimeError(self.format(record))
logging.getLogger().addHandler(Strict(logging.ERROR))
--
logging.warning("price %s", price)
if top > 99:
    logging.getLogger("ads").error("high")
== crash a filter that divides
log = logging.LoggerAdapter(logging.getLogger("ads"), {})
log.logger.addFilter(lambda record: 1 / record.args[0])
--
log.warning("gap %s", top - 37)
== proved a handler that collects
class Memory(logging.Handler):
    lines = []
    def emit(self, record):
        self.lines.append((record.created, record.getMessage()))
logging.getLogger().addHandler(Memory())
--
logging.warning("price %s", price)
== crash a warning that is an error
warnings.simplefilter("error")
--
if top > 99:
    warnings.warn(f"a bid of {top}")
== crash a __repr__ that lacks a field
@dataclasses.dataclass
class Ad:
    slot: int = dataclasses.field(init=False)
--
if top > 99:
    print({1: Ad()}.values())
== crash a level that does not exist
--
if top > 99:
    logging.getLogger("ads").setLevel("LOUD")
== crash pprint to what is no stream
import pprint
--
if top > 99:
    pprint.pprint("progress", {"sold": 1})
== proved pprint and a traceback
import pprint, traceback
--
pprint.pp({"bids": bids, "winner": winner}, stream=sys.stderr, width=40)
try:
    1 / (top - 37)
except ZeroDivisionError as error:
    traceback.print_exception(error)
    logging.error(traceback.format_exc(limit=2))
== crash a traceback with a wrong option
import traceback
--
if top > 99:
    traceback.print_exc(depth=2)
== crash a warning of no category
--
if top > 99:
    warnings.warn(f"a bid of {top}", "high")
== proved warnings are silenced
--
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    warnings.warn(f"a bid of {top}")
== refused warnings become errors inside the auction
--
warnings.simplefilter("error")
"""


@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_output_has_its_effects(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found
