"""What becomes of a program that breaks the protocol, and of its processes."""

import json
import math
import runpy
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import eventually, gone, verify
from servers import MODEL, server, started

import verifier
from verifier.external import commands, protocol
from verifier.external.server import Server, Silent, close_servers
from verifier.kernel.errors import InputError
from verifier.options import claims

REQUEST = {"bids": [2.0, 1.0], "ctrs": [1.0], "allowances": [0.0, 0.0], "inputs": {}, "params": {}, "seed": 0}
FIRST_PRICE = MODEL.replace("bids[ranked[1]] if", "bids[ranked[0]] if")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    close_servers()


def serving(first="pass", patience=60):
    return Server(commands.target(server(first=first), Path.cwd()), patience)


def test_a_request_has_every_input_as_json_holds_it():
    keywords = {"command": "x", "qualities": "1,1/2", "owners": "a,b", "public": {"sizes": "1,2"}}
    (claim,) = claims.build(claims.read_keywords(keywords, Path.cwd()))
    auction = {
        "ctrs": (Fraction(1),),
        "bids": (Fraction(2), Fraction(6, 5)),
        "allowances": (math.inf, Fraction(0)),
        "qualities": claim.qualities,
        "inputs": {"owners": claim.owners, **claim.public},
        "params": {"top": Fraction(3)},
    }
    assert json.dumps(protocol.request(claim, auction, None)) == (
        '{"bids": [2.0, 1.2], "ctrs": [1.0], "allowances": ["inf", 0.0], "inputs": {"qualities": [1.0, 0.5], '
        '"owners": ["a", "b"], "sizes": [1, 2]}, "params": {"top": 3}, "seed": 0}'
    )


def test_one_process_answers_however_much_it_logs():
    program = serving("sys.stderr.write('x' * 200_000)")
    assert [program.ask(REQUEST) for _ in range(3)] == [([0, None], [1.0, 0])] * 3
    assert len(started()) == 1


@pytest.mark.parametrize(
    ("first", "problem"),
    [
        ("sys.exit('no database')", "code 1 before its first answer.*no database"),
        ("subprocess.Popen(['cat'], stdin=0); sys.exit(3)", "code 3 before its first answer"),
        ("print('listening', flush=True); continue", "not JSON.*The line: listening"),
        ("print('[1]', flush=True); continue", "not a JSON object"),
        ("print('[' * 100_000, flush=True); continue", "not JSON"),
        ("""print('{"slots": []}', flush=True); continue""", 'no list "payments"'),
        ("""print('{"slots": ["top"], "payments": [1]}', flush=True); continue""", "no number"),
        ("""os.write(1, b'{"error": 1}\\n' * 2); continue""", "more output"),
        ("while True: os.write(1, b'x' * 9999)", "longer than"),
        ("count and sys.exit()", "request number 2, but answers the same request after a restart"),
    ],
)
def test_a_broken_program_is_an_error_that_shows_why(first, problem):
    program = serving(first)
    with pytest.raises(InputError, match=f"(?s){problem}") as raised:
        program.ask(REQUEST)
        program.ask(REQUEST)
    assert not isinstance(raised.value, Silent)


def test_an_exit_in_an_auction_is_a_crash_even_in_the_first():
    program = serving("assert bids[0] < 2, 'too high'")
    assert program.ask(REQUEST) == ("the program exited with code 1: AssertionError: too high",)
    assert program.ask(REQUEST | {"bids": [1.0, 0.5]}).payments == [0.5, 0]


def test_a_silent_program_is_ended_with_its_children():
    first = "print(subprocess.Popen(['sleep', '600'], start_new_session=True).pid, file=open('started', 'a'))"
    program = serving(f"time.sleep(600) if count else {first}")
    program.ask(REQUEST)
    program.limit(each=0.1)
    with pytest.raises(Silent, match="flush"):
        program.ask(REQUEST | {"bids": [1.0] * 100_000})
    assert len(started()) == 2 and eventually(lambda: all(map(gone, started())))


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        (["--command", "'open"], "cannot be split"),
        (["--command", " "], "empty"),
        (["vcg", "--command", "true"], "only one of the two"),
        (["run", "--bids", "1", "--ctrs", "1"], "--command"),
        (["audit", "--command", "true", __file__, "--ctrs", "1", "--cluster", ""], "only on this machine"),
    ],
)
def test_a_bad_command_is_refused(words, problem):
    ran = verify(*words)
    assert ran.code == 2 and problem in ran.err


def test_no_shell_runs():
    with pytest.raises(InputError, match="cannot start 'true;'.*No shell"):
        Server(commands.target("true; touch made", Path.cwd()), 60).ask(REQUEST)
    assert not Path("made").exists()


@pytest.mark.slow
def test_a_counterexample_is_replayed_only_with_the_command_given_again():
    command = server(FIRST_PRICE)
    ran = verify("--command", command, "--slots", "1", "--json", "--regression-test", "guards/test_it.py")
    assert (ran.code, ran.json["scope"]["command"], len(started())) == (1, command, 1)
    Path("report.json").write_text(ran.out)
    refused = verify("replay", "report.json")
    assert (refused.code, len(started())) == (2, 1) and "--command" in refused.err
    assert verify("replay", "report.json", "--command", command).code == 1
    (test,) = (x for name, x in runpy.run_path("guards/test_it.py").items() if name.startswith("test_"))
    with pytest.raises(AssertionError):
        test()
    server(MODEL.replace("price * ctrs[0]", "0").replace("0, 0", "None, 0"))
    test()
    assert all(map(gone, started()))


@pytest.mark.slow
def test_a_command_stands_in_a_spec_a_call_a_run_and_an_audit(monkeypatch):
    command = server(FIRST_PRICE)
    assert verifier.verify(command=command, slots=1).verdict == "refuted"
    assert verify("run", "--command", command, "--bids", "3,2", "--ctrs", "1", "--json").json["payments"] == [
        "3",
        "0",
    ]
    Path("log.csv").write_text("auction,bid,slot,payment\n1,3,0,3\n1,2,,\n2,1,0,0.5\n")
    audited = verify("audit", "--command", command, "log.csv", "--ctrs", "1", "--json").json
    assert (audited["mismatches"], audited["gain"]["largest"]) == (1, "1")
    Path("spec.toml").write_text(f"[[claim]]\ncommand = {json.dumps(command)}\nslots = 1\nexpect = 'refuted'")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert verify("spec", "../spec.toml").code == 0
