"""Lemmas to verdicts. A lemma is a public function of a file in the built-in `specs/`."""

import importlib.util
import inspect
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from verifier.common.catalogue import SPECS
from verifier.common.result import Result, Verdict
from verifier.engine.experiments import Experiment, sample
from verifier.frontend.loading.sources import digest, read_source
from verifier.kernel.arithmetic import show
from verifier.kernel.claims.claim import Lemma
from verifier.kernel.errors import InputError, Undecided, suggestion
from verifier.kernel.proving.lemmas import Derivation, Implication, prove_derivation, prove_implication
from verifier.kernel.smt.oracle import Oracle, Question, Status
from verifier.kernel.terms import TRUE, Term, all_of, variables_in
from verifier.kernel.terms.walk import evaluate
from verifier.printing import models
from verifier.search.solutions import solve


def decide_lemma(lemma: Lemma, oracle: Oracle) -> Result:
    statement = statement_of(lemma)
    try:
        if isinstance(statement, Implication):
            return _prove(lemma, statement, oracle)
        if isinstance(statement, Derivation):
            return _derive(lemma, statement)
    except Undecided as gap:
        return Result(claim=lemma, verdict=Verdict.UNKNOWN, message=str(gap))
    return sample(lemma, statement, oracle)


def statement_of(lemma: Lemma) -> Implication | Derivation | Experiment:
    function = find_lemma(lemma)
    try:
        return function(**lemma.params)
    except (ArithmeticError, ValueError) as error:
        raise InputError(f"'{lemma.lemma}' has no meaning with these parameters: {error}") from None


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


def _prove(lemma: Lemma, statement: Implication, oracle: Oracle) -> Result:
    assumed = all_of(statement.hypotheses)
    status, example = _example(assumed, oracle)
    if status is Status.UNSAT:
        return Result(claim=lemma, verdict=Verdict.VACUOUS, message="Nothing meets the lemma's hypotheses.")
    if status is not Status.SAT:
        raise Undecided("No input that meets the hypotheses was found.")
    for says, conclusion in statement.conclusions.items():
        if oracle.impossible(Question(says, assumed & ~conclusion, exact=True)):
            continue
        status, values = _example(assumed & ~conclusion, oracle)
        if status is Status.SAT:
            where = ", ".join(f"{var.data.replace('#', '')} = {show(x)}" for var, x in values.items())
            return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"It is false that {says}: {where}.")
        break
    model = statement.model()
    theorem = prove_implication(lemma, model, oracle, example).with_text(models.write(model))
    return replace(Result.of(theorem), message=statement.scope, sources=sources(lemma))


def _example(condition: Term, oracle: Oracle) -> tuple[Status, dict[Term, Fraction]]:
    """Values that meet the condition. The status is SAT only once exact evaluation confirms them."""
    status, model = (Status.SAT, {}) if condition is TRUE else solve(oracle, condition)
    values = {var: model.get(var, Fraction(0)) for var in variables_in(condition.free)}
    return (Status.UNKNOWN if status is Status.SAT and not evaluate(condition, values) else status), values


def _derive(lemma: Lemma, statement: Derivation) -> Result:
    for says, holds in statement.steps.items():
        if holds is not None and not holds:
            return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"It is false that {says}.")
    return replace(Result.of(prove_derivation(lemma, statement)), message=statement.scope)
