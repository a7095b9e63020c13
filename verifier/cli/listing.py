"""`verify list`: the names that other commands take."""

import ast
from pathlib import Path

import click

from verifier.cli import output
from verifier.common.catalogue import CATALOGUE
from verifier.common.sentences import meaning_of
from verifier.kernel.properties.definition import Property
from verifier.kernel.properties.table import PROPERTIES
from verifier.options import specs, targets
from verifier.options.flags import CLAIM_FLAGS
from verifier.reports import terminal_text
from verifier.running import exit_codes


def _meaning(claimed: Property) -> str:
    blanks = {key: declared.metavar for key, declared in CLAIM_FLAGS.items()}
    return meaning_of(claimed.name).format_map(blanks).rstrip(".")


def _summary(path: Path) -> str:
    return (ast.get_docstring(ast.parse(path.read_text("utf-8"))) or "").partition("\n")[0].rstrip(".")


def _sections() -> dict[str, dict[str, str]]:
    return {
        "mechanisms": {name: entry.summary for name, entry in CATALOGUE.items()},
        "properties": {
            **{name: _meaning(each) for name, each in PROPERTIES.items()},
            "file.py:name": "Your own function of the values and the outcome",
        },
        "utilities": {
            "allowance": "value * clicks - max(0, payment - allowance); she pays at most value * clicks",
            "quasilinear": "value * clicks - payment",
            "value-max": "value * clicks; she never pays more than that",
            "file.py:name": "Your own function of value, allowance, clicks and payment",
        },
        "specs": specs.BUILT_IN,
        "literature": {f"literature/{name}": _summary(path) for name, path in targets.literature().items()},
    }


@click.command("list")
@click.option("--json", "as_json", is_flag=True, help="Print the lists as JSON.")
def list_all(as_json: bool) -> int:
    """Show the mechanisms, properties, utilities and specs."""
    if as_json:
        output.say_json(_sections())
        return exit_codes.PASSED
    rows: list[list[str]] = []
    for heading, entries in _sections().items():
        rows += [[heading.capitalize()], *([f"  {name}", text] for name, text in entries.items()), [""]]
    output.say("\n".join(terminal_text.table(rows[:-1])))
    return exit_codes.PASSED
