"""The flags that state more: what each accepts, and that a scope reads back as the same claim."""

from fractions import Fraction
from pathlib import Path

import pytest

from verifier.kernel.claims.inputs import NONNEGATIVE, Interval, OneOf
from verifier.kernel.errors import InputError
from verifier.options import claims, specs
from verifier.options.flags import CLAIM_FLAGS, Flag, Form

OPEN = Path(__file__).parents[1] / "cases" / "open"


def build(**keywords):
    return claims.build(claims.read_keywords({"mechanism": "vcg", **keywords}, OPEN))


def test_every_form_has_a_reader():
    assert all(callable(claims.reader(Flag(form), OPEN)) for form in Form)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("Non-Negative", NONNEGATIVE),
        ("1/2..inf", Interval(Fraction(1, 2))),
        ("one-of: um, vm", OneOf(("um", "vm"))),
        ("one-of:0,0.5", OneOf((0, Fraction(1, 2)))),
        ("1, -2, 30%", (1, -2, Fraction(3, 10))),
        (["um", "vm"], ("um", "vm")),
    ],
)
def test_the_entries_of_an_input(written, read):
    assert build(public={"x": written})[0].public == {"x": read}


@pytest.mark.parametrize(
    ("keywords", "sizes"),
    [
        ({"bidders": "any"}, [(1, True)]),
        ({"bidders": "0..1, 3..inf"}, [(0, False), (1, False), (3, True)]),
        ({"bidders": "0..inf"}, [(0, False), (1, True)]),
        ({"owners": "a,a"}, [(2, False)]),
        ({"public": {"x": [1] * 7}}, [(7, False)]),
    ],
)
def test_the_number_of_bidders(keywords, sizes):
    assert [(claim.bidders, claim.or_more) for claim in build(**keywords)] == sizes


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"public": {"x": "1,2"}, "bidders": 3}, "x lists 2, but bidders is 3"),
        ({"public": {"x": "1,2"}, "bidders": "any"}, "x lists 2, but bidders is 1 or more"),
        ({"public": {"x": "1,2"}, "owners": "a,b,c"}, "owners lists 3, but x lists 2"),
        ({"public": {"x": "anny"}}, "unknown value 'anny'"),
        ({"public": {"x": "1,b"}}, "not a finite number"),
        ({"public": {"x": "one-of:"}}, "empty"),
        ({"public": {"x": "2..1"}}, "smaller end first"),
        ({"public": "x"}, "a table"),
        ({"public": {"my x": "any"}}, "name of an argument"),
        ({"public": {"values": "any"}}, "has a meaning already"),
        ({"private": {"qualities": "any"}}, "--qualities"),
        ({"private": {"x": [1, 2]}}, "what she may report"),
        ({"private": {"x": "any"}, "public": {"x": "any"}}, "both public and private"),
        ({"private": {"caps": "any"}, "public": {"cap": "any"}}, "share a name"),
        ({"private": {"caps": "any"}, "params": {"caps": 1}}, "share a name"),
        ({"assume": "distinct"}, "names no function"),
        ({"property": "same-as"}, "needs a reference"),
        ({"reference": "gsp"}, "only with --property same-as"),
        ({"coalition": 3}, "only with --property collusion-proof"),
        ({"property": "collusion-proof", "coalition": 1}, "at least 2"),
        ({"property": "shill-proof", "owners": "a,a"}, "Leave --owners out"),
        ({"property": "welfare", "ratio": 2, "min_bid": -1}, "no optimum"),
        ({"property": "no-deficit", "expect": "misreport"}, "cannot end as"),
        ({"expect": "sampled"}, "without --search"),
        ({"search": "yes"}, "true or false"),
        ({"mechanism": "literature/nothing"}, "unknown file of the literature"),
    ],
)
def test_bad_input_is_refused_as_it_is_read(keywords, message):
    with pytest.raises(InputError, match=message):
        build(**keywords)


def test_a_scope_reads_back_as_its_claim():
    found = [claim for name in ("open", "edges") for claim in specs.read_spec(str(OPEN / f"{name}.toml"))]
    for claim in (*found, *build(bidders="3..inf", floats="fail", search=True)):
        named = {"mechanism": claim.mechanism.label, "property": claim.property_name, "expect": claim.expect}
        assert build(**named, **claim.scope()) == [claim]


def test_a_scope_has_only_the_flags_that_were_used():
    always = ["slots", "bidders", "ctrs", "utility", "misreport", "ties", "randomness"]
    assert list(build(debug=True, floats="warn", search=False, assume=[])[0].scope()) == always
    assert build(min_bid=0)[0].scope()["min-bid"] == "0"
    assert set(always) < CLAIM_FLAGS.keys()


def test_each_claim_knows_its_line(tmp_path):
    (tmp_path / "a.toml").write_text(
        '# [[claim]]\n[[claim]]\nmechanism = "vcg"\n\n[[claim]]\nmechanism = "gsp"'
    )
    (tmp_path / "b.toml").write_text(
        'claim = [\n{ mechanism = "vcg", says = "{[", params = {} },\n\n{ mechanism = "gsp" }]'
    )
    names = specs.expanded([str(tmp_path / "*.toml")])
    assert [claim.line for name in names for claim in specs.read_spec(name)] == [2, 5, 2, 4]


def test_without_a_name_the_specs_below_the_folder_are_taken(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="Name a spec file"):
        specs.expanded([])
    for name in ("ads/a.verify.toml", ".git/b.verify.toml", "env/c.verify.toml", "env/pyvenv.cfg", "d.toml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    assert specs.expanded([]) == ["ads/a.verify.toml"]
