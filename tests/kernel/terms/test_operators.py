"""The table of operators, and the tables that walkers build on it."""

import json
import pickle

import pytest

from verifier.kernel.terms import Op, for_every_operator, node, variable


def test_an_operator_compares_and_prints_as_its_name():
    assert Op.NTH == "nth" and {"nth": 1}[Op.NTH] == 1
    assert (f"{Op.NTH}", repr(Op.NTH), json.dumps(Op.NTH)) == ("nth", "'nth'", '"nth"')
    assert pickle.loads(pickle.dumps(Op.NTH)) is Op.NTH
    assert node("floor", (variable("only here"),)).op is Op.FLOOR


def test_a_table_needs_exactly_one_case_for_each_operator():
    others = tuple(op for op in Op if op is not Op.SKIP)
    assert for_every_operator({others: 0, Op.SKIP: 1})[Op.SKIP] == 1
    with pytest.raises(TypeError, match="skip"):
        for_every_operator({others: 0})
    with pytest.raises(TypeError, match="sum"):
        for_every_operator({others: 0, (Op.SKIP, Op.SUM): 1})
