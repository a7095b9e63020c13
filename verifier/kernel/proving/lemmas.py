"""Lemmas to verdicts. A lemma is a public function of a file in the built-in `specs/`."""

import importlib.util
import inspect
import math
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path

from verifier.common.catalogue import SPECS
from verifier.common.result import Result, Verdict
from verifier.frontend.loading.sources import digest, read_source
from verifier.kernel.arithmetic.expressions import show
from verifier.kernel.claims.claim import Lemma
from verifier.kernel.errors import InputError, suggestion
from verifier.kernel.proving.statements import Derivation, Experiment, Implication
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.terms import TRUE, Term, all_of, variables_in
from verifier.kernel.terms.walk import evaluate

# Sampling refutes a bound only by a shortfall that luck would give less often than this.
BAD_LUCK = 1e-9
ROUTE = "lemma"


def decide_lemma(lemma: Lemma, oracle: Oracle) -> Result:
    function = find_lemma(lemma)
    try:
        statement = function(**lemma.params)
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"'{lemma.lemma}' has no meaning with these parameters: {error}") from None
    if isinstance(statement, Implication):
        return _prove(lemma, statement, oracle)
    if isinstance(statement, Derivation):
        return _derive(lemma, statement)
    return _sample(lemma, statement, oracle)


def find_lemma(lemma: Lemma) -> Callable[..., Implication | Derivation | Experiment]:
    """The lemma's function. Certificates name lemmas too, so a name never leads outside `specs/`."""
    module_name, _, name = lemma.lemma.partition(":")
    files = {path.stem: path for path in sorted(SPECS.glob("*.py"))}
    if module_name not in files:
        raise InputError(f"there is no module of lemmas '{module_name}'. {suggestion(module_name, files)}")
    spec = importlib.util.spec_from_file_location(f"verifier.specs.{module_name}", files[module_name])
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    functions = {
        key: function
        for key, function in inspect.getmembers(module, inspect.isfunction)
        if function.__module__ == spec.name and not key.startswith("_")
    }
    if name not in functions:
        raise InputError(f"'{module_name}' has no lemma '{name}'. {suggestion(name, functions)}")
    known = inspect.signature(functions[name]).parameters
    for param in lemma.params:
        if param not in known:
            raise InputError(f"'{lemma.lemma}' has no parameter '{param}'. {suggestion(param, known)}")
    return functions[name]


def sources(lemma: Lemma) -> dict[str, str]:
    file = inspect.getfile(find_lemma(lemma))
    return {file: digest(read_source(Path(file)))}


def questions(statement: Implication) -> list[Question]:
    assumed = all_of(statement.hypotheses)
    return [Question(says, assumed & ~claimed, exact=True) for says, claimed in statement.conclusions.items()]


def _prove(lemma: Lemma, statement: Implication, oracle: Oracle) -> Result:
    assumed = all_of(statement.hypotheses)
    status, witness = _example(assumed, oracle)
    if status == "unsat":
        return Result(claim=lemma, verdict=Verdict.VACUOUS, message="Nothing meets the lemma's hypotheses.")
    if status != "sat":
        return Result(
            claim=lemma, verdict=Verdict.UNKNOWN, message="No input that meets the hypotheses was found."
        )
    for question in questions(statement):
        if oracle.impossible(question):
            continue
        says, (status, values) = question.establishes, _example(question.goal, oracle)
        if status != "sat":
            return Result(
                claim=lemma, verdict=Verdict.UNKNOWN, message=f"The solver did not settle that {says}."
            )
        where = ", ".join(f"{var.data.replace('#', '')} = {show(x)}" for var, x in values.items())
        return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"It is false that {says}: {where}.")
    return Result(
        claim=lemma,
        verdict=Verdict.PROVED,
        message=statement.scope,
        proof=oracle.proof(ROUTE, witness),
        sources=sources(lemma),
    )


def _example(condition: Term, oracle: Oracle) -> tuple[str, dict[Term, Fraction | int]]:
    """Values that meet the condition. The status is "sat" only once exact evaluation confirms them."""
    status, model = ("sat", {}) if condition is TRUE else oracle.solve(condition)
    values = {var: model.get(var, 0) for var in variables_in(condition.free)}
    return ("unknown" if status == "sat" and not evaluate(condition, values) else status), values


def _derive(lemma: Lemma, statement: Derivation) -> Result:
    for says, holds in statement.steps.items():
        if holds is None:
            return Result(claim=lemma, verdict=Verdict.UNKNOWN, message=f"SymPy did not settle that {says}.")
        if not holds:
            return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"It is false that {says}.")
    return Result(claim=lemma, verdict=Verdict.PROVED, message=statement.scope)


def _sample(lemma: Lemma, statement: Experiment, oracle: Oracle) -> Result:
    means = []
    for observations in statement.cases:
        oracle.check_time()
        means.append((float(sum(observations)) / len(observations), len(observations)))
    if not means:
        return Result(
            claim=lemma, verdict=Verdict.VACUOUS, message="No sampled case meets the lemma's hypotheses."
        )
    lowest, count = min(means)
    found = f"Lowest mean of {len(means)} cases: {lowest:.4f}, against a bound of {statement.bound:.4f}."
    if lowest >= statement.bound:
        return Result(claim=lemma, verdict=Verdict.SAMPLED, message=f"{statement.scope} {found}")
    # Hoeffding's inequality, over all the cases.
    if len(means) * math.exp(-2 * count * (statement.bound - lowest) ** 2) < BAD_LUCK:
        luck = f"Were the bound true, the chance of this would be under {BAD_LUCK}."
        return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"{found} {luck}")
    return Result(claim=lemma, verdict=Verdict.UNKNOWN, message=f"{found} The shortfall may be bad luck.")
