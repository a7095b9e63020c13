"""Each lemma is refuted once it claims too much, and a verdict never outruns its evidence."""

import tomllib
from fractions import Fraction as F

import pytest

from verifier.common.catalogue import SPECS
from verifier.engine import lemmas
from verifier.engine.experiments import Experiment
from verifier.kernel.claims.claim import Lemma
from verifier.kernel.errors import InputError
from verifier.kernel.proving.lemmas import Derivation, Implication
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Answer, Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import variable

OVERSTATED = [
    ("every_mechanism:monotone", {"extra_clicks": F(1, 100)}),
    ("every_mechanism:unit_price", {"covered": F(1, 2)}),
    ("every_mechanism:never_optimal", {"allowance": F(0)}),  # second price is optimal and truthful
    ("matching:heavy", {"share": F(34, 100)}),
    ("matching:heavy", {"chance": F(51, 100)}),
    ("algebra:mixing", {"sampling_ratio": F(49)}),
    ("algebra:chebyshev", {"rho": F(35)}),
    ("algebra:chebyshev", {"chance": F(76, 100)}),
    ("algebra:best_beta", {"constant": F(1, 2)}),
    ("algebra:growth", {"exponent": F(1, 3)}),
    ("large_markets:both_halves", {"share": F(9, 10)}),
    ("large_markets:uniform_price_welfare", {"constant": F(40)}),
]


def decide(name, solver=None, **params):
    return lemmas.decide_lemma(Lemma(lemma=name, params=params), Oracle(solver or Z3(), 60))


@pytest.fixture
def decide_statement(monkeypatch):
    def decide_it(statement, solver=None):
        monkeypatch.setattr(lemmas, "find_lemma", lambda _: lambda: statement)
        return decide("any", solver)

    return decide_it


@pytest.mark.parametrize(("name", "params"), OVERSTATED)
def test_an_overstated_lemma_is_refuted(name, params):
    result = decide(name, **params)
    assert (result.verdict, result.proof) == ("refuted", None)


def test_every_lemma_of_the_paper_is_overstated_above():
    claims = tomllib.loads((SPECS / "paper.toml").read_text(encoding="utf-8"))["claim"]
    assert {claim["lemma"] for claim in claims if "lemma" in claim} == {name for name, _ in OVERSTATED}


@pytest.mark.parametrize("name", sorted({n for n, _ in OVERSTATED if n.startswith(("every", "matching"))}))
def test_both_solvers_prove_the_same_obligations(name):
    by_z3, by_cvc5 = decide(name).proof, decide(name, Cvc5()).proof
    assert by_z3.obligations == by_cvc5.obligations != ()


def test_sampling_with_no_large_market_is_vacuous():
    assert decide("large_markets:both_halves", slots=F(36)).verdict == "vacuous"


def test_contradictory_hypotheses_are_vacuous(decide_statement):
    x = variable("x")
    assert decide_statement(Implication("", [x > 1, x < 0], {"x is 5 or more": x >= 5})).verdict == "vacuous"


def test_a_witness_that_fails_exact_evaluation_refutes_nothing(decide_statement):
    class AlwaysOne:
        name = "always one"

        def check(self, *_):
            return Answer("sat", {"x0": F(1)})

    x = variable("x")
    assert decide_statement(Implication("", [x > 0], {"x < 2": x < 2}), AlwaysOne()).verdict == "unknown"


def test_what_is_not_settled_is_unknown(decide_statement):
    assert decide_statement(Derivation("", {"one step": True, "another": None})).verdict == "unknown"
    assert decide_statement(Experiment("", 0.6, [[F(0), F(1)]])).verdict == "unknown"


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("os:getcwd", {}, "no module of lemmas 'os'"),
        ("../mechanisms/vcg:mechanism", {}, "no module of lemmas"),
        ("matching:product", {}, "has no lemma 'product'"),
        ("matching:variable", {}, "has no lemma 'variable'"),
        ("matching:_best_matchings", {}, "has no lemma"),
        ("matching:heavy", {"number": F(3)}, "Did you mean 'numbers'"),
        ("matching:heavy", {"numbers": F(40)}, "from 1 to 12"),
        ("large_markets:both_halves", {"slots": F(10**9)}, "from 1 to 1000"),
        ("large_markets:uniform_price_welfare", {"rho": F(1000)}, "no meaning with these parameters"),
    ],
)
def test_only_the_built_in_lemmas_and_their_parameters_are_accepted(name, params, message):
    with pytest.raises(InputError, match=message):
        decide(name, **params)
