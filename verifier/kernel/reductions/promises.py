"""The goals of a property of truthful bids: its function gives an answer, and never a denial."""

from collections.abc import Iterator

from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Fault, Trace
from verifier.kernel.properties.definition import Promise
from verifier.kernel.reductions import lookups, lotteries
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.terms import Term


def goals(problem: Problem, promise: Promise, unlimited: int | None) -> Iterator[Goal]:
    scene = Scene(problem.rows(unlimited), lottery_varies=reads_average(problem))
    answer, (given, _) = _answer(problem, promise, unlimited), scene.assumed(problem)

    def goal(says: str, formula: Term, fault: Fault | None = None) -> Goal:
        formula = lookups.related(problem.market, formula)
        return Goal.of(problem, says, formula, scene, problem.ties(), given=given, fault=fault)

    for fault in answer.faults:
        yield goal(f"On no input {fault.what}", fault.condition, fault)
    for number, denial in enumerate(answer.denials, 1):
        yield goal(f"Part {number} of the property holds", denial)


def reads_average(problem: Problem) -> bool:
    return problem.reads("property", "average") and "average" not in problem.market.inputs


def average(problem: Problem, unlimited: int | None = None) -> list[Term]:
    """Everyone's clicks, then everyone's payment, as means over the draws."""
    trace = problem.trace(unlimited)
    return lotteries.mean(problem, [*problem.everyones_clicks(trace.slots), *trace.payments])


def _answer(problem: Problem, promise: Promise, unlimited: int | None) -> Trace:
    """A user's property is in the model. A built-in one is defined here, over the model's outcomes."""
    rows = problem.rows(unlimited)
    if promise.denials is None:
        more = {"average": average(problem, unlimited)} if reads_average(problem) else {}
        return problem.call("property", {**rows, **more, "values": problem.market.bids})
    outcome = problem.trace(unlimited)
    reference = problem.call("reference", rows) if problem.claim.reference else outcome
    denials = promise.denials((outcome.slots, outcome.payments), (reference.slots, reference.payments))
    crashes = [fault.condition for fault in reference.faults if problem.claim.reference]
    return Trace(denials=[*crashes, *denials])
