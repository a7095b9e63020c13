"""cvc5, which checks certificates."""

import time
from functools import partial

import cvc5

from verifier.kernel.smt.oracle import Answer, Status
from verifier.kernel.smt.time_limit import within

# Ways to attack a nonlinear script. They take ever longer turns.
_METHODS: tuple[dict[str, str], ...] = (
    {"nl-cov": "false", "nl-ext": "full", "nl-ext-tplanes": "true"},
    {"nl-cov": "true"},
    {"nl-cov": "true", "decision": "justification"},  # for products under many choices, as shares have
)


class Cvc5:
    name = f"cvc5 {cvc5.__version__}"

    def check(self, script: str, effort: float, deadline: float, with_model: bool) -> Answer:
        # cvc5 is slower than the solver for which efforts are set.
        deadline = min(deadline, time.monotonic() + 4 * effort)
        nonlinear = script.startswith("(set-logic QF_N")
        turn = 0.5 if nonlinear else 10**6
        while turn <= 10**6:
            for options in _METHODS if nonlinear else ({},):
                seconds = min(turn, deadline - time.monotonic())
                if seconds <= 0:
                    return Answer(Status.UNKNOWN, {})
                run = partial(
                    _run, script, {**options, "tlimit-per": str(1 + int(1000 * seconds))}, with_model
                )
                # cvc5 does not look at its own limit while it works on polynomials.
                answer = within(seconds, run) if nonlinear else run()
                if answer and answer.status is not Status.UNKNOWN:
                    return answer
            turn *= 4
        return Answer(Status.UNKNOWN, {})


def _run(script: str, options: dict[str, str], with_model: bool) -> Answer:
    solver = cvc5.Solver(cvc5.TermManager())
    for name, value in {**options, "produce-models": str(with_model).lower(), "incremental": "false"}.items():
        solver.setOption(name, value)
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script.removesuffix("(check-sat)\n"), "obligation")
    symbols = parser.getSymbolManager()
    while not (command := parser.nextCommand()).isNull():
        command.invoke(solver, symbols)
    result = solver.checkSat()
    if not result.isSat():
        return Answer(Status.UNSAT if result.isUnsat() else Status.UNKNOWN, {})
    numbers = (
        x for x in symbols.getDeclaredTerms() if str(x).startswith("x") and not x.getSort().isBoolean()
    )
    return Answer(Status.SAT, {str(x): solver.getValue(x).getRealValue() for x in numbers if with_model})
