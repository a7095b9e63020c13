"""A property is one file, one line of the table, and its sentences."""

import subprocess
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path

from verifier.common import sentences
from verifier.kernel.properties import table
from verifier.kernel.properties.definition import Comparison, Incentive, Lot, Utility
from verifier.kernel.terms import variable
from verifier.kernel.terms.walk import evaluate


def test_the_table_is_read_without_the_engine():
    code = "import sys, verifier.kernel.properties.table; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "properties.truthful" in loaded
    assert not [name for name in ("z3", "frontend.execution") if name in loaded]


def test_every_file_with_a_property_is_in_the_table():
    files = [path for path in Path(table.__file__).parent.glob("*.py") if "\nPROPERTY = " in path.read_text()]
    assert {path.stem.replace("_", "-") for path in files} == set(table.PROPERTIES)


def test_a_kind_compares_and_prints_as_its_name():
    assert all(kind == name == str(kind) == f"{kind}" for name, kind in table.KINDS.items())


def test_every_property_and_kind_has_its_sentences():
    assert sentences.WORDINGS.keys() == table.KINDS.keys()
    assert all(map(sentences.meaning_of, table.PROPERTIES))


def test_utilities_are_ordered_as_tuples():
    for a, b in product(product(range(2), repeat=3), repeat=2):
        assert Utility(True, a).exceeds(Utility(True, b)) == (a > b)
    assert Utility(True, (0, 1)).exceeds(Utility(True, (0,)))
    assert Utility(True, (-9,)).exceeds(Utility(False, (0,)))
    assert not Utility(False, (9,)).exceeds(Utility(False, (0,)))


def comparison(value, allowance, bid, *amounts):
    truth, lie = (
        Lot(c, p, Utility(p <= value, (value * c - p, c)), (c, p)) for c, p in (amounts[:2], amounts[2:])
    )
    return Comparison(value, allowance, truth, bid, lie, 0)


def test_each_definition_means_the_same_on_symbolic_and_on_exact_numbers():
    variables = [variable("amount", i) for i in range(7)]
    incentives = (x.definition for x in table.PROPERTIES.values() if isinstance(x.definition, Incentive))
    for test in {test for each in incentives for test in (each.of_truth, each.of_lie) if test}:
        formula = test.fails(comparison(*variables))
        answers = set()
        for numbers in product((1, 2), (0, Fraction(3, 2)), (1, 2), (1, 2), (0, 3), (1, 2), (0, 3)):
            answers.add(exact := test.fails(comparison(*numbers)))
            assert evaluate(formula, dict(zip(variables, numbers))) == exact
        assert answers == {True, False}
