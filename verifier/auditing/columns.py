"""Which columns of a log mean what. Nothing is guessed from a part of a name."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from verifier.auditing.records import Argument, Entries, Layout, Split
from verifier.kernel.claims.inputs import POSITIVE, Input
from verifier.kernel.errors import InputError, suggestion
from verifier.options import values
from verifier.tables import choosing, headers

REQUIRED = ("auction", "bid")
OWN = (*REQUIRED, "slot", "payment", "price", "bidder")


def spellings(name: str) -> tuple[str, ...]:
    """A log has a row for each bid, so the column of a list may be headed by its singular."""
    return (name,) if name in OWN else tuple(dict.fromkeys([name, Input.of(name, POSITIVE).singular]))


def by_own_name(chosen: Mapping[str, str], arguments: Sequence[Argument]) -> dict[str, str]:
    """The settings of `--column`, under the names of `OWN` and of the arguments. Others are errors."""
    names = {spelling: each.name for each in arguments for spelling in spellings(each.name)}
    names |= {name: name for name in OWN}
    headings: dict[str, str] = {}
    for name, heading in chosen.items():
        if name not in names:
            raise InputError(
                f"--column: {values.quoted(name)} is no column of a log, and the mechanism does not ask "
                f"for it. {suggestion(name, names)}"
            )
        if headings.setdefault(names[name], heading) != heading:
            raise InputError(f"--column {name} is given twice")
    if "payment" in headings and "price" in headings:
        raise InputError("--column names both a payment and a price. Give one of the two")
    return headings


def find(
    log: str,
    headings: Sequence[str],
    chosen: Mapping[str, str],
    arguments: Sequence[Argument],
    is_sparse: bool,
) -> dict[str, int]:
    """The place of each column of the log, by its name. A log that `is_sparse` leaves out empty ones."""
    places = {}
    for name, heading in chosen.items():
        if candidates := choosing.headed(headings, heading):
            places[name] = _only(candidates, log, headings)
        elif not (is_sparse and name in ("slot", "payment", "price", "bidder")):
            raise InputError(_lacks(log, headings, name, heading))
    taken = set(places.values())
    required = [*REQUIRED, *(each.name for each in arguments if each.is_required)]
    for name in (*OWN, *(each.name for each in arguments)):
        has_money = {"payment", "price"} & {*chosen, *places}
        if name in chosen or name in ("payment", "price") and has_money:
            continue
        matches = (choosing.headed(headings, spelling) for spelling in spellings(name))
        candidates = [place for place in next(filter(None, matches), []) if place not in taken]
        if candidates:
            places[name] = _only(candidates, log, headings)
        elif name in required:
            raise InputError(_lacks(log, headings, name, name))
    if "price" in places and "slot" not in places and not is_sparse:
        raise InputError(f"{_lacks(log, headings, 'slot', 'slot')}. A price per click needs her slot")
    return places


def _only(candidates: Sequence[int], log: str, headings: Sequence[str]) -> int:
    if len(candidates) > 1:
        heading = values.quoted(headings[candidates[0]])
        raise InputError(f"{log} has {len(candidates)} columns headed {heading}. Rename all but one")
    return candidates[0]


def _lacks(log: str, headings: Sequence[str], name: str, heading: str) -> str:
    way_out = f"Name the right one with --column {name}=HEADER"
    if name not in OWN:
        way_out += f", or give the mechanism one number with --param {name}=X"
    return f"{log} has no column {values.quoted(heading)}. It has {headers.listed(headings)}. {way_out}"


def shared_layout(splits: Mapping[str, Split]) -> Layout:
    """The layout of all these logs, by their names. Raises InputError if their columns differ."""
    fullest = max(splits, key=lambda log: len(splits[log].layout.headings))
    layout = splits[fullest].layout
    inputs = dict(layout.inputs)
    for log, split in splits.items():
        optional = {"bidder", *(("slot", "payment", "price") if split.may_lack_columns else ())}
        for name in sorted(layout.headings.keys() - split.layout.headings.keys() - optional):
            raise InputError(f"{fullest} has a column for '{name}', and {log} has none. Audit them apart")
        for name in sorted(split.layout.headings.keys() - layout.headings.keys() - {"bidder"}):
            raise InputError(f"{log} has a column for '{name}', and {fullest} has none. Audit them apart")
        for argument, entries in split.layout.inputs.items():
            if (entries is Entries.LABEL) != (inputs[argument] is Entries.LABEL):
                raise InputError(
                    f"of {fullest} and {log}, one has numbers for '{argument.name}', and one has text"
                )
            inputs[argument] = entries if entries is Entries.REAL else inputs[argument]
    narrow = any(split.layout.has_narrow_floats for split in splits.values())
    return replace(layout, inputs=inputs, has_narrow_floats=narrow)
