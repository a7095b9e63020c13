"""The answer to a question of design as one page, with who wins over the values of two bidders."""

from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path
from typing import NamedTuple

import jinja2

from verifier.common.designs import DesignAnswer, Types, profile_name
from verifier.common.result import Result
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.design import Design
from verifier.kernel.claims.inputs import OneOf
from verifier.reports import designs, remarks, terminal_text
from verifier.version import VERSION

MOST_GRIDS = 16


class Cell(NamedTuple):
    text: str = ""
    style: str = ""
    title: str = ""


class Grid(NamedTuple):
    caption: str
    rows: list[tuple[str, list[Cell]]]  # each with the value of bidder 1, from the highest down


def render(result: Result, design: Design) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    answer = result.design or DesignAnswer()
    values = _options(design.market.values)
    grids = list(islice(_grids(design, answer, values), MOST_GRIDS + 1))
    return environment.get_template("design.html").render(
        title=designs.title(design),
        verdict=result.verdict,
        finding=terminal_text.line(designs.finding(result, design)),
        remarks=map(terminal_text.line, [*designs.caveat(result), *remarks.witnesses(result)]),
        has_mechanism=bool(answer.mechanism),
        columns=list(map(show, values)),
        grids=grids[:MOST_GRIDS],
        has_more=len(grids) > MOST_GRIDS,
        argument="\n".join(answer.argument),
        scope=[terminal_text.line(line).split(": ", 1) for line in designs.scope_lines(design)],
        version=VERSION,
    )


def _options(domain: object) -> list[Number]:
    assert isinstance(domain, OneOf)
    return sorted(domain.numbers)


def _grids(design: Design, answer: DesignAnswer, values: list[Number]) -> Iterator[Grid]:
    """One for each choice of the allowances, and of the other bidders' values, that has something to show."""
    bidders, allowances = design.market.bidders, _options(design.market.allowances)
    if answer.mechanism:
        others = (values[0],) * (bidders - 2), (allowances[0],) * (bidders - 2)
        planes = [(others[0], (*pair, *others[1])) for pair in product(allowances, repeat=min(bidders, 2))]
    else:
        planes = list(dict.fromkeys((types.values[2:], types.allowances) for types in answer.conflict))
    for rest, fixed in planes:
        rows = []
        for second in values[::-1] if bidders > 1 else values[:1]:
            profiles = (Types((first, second, *rest)[:bidders], fixed) for first in values)
            rows.append((show(second) if bidders > 1 else "", [_cell(answer, types) for types in profiles]))
        caption = f"Allowances {', '.join(map(show, fixed))}"
        yield Grid(caption + (f"; the others bid {', '.join(map(show, rest))}" if rest else ""), rows)


def _cell(answer: DesignAnswer, types: Types) -> Cell:
    if not answer.mechanism:
        return (
            Cell(profile_name(answer.conflict.index(types)), "conflict")
            if types in answer.conflict
            else Cell()
        )
    slots, payments = answer.mechanism[types]
    winner = slots.index(0) if 0 in slots else None
    lots = (
        f"bidder {i}: slot {slot}, pays {show(payments[i])}"
        for i, slot in enumerate(slots)
        if slot is not None
    )
    style = "" if winner is None else f"winner{min(winner, 2)}"
    return Cell("-" if winner is None else str(winner), style, "; ".join(lots))
