"""A model's text parses back to the same terms, and any other text gets a clear error."""

import random
import re
from contextlib import suppress
from functools import cache

import pytest
from random_terms import example

from benchmarks.campaign.mutants import claim_about
from verifier.kernel import terms
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.model import text
from verifier.kernel.model.columns import Columns
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Call, Model, Trace
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.printing import models
from verifier.search.analysis import Analysis

CLAIMS = {
    "listed": ("vcg", {"bidders": 3}),
    "columns": ("vcg", {"bidders": "any"}),
    "a grid, and an infinite entry": ("public-allowance", {"bidders": "any", "utility": "value-max"}),
    "a loop, draws and a shuffle": ("large-market", {"bidders": "any"}),
    "draws, listed": ("uniform-price", {"bidders": 3}),
    "an order that is open": ("tests/auctions/numpy_floor.py", {"bidders": 3}),
}


@cache
def model_of(name):
    target, keywords = CLAIMS[name]
    claim = claim_about(target, slots=2, **keywords)
    analysis = Analysis(claim, Oracle(Z3(), 60), columns=Columns(claim) if claim.or_more else None)
    for unlimited in analysis.problem.unlimited():
        analysis.problem.trace(unlimited)
    return analysis.problem.model


@pytest.mark.parametrize("name", CLAIMS)
def test_a_mechanism_parses_back(name):
    model = model_of(name)
    parsed = text.read(models.write(model))
    assert parsed.terms() == model.terms() != []
    assert (parsed.reads, list(parsed.calls)) == (model.reads, list(model.calls))


def as_model(*numbers):
    return Model(calls={Call("mechanism"): Trace(payments=numbers)})


def test_random_terms_parse_back():
    for seed in range(150):
        model = as_model(example(seed, 3)[1])
        assert text.read(models.write(model)).terms() == model.terms(), seed


def test_long_deep_and_oddly_named_terms_parse_back():
    deep = x = terms.variable("t1")
    for i in range(3000):
        deep = terms.ite(deep > i, x, deep + 1)
    long = terms.total(terms.variable("bid", i) * (-1) ** i * i for i in range(3000))
    odd = [terms.variable(name) for name in ("input_größe", "lambda", "a b", "cut$", "ﬁ")]
    model = as_model(deep, long, *odd, terms.ite(terms.variable("coin", boolean=True), 1, 2))
    assert text.read(models.write(model)).terms() == model.terms()


BAD = {
    "def mechanism(:": "line 1",
    "\nimport os": "line 2 of the model: this is no definition",
    "t1 = __import__('os')": "no function '__import__'",
    "t1 = 1\nt1 = 2": "defined twice",
    "t1 = 0.5": "no part of the language",
    "t1 = 1/0": "no part of the language",
    "t1 = x + (x < 1)": "is a condition, and not a number",
    "never(x)": "is a number, and not a condition",
    "t1 = argsort(bid[0:2], [0, 0])": "each rank once",
    "t1 = argsort(bid[0:2], [0, 1])[2]": "no place of this sort",
    "t1 = bid[0:10000000000]": "1 to 100000 entries",
    "t1 = Size('many', None)": "wrong type",
    "n = Size(1, None)\ni = Index('anybody', None)\nt1 = Place(Order(n, Rule(i, [True, i])), -1)": "negative",
    "t1 = " + "-" * 100_000 + "1": "line 1",
    "t1 = \0": "line 1",
}


@pytest.mark.parametrize("written", BAD, ids=range(len(BAD)))
def test_bad_text_is_named(written):
    with pytest.raises(InputError, match=BAD[written]):
        text.read(written)


@pytest.mark.parametrize(
    ("payment", "problem"),
    [("lie_bid", "depends on lie_bid"), ("bid[0] < 1", "wrong shape"), ("0, 0", "wrong shape")],
)
def test_an_outcome_must_be_a_function_of_the_inputs(payment, problem):
    model = text.read(f"def mechanism(bids=bid[0:1]):\n    slots = [0]\n    payments = [{payment}]")
    with pytest.raises(Undecided, match=problem):
        Problem(claim_about("vcg", bidders=1, slots=1), model)


@pytest.mark.parametrize("name", CLAIMS)
def test_the_parser_survives_fuzzing(name):
    """Each edit swaps, drops or repeats one word or sign. What still parses must be written again as well."""
    generator = random.Random(0)
    tokens = re.findall(r"'[^']*'|\w+|\s+|.", models.write(model_of(name)))
    words = [i for i, token in enumerate(tokens) if not token.isspace()]
    parsed = 0
    for _ in range(40_000 // len(tokens) + 20):
        edited, i = list(tokens), generator.choice(words)
        alike = [token for token in tokens if token[0].isalnum() == tokens[i][0].isalnum()]
        edited[i] = generator.choice(["", tokens[i] * 2, generator.choice(alike), generator.choice(alike)])
        with suppress(InputError):
            models.write(text.read("".join(edited)))
            parsed += 1
    assert parsed > 0
