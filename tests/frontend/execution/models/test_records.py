"""Classes of pydantic and attrs, and plain ones. A bid that a constraint rejects is a crash."""

import pytest
from ordinary import cases, outcome

TABLE = """
== proved pydantic, nested
from typing import Annotated, Literal, Optional
from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator
class Offer(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")
    who: int = Field(ge=0)
    amount: Annotated[float, Field(gt=0)]
    share: float = 1 / 3
    kind: Literal["cpc", "cpm"] = "cpc"
    cap: Optional[float] = None
    size: int | float = 0
    at: datetime.datetime = Field(default_factory=datetime.datetime.now)
    @field_validator("amount")
    @classmethod
    def positive(cls, x):
        assert x > 0
        return x
class Round(BaseModel):
    offers: list[Offer]
    note: str = ""
    price: Decimal = Decimal(0)
    @model_validator(mode="after")
    def ranked(self):
        self.offers.sort(key=lambda offer: -offer.amount)
        return self
--
offers = [{"who": i, "amount": bid, "cap": bid, "size": bid} for i, bid in enumerate(bids)]
sale = Round(offers=offers, note=f"top {top}")
winner, sale.price = sale.offers[0].who, Decimal(str(sale.offers[1].amount))
price = float(sale.price) * Offer.model_validate(offers[0]).share * 3
print(sale, Offer(who=winner, amount=price).model_dump(), Offer(who=0, amount=1).model_dump_json())
== crash pydantic rejects a high bid
from pydantic import BaseModel, Field
class Offer(BaseModel):
    amount: float = Field(le=1000.5)
--
Offer(amount=top)
== crash pydantic rejects a fraction for an int
from pydantic import BaseModel
class Offer(BaseModel):
    amount: int
--
Offer(amount=top if top > 99 else 1)
== proved pydantic counts decimal places
from pydantic import BaseModel, Field
class Offer(BaseModel):
    amount: Decimal = Field(decimal_places=2, ge=0.0)
--
Offer(amount=round(top, 2))
== crash pydantic finds too many
from pydantic import BaseModel, Field
class Offer(BaseModel):
    amount: Decimal = Field(decimal_places=2)
--
Offer(amount=round(top, 3))
== refuted a rejection is caught
from pydantic import BaseModel, PositiveFloat, ValidationError
class Margin(BaseModel):
    amount: PositiveFloat
--
try:
    Margin(amount=999 - top)
except ValidationError as error:
    logging.warning(f"{error}")
    price = top
== crash pydantic checks an assignment
from pydantic import BaseModel, Field
class Offer(BaseModel, validate_assignment=True):
    amount: float = Field(0, lt=999)
--
offer = Offer()
if top > 5:
    offer.amount = top
== refuted a dataclass of pydantic converts
from pydantic.dataclasses import dataclass
@dataclass
class Offer:
    amount: Decimal
--
price = top if isinstance(Offer(price).amount, Decimal) else price
== refused a default from the clock decides
from pydantic import BaseModel, Field
class Offer(BaseModel):
    at: float = Field(default_factory=time.time)
--
price = price if Offer().at > 5 else top
== proved attrs
import attrs
from attrs import validators as v
@attrs.frozen(order=True)
class Offer:
    amount: float = attrs.field(converter=float, validator=[v.instance_of(float), v.gt(0)])
    who: int = attrs.field(validator=v.in_(range(3)))
    cap: float | None = attrs.field(default=None, validator=v.optional(v.ge(0)))
    at: float = attrs.field(factory=time.time, eq=False)
    tags: list = attrs.Factory(list)
--
offers = [Offer(bid, i, None if bid > 2 else bid) for i, bid in enumerate(bids)]
price = attrs.evolve(sorted(offers, key=lambda offer: offer.amount)[-2], cap=None).amount
== crash attrs rejects a high bid
import attr
@attr.s
class Offer:
    amount = attr.ib(validator=attr.validators.le(1000))
--
Offer(top)
== crash attrs checks an assignment
import attrs
@attrs.define
class Offer:
    amount: float = attrs.field(default=0)
    @amount.validator
    def small(self, _, value):
        if value > 999:
            raise ValueError(f"{value} is too much")
--
Offer().amount = top
== refused a factory of attrs reads the clock
import attrs
@attrs.define
class Offer:
    at: float = attrs.Factory(time.time)
--
price = price if Offer().at > 5 else top
== proved super() reaches the builtins
import abc, typing
class Rule(abc.ABC, typing.Generic[typing.AnyStr]):
    def __init__(self, **rest):
        super().__init__(**rest)
    def __init_subclass__(cls, **rest):
        super().__init_subclass__(**rest)
    def __new__(cls, *args):
        return super().__new__(cls)
    def __setattr__(self, name, value):
        super().__setattr__(name, value)
class Second(Rule):
    def __init__(self, bids):
        super().__init__()
        self.book = Book(bids)
class Book(list):
    def __init__(self, bids):
        super().__init__(bids)
        super().sort()
class Failed(Exception):
    def __init__(self, bid):
        super().__init__(f"no sale at {bid}")
--
price, _ = Second(bids).book[-2], Failed(top)
== refuted dispatch on the class of a bid
@functools.singledispatch
def cost(x, y):
    return x
@cost.register
def _(x: float, y):
    return y
--
price = cost(price, top)
== proved a branch inside except*
--
try:
    raise ExceptionGroup("bids", [ValueError()])
except* ValueError:
    if top > 3:
        print("high")
== proved pydantic dumps what it holds
from pydantic import BaseModel, computed_field, field_serializer
class Offer(BaseModel):
    amount: float
    exact: Decimal = Decimal(0)
    @field_serializer("amount")
    def in_cents(self, amount):
        return amount * 100
    @computed_field
    @property
    def half(self) -> float:
        return self.amount / 2
class Sale(BaseModel):
    offers: list[Offer]
--
(row,) = Sale(offers=[Offer(amount=price, exact=Decimal(price))]).model_dump()["offers"]
assert row["half"] * 2 == price == row["exact"] and isinstance(row["exact"], Decimal)
price = row["amount"] / 100
== refuted a dump for JSON turns a Decimal into text
from pydantic import BaseModel
class Offer(BaseModel):
    amount: Decimal
--
price = top if isinstance(Offer(amount=Decimal(price)).model_dump(mode="json")["amount"], str) else price
== refused a dump that raises its warnings
from pydantic import BaseModel
class Offer(BaseModel):
    amount: int
--
Offer.model_construct(amount=price).model_dump(warnings="error")
== crash a dump leaves out a None that a branch has set
from pydantic import BaseModel
class Offer(BaseModel):
    cap: float | None = None
class Sale(BaseModel):
    offers: list[Offer]
--
sale = Sale(offers=[Offer(cap=price)])
if top > 10**7:
    sale.offers[0].cap = None
sale.model_dump(exclude_none=True)["offers"][0]["cap"]
== refused an option of a dump that is not modelled
from pydantic import BaseModel
class Offer(BaseModel):
    amount: float
--
Offer(amount=price).model_dump(serialize_as_any=True)
== refuted an error holds the bid that was rejected
from pydantic import BaseModel, Field, ValidationError
class Offer(BaseModel):
    amount: float = Field(le=10**7)
--
try:
    Offer(amount=top)
except ValidationError as error:
    price = price + (error.errors()[0]["input"] > 2 * 10**7)
== refuted an error names the first constraint that fails
from pydantic import BaseModel, Field, ValidationError
class Offer(BaseModel):
    amount: int = Field(lt=10**7, multiple_of=2)
--
try:
    Offer(amount=2 * int(top))
except ValidationError as error:
    price = top if error.errors()[0]["type"] == "less_than" else price
== crash strictness that the call asks for
from pydantic import BaseModel
class Offer(BaseModel):
    amount: int
--
Offer.model_validate({"amount": top // 1 if top > 10**7 else 1}, strict=True)
== refuted a dump leaves out a default
from pydantic import BaseModel
class Offer(BaseModel):
    amount: float = 37.5
--
price = price if Offer(amount=price).model_dump(exclude_defaults=True) else top
== refuted a method dispatches on the class of a bid
class Pricer:
    @functools.singledispatchmethod
    def cost(self, x, y):
        return x
    @cost.register
    def _(self, x: float, y):
        return y
--
price = Pricer().cost(price, top)
== refuted dispatch inside map
@functools.singledispatch
def is_float(x):
    return False
is_float.register(float, lambda x: True)
--
price = top if any(map(is_float, bids)) else price
== refuted a constant with operators of its own
class Percent(float):
    def __rmul__(self, amount):
        return amount * float(self) / 100
--
price = price * Percent(1)
== proved the same, at a hundred
class Percent(float):
    def __rmul__(self, amount):
        return amount * float(self) / 100
--
price = price * Percent(100)
== refuted a sort asks a constant with a comparison of its own
class Never(float):
    __gt__ = lambda self, other: True
    __lt__ = lambda self, other: False
--
price = top if max(price, Never(0)) == 0 else price
== refused a constant that converts itself
class Doubling(float):
    __float__ = lambda self: 2.0
--
price = price * float(Doubling(1))
== refused a constant with a divmod of its own
class Odd(float):
    __rdivmod__ = lambda self, other: (1, 0)
--
price = top if divmod(price, Odd(1000))[0] else price
== proved a member of an enum is a number
import enum
class Share(enum.IntEnum):
    ALL = 1
--
price = price * Share.ALL / Share.ALL
== proved an error of the user's whose text names a class of ours
--
try:
    raise ValueError("no Choice of Text")
except ValueError:
    pass
== refused compiled code that rejects a stand-in, inside a handler
--
try:
    float.__mul__(price, 2.0)
except TypeError:
    top = price
price = top
== refused large whole numbers are not one object
--
price = price if (1000 + (top > 5)) * 2 is (2000 + 2 * (top > 5)) else top
== refuted a validator inside an annotation draws
from typing import Annotated
from pydantic import AfterValidator, BaseModel
class Offer(BaseModel):
    luck: Annotated[float, AfterValidator(lambda x: random.uniform(0, x))]
--
price = top if Offer(luck=1).luck > 0.99999 else price
== refused the same in an annotation that is text
from typing import Annotated
from pydantic import AfterValidator, BaseModel
class Offer(BaseModel):
    luck: "Annotated[float, AfterValidator(lambda x: random.uniform(0, x))]"
--
price = top if Offer(luck=1).luck > 0.99999 else price
== proved validators inside annotations, and in the old style
from typing import Annotated, Sequence
from annotated_types import Gt
from pydantic import AfterValidator, BaseModel, Field, PrivateAttr, validator
warnings.simplefilter("ignore")
class Offer(BaseModel):
    amount: Annotated[float, Gt(0.0), AfterValidator(lambda x: x * (1 / 3))]
    others: Sequence[Annotated[float, Field(ge=0.0)]]
    _at: float = PrivateAttr(default_factory=time.time)
    @validator("amount")
    def tripled(cls, amount):
        return 3 * amount
--
price = Offer(amount=price, others=bids).amount
== refused a private attribute reads the clock
from pydantic import BaseModel, PrivateAttr
class Offer(BaseModel):
    _at: float = PrivateAttr(default_factory=time.time)
--
price = price if Offer()._at > 5 else top
== refused a date that is still in the future
from pydantic import BaseModel, FutureDate
class Offer(BaseModel):
    until: FutureDate
--
Offer(until=datetime.date(9999, 1, 1))
== proved attributes that a branch sets and pydantic keeps apart
from pydantic import BaseModel
class Offer(BaseModel, extra="allow"):
    _is_high: bool = False
--
offer = Offer(is_high=False)
if top > 99:
    offer._is_high = offer.is_high = True
assert offer._is_high == offer.is_high == (top > 99)
== refuted a bid meets a constant in a set of pydantic's
from pydantic import BaseModel
class Levels(BaseModel):
    all: set[float]
--
price = top if len(Levels(all=[price, 37.5]).all) == 1 else price
== proved an infinity in a dump
from pydantic import BaseModel
class Offer(BaseModel):
    cap: float = math.inf
--
assert Offer().model_dump(mode="json")["cap"] == math.inf and Offer().model_dump_json() == '{"cap":null}'
== refuted a filter of attrs goes by the class of a bid
import attrs
Offer = attrs.make_class("Offer", ["amount"])
--
price = price if attrs.asdict(Offer(top), filter=attrs.filters.exclude(float)) else top
== proved an encoder of the user's
class Encoder(json.JSONEncoder):
    def default(self, x):
        return str(x) if isinstance(x, Decimal) else super().default(x)
--
print(json.dumps({"price": Decimal(price)}, cls=Encoder))
== refuted a partial of a library's function as a validator
from pydantic import BaseModel, AfterValidator
from typing import Annotated
class O(BaseModel):
    x: Annotated[float, AfterValidator(functools.partial(random.uniform, 0))]
--
price = top if O(x=1).x > 0.99999 else price
== refused a serial number as a default of pydantic's
from pydantic import BaseModel, Field
class O(BaseModel):
    n: int = Field(default_factory=itertools.count().__next__)
--
price = top if O().n == 399 else price
== refused a validator that counts
from pydantic import BaseModel, AfterValidator
from typing import Annotated
class Cap:
    def __init__(self): self.n = 0
    def __call__(self, x):
        self.n += 1
        return x * 2 if self.n == 399 else x
class O(BaseModel):
    x: Annotated[float, AfterValidator(Cap())]
--
price = O(x=price).x
== refused a default that all models share
from pydantic import BaseModel
class Tally:
    n = 0
class O(BaseModel, arbitrary_types_allowed=True):
    t: Tally = Tally()
--
o = O(); o.t.n += 1
price = top if o.t.n == 399 else price
== refused a serial number as a default of a dataclass
@dataclasses.dataclass
class O:
    n: int = dataclasses.field(default_factory=itertools.count().__next__)
--
price = top if O().n == 399 else price
== refused state in a field's metadata
@dataclasses.dataclass
class O:
    n: int = dataclasses.field(default=0, metadata={"seen": []})
--
seen = dataclasses.fields(O)[0].metadata["seen"]; seen.append(1)
price = top if len(seen) == 399 else price
"""


@pytest.mark.slow
@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_a_record_checks_its_fields(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found
