"""A baseline for `verify design`: menus for the allowance utility, put straight to Z3. It confirms nothing.

Usage: python -m benchmarks.speed.direct_design BIDDERS CTRS VALUES RATIO. Allowances are 0 and infinite.
"""

import sys
from fractions import Fraction
from itertools import product

import z3


def _real(x: Fraction) -> str:
    return f"(/ {x.numerator}.0 {x.denominator}.0)"


def _is_her_choice(menu: str, value: Fraction, is_classical: bool, slot: int, ctrs: list[Fraction]) -> str:
    def utility(j: int) -> str:
        worth = _real(value * ctrs[j]) if j < len(ctrs) else "0.0"
        return f"(- {worth} price_{menu}_{j})" if is_classical and j < len(ctrs) else worth

    def can_buy(j: int) -> str:
        return f"(and offered_{menu}_{j} (<= 0.0 price_{menu}_{j} {_real(value * ctrs[j])}))"

    others = (f"(=> {can_buy(j)} (>= {utility(slot)} {utility(j)}))" for j in range(len(ctrs)) if j != slot)
    return f"(and true {can_buy(slot) if slot < len(ctrs) else ''} {' '.join(others)})"


def script(bidders: int, ctrs: list[Fraction], values: list[Fraction], ratio: Fraction) -> str:
    types, clicks, slots = list(product(values, (True, False))), [*ctrs, 0], range(len(ctrs))
    everything = product(range(len(clicks)), repeat=bidders)
    allocations = [each for each in everything if all(each.count(j) < 2 for j in slots)]
    declared, asserted = {}, []
    for profile in product(range(len(types)), repeat=bidders):
        own, name = [types[t][0] for t in profile], "_".join(map(str, profile))
        optimum = sum(value * ctr for value, ctr in zip(sorted(own, reverse=True), ctrs))
        allowed = [x for x in allocations if optimum <= ratio * sum(v * clicks[j] for v, j in zip(own, x))]
        ways = (" ".join(f"gets_{name}_{i}_{j}" for i, j in enumerate(each)) for each in allowed)
        asserted.append(f"(or false {' '.join(f'(and true {way})' for way in ways)})")
        for i, j in sorted({pair for each in allowed for pair in enumerate(each)}):
            menu = "_".join(map(str, (i, *profile[:i], *profile[i + 1 :])))
            declared[f"gets_{name}_{i}_{j}"] = "Bool"
            for k in slots:
                declared |= {f"price_{menu}_{k}": "Real", f"offered_{menu}_{k}": "Bool"}
            asserted.append(f"(=> gets_{name}_{i}_{j} {_is_her_choice(menu, *types[profile[i]], j, ctrs)})")
    lines = [f"(declare-const {name} {sort})" for name, sort in declared.items()]
    return "\n".join([*lines, *(f"(assert {each})" for each in asserted)])


if __name__ == "__main__":
    ctrs, values = ([Fraction(x) for x in text.split(",")] for text in sys.argv[2:4])
    solver = z3.SolverFor("QF_LRA")
    solver.from_string(script(int(sys.argv[1]), ctrs, values, Fraction(sys.argv[4])))
    print(solver.check())
