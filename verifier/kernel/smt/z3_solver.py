"""Z3, which finds proofs and counterexamples."""

import threading
import time
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

import z3

from verifier.kernel.smt.oracle import Answer, Status

# Effort is counted in Z3's own steps, so that a busy machine takes the same route as an idle one.
STEPS_PER_SECOND = 2_000_000
LINEAR_STEPS_ARE_CHEAPER = 4
# Some nonlinear steps are far slower than others, so the clock is a second limit.
CLOCK_ALLOWANCE = 4


class Z3:
    name = f"z3 {z3.get_version_string()}"

    def __init__(self) -> None:
        self._idle: list[z3.Context] = []
        self._lock = threading.Lock()

    def check(self, script: str, effort: float, deadline: float, with_model: bool) -> Answer:
        # A context is slow to make, but what it has seen sways its models.
        with self._lock:
            context = self._idle.pop() if self._idle and not with_model else z3.Context()
        try:
            for seed, (method, seconds) in enumerate(_schedule(script, effort)):
                if time.monotonic() >= deadline:
                    break
                clock = min(deadline - time.monotonic(), CLOCK_ALLOWANCE * seconds + 1, 10**6)
                answer = _run(context, script, method, seconds, clock, seed, with_model)
                if answer.status is not Status.UNKNOWN:
                    return answer
            return Answer(Status.UNKNOWN, {})
        finally:
            if not with_model:
                self._idle.append(context)


def _schedule(script: str, effort: float) -> Iterator[tuple[str, float]]:
    """Neither of Z3's nonlinear methods is always the better, so they take ever longer turns."""
    if not script.startswith("(set-logic QF_N"):
        yield "smt", effort * LINEAR_STEPS_ARE_CHEAPER
        return
    turn = 0.05
    while effort > 0 and turn < 10**6:
        for method in ("smt",) if script.startswith("(set-logic QF_NI") else ("smt", "qfnra-nlsat"):
            yield method, turn
            effort -= turn
        turn *= 4


def _run(
    context: z3.Context, script: str, method: str, seconds: float, clock: float, seed: int, with_model: bool
) -> Answer:
    solver = z3.SimpleSolver(ctx=context) if method == "smt" else z3.Tactic(method, context).solver()
    steps = int(seconds * STEPS_PER_SECOND) if seconds < 2000 else 0
    solver.set(rlimit=steps, timeout=max(1, int(1000 * clock)), ctrl_c=False)
    solver.set("random_seed" if method == "smt" else "seed", seed)
    try:
        # Without the logic, which would choose Z3's method for it.
        solver.from_string(script.partition("\n")[2])
        status = Status(str(solver.check()))
    except z3.Z3Exception as error:
        if "out of memory" in str(error):
            raise MemoryError from None
        raise
    if status is not Status.SAT or not with_model:
        return Answer(status, {})
    model = solver.model()
    numbers = (
        d for d in model.decls() if d.arity() == 0 and d.name().startswith("x") and z3.is_arith(model[d])
    )
    return Answer(status, {declared.name(): _fraction(model[declared]) for declared in numbers})


def _fraction(value: z3.ArithRef) -> Fraction:
    text = (value.approx(20) if z3.is_algebraic_value(value) else value).as_string()
    return Fraction(*(int(Decimal(part)) for part in text.split("/")))  # `int` alone refuses long numbers
