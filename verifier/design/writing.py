"""A mechanism that was found, as a Python file that needs only the standard library."""

import math
from collections.abc import Iterable, Mapping

from verifier.common.designs import Sale, Types
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.claims.design import Design

_PROGRAM = '''"""A truthful mechanism for {bidders} bidders and the CTRs {ctrs}, as a table.

{achievement}
That holds on the values and allowances below, and says nothing of others.
"""

from fractions import Fraction as F
from math import inf

VALUES = {values}
ALLOWANCES = {allowances}

# For everyone's bids and everyone's allowances: each bidder's slot, and each bidder's payment.
OUTCOMES = {{
{rows}
}}


def place(amount, options):
    """The index of the nearest option. As a float, an amount may be a little off."""
    return sum(amount >= (low + high) / 2 for low, high in zip(options, options[1:]))


def mechanism(bids, ctrs, allowances):
    listed_bids = tuple(VALUES[place(bid, VALUES)] for bid in bids)
    listed_allowances = tuple(ALLOWANCES[place(allowance, ALLOWANCES)] for allowance in allowances)
    slots, payments = OUTCOMES[listed_bids, listed_allowances]
    return list(slots), list(payments)
'''


def source(design: Design, mechanism: Mapping[Types, Sale], achievement: str) -> str:
    """The file's text. It holds only numbers and our own words."""
    rows = (
        f"    ({_row(types.values)}, {_row(types.allowances)}): ({_row(sale.slots)}, {_row(sale.payments)}),"
        for types, sale in mechanism.items()
    )
    return _PROGRAM.format(
        bidders=design.market.bidders,
        ctrs=", ".join(map(str, design.market.ctrs)),
        achievement=achievement,
        values=_row(sorted({types.values[0] for types in mechanism})),
        allowances=_row(sorted({types.allowances[0] for types in mechanism})),
        rows="\n".join(rows),
    )


def _row(entries: Iterable[Number | int | None]) -> str:
    texts = list(map(_literal, entries))
    return f"({', '.join(texts)}{',' * (len(texts) == 1)})"


def _literal(x: Number | int | None) -> str:
    if x is None or x == math.inf:
        return str(x)
    exact = rational(x)
    return str(exact) if exact.denominator == 1 else f"F({exact.numerator}, {exact.denominator})"
