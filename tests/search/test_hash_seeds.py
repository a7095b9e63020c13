"""A fault that only some orders of a set show."""

import pytest
from command_line import SMALL, verify
from real_programs import second_price

# Under the workers' hash seed 0 the first half is false, and no search would meet the second.
STEPS = "if next(iter({'X', 'Y'})) == 'Y' and top == 17 * price + 0.3:\n    price = top + 1"


@pytest.mark.slow
def test_it_is_found_and_replayed_under_another_hash_seed(tmp_path):
    source, report = tmp_path / "auction.py", tmp_path / "report.json"
    source.write_text(second_price(STEPS))
    ran = verify(str(source), *SMALL, "--json")
    assert ran.json["verdict"] == "refuted" and ran.json["counterexample"]["hash_seed"] > 0
    report.write_text(ran.out)
    replayed = verify("replay", str(report))
    assert replayed.code == 1
    source.write_text(second_price(STEPS.replace("next(iter(", "min((")))
    assert verify("replay", str(report)).code == 0
