"""Which column of a table holds a list of `verify run`. Where a heading leaves doubt, none is chosen."""

import re
from collections.abc import Sequence

from verifier.tables.headers import spelling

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
    of min minimum floor reserve total sum average avg mean winning second starting opening
    modifier multiplier adjustment change increment strategy ref seq code""".split()
)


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


def by_content(headings: Sequence[str], rows: Sequence[Sequence[str | None]], name: str) -> list[int]:
    """For a table in which no column is `named`: the one that can only be the list, if there is one.

    That is the only column with a heading, or else the only one with decimals, if its heading has the name.
    """
    titled = [column for column, heading in enumerate(headings) if heading]
    if len(titled) == 1:
        is_a_title = any(cell for row in rows for cell in row[titled[0] + 1 :])
        is_an_id = {"id", "ids", "index", "rank"} & set(words(headings[titled[0]]))
        return [] if is_a_title or is_an_id or is_no_heading(headings[titled[0]]) else titled
    decimal = [i for i in titled if any(re.fullmatch(r"\d*[.,]\d+", row[i] or "") for row in rows)]
    parts = set(words(headings[decimal[0]])) if len(decimal) == 1 else set()
    return decimal if parts & spellings(name) and not parts & _OTHER_THINGS else []


def is_no_heading(cell: str) -> bool:
    """Whether it may be a missing or spoilt entry."""
    return bool(re.match(r"\W*(n/?a|nan|null|none|nil|tbd)?\W*$|#|.*\d", cell, re.IGNORECASE))


def words(heading: str) -> list[str]:
    """`bidId`, `bid_id` and `Bid ID` have the same words."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).replace("#", " number ")
    return re.findall(r"[^\W\d_]+", spelling(parted))


def _describes(heading: str, name: str) -> bool:
    if _OTHER_THINGS.intersection(words(heading)) or re.search(r"[,;\t|]", heading):
        return False
    parts = words(re.sub(r"\(.*\)|\[.*\]", "", heading)) or words(heading)  # a remark in brackets is a unit
    return any(word in spellings(name) and _UNITS.issuperset(parts[i + 1 :]) for i, word in enumerate(parts))
