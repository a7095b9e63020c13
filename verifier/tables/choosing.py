"""Which column of a table holds a list of `verify run`. Where a heading leaves doubt, none is chosen."""

import re
from collections.abc import Sequence

from verifier.tables.headers import spelling
from verifier.tables.numbers import looks_like_a_number

# What may follow the name in a heading and leave it the same thing, as in `bid_usd` or `Bid per click`.
_UNITS = frozenset(
    """amount amt value price size level offer offered submitted placed final current new max maximum limit
    per in click clicks mille cpc cpm cpa cpv ecpm cents cent micros dollars euros pounds percent pct
    score rate factor estimate usd eur gbp jpy cny rmb cad aud chf inr brl sek nok dkk pln mxn krw
    eth wei""".split()
)
# What makes it another thing, wherever it stands, as in `num_bids` or `min bid`.
_OTHER_THINGS = frozenset(
    """id ids uuid key no nr num number n count index idx rank position time timestamp date type status has is
    of min minimum floor reserve total sum average avg mean winning second starting opening""".split()
)
# A missing or spoilt entry, which must not pass for a heading.
_NO_HEADING = re.compile(r"\W*(n/?a|null|none)?\W*$|#|.*\d", re.IGNORECASE)


def spellings(name: str) -> set[str]:
    """Of a list, such as `qualities`: its name in the plural and in the singular."""
    return {name, re.sub(r"ies$", "y", name).removesuffix("s")}


def named(headings: Sequence[str], name: str, chosen: str | None) -> list[int]:
    """The columns with the `chosen` heading. Or else those with the list's name, alone or with a unit."""
    if chosen is not None:
        return headed(headings, chosen)
    exact = [column for column, heading in enumerate(headings) if spelling(heading) in spellings(name)]
    return exact or [column for column, heading in enumerate(headings) if _describes(heading, name)]


def headed(headings: Sequence[str], wanted: str) -> list[int]:
    """The columns with just this heading, or else with this heading in another case."""
    exact = [column for column, heading in enumerate(headings) if heading == wanted]
    return exact or [
        column for column, heading in enumerate(headings) if spelling(heading) == spelling(wanted)
    ]


def lone(headings: Sequence[str]) -> list[int]:
    """The only column with a heading, unless that says that it holds no amounts."""
    titled = [column for column, heading in enumerate(headings) if heading]
    if len(titled) != 1 or _NO_HEADING.match(headings[titled[0]]):
        return []
    return [] if {"id", "ids", "index", "rank"} & set(words(headings[titled[0]])) else titled


def words(heading: str) -> list[str]:
    """`bidId`, `bid_id` and `Bid ID` have the same words."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).replace("#", " number ")
    return re.findall(r"[^\W\d_]+", spelling(parted))


def _describes(heading: str, name: str) -> bool:
    parts = words(heading)
    if looks_like_a_number(heading) or _OTHER_THINGS.intersection(parts) or re.search(r"[,;\t|]", heading):
        return False
    return any(word in spellings(name) and _UNITS.issuperset(parts[i + 1 :]) for i, word in enumerate(parts))
