"""The table of commands, and the one place where an exception becomes a message and an exit code."""

import difflib
from pathlib import Path

import click

from verifier.cli import auction, audit, claiming, design, evidence, examples, listing, measure, output
from verifier.common.catalogue import CATALOGUE
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.running import exit_codes
from verifier.running.pool import Pool
from verifier.running.worker import Failed, Overran, Stopped
from verifier.version import VERSION


@click.group(
    commands=[
        claiming.mechanism,
        claiming.spec,
        evidence.check,
        evidence.replay,
        auction.run,
        audit.audit,
        examples.examples,
        measure.measure,
        design.design,
        listing.list_all,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit codes: 0 as expected, 1 not as expected, 2 bad input, 3 unknown, 4 vacuous.",
)
@click.version_option(VERSION, prog_name="auction-verifier", message="%(prog)s %(version)s")
def verify() -> None:
    """Prove or refute that an ad auction, written as a Python function, is truthful.

    `verify TARGET --slots 3` is short for `verify mechanism TARGET --slots 3`.
    """


def dispatch(arguments: list[str], pool: Pool) -> int:
    output.prepare()
    try:
        with verify.make_context("verify", _spelt_out(arguments), obj=pool) as context:
            return int(verify.invoke(context))
    except click.exceptions.Exit as done:
        return done.exit_code
    except click.ClickException as error:
        output.complain(f"{error.format_message()} See `verify --help`.")
    except InputError as error:
        output.complain(error.message, error.location)
    except Stopped as stop:
        output.complain(f"the run {stop}" + ". --timeout raises the limit" * isinstance(stop, Overran))
        return exit_codes.UNKNOWN
    except MemoryError:
        output.complain("the run ran out of memory")
        return exit_codes.UNKNOWN
    except BrokenPipeError:
        return output.CLOSED_PIPE
    except (Failed, OSError) as error:
        output.complain(str(error))
    except Exception as error:
        output.complain(str(Failed.of(error)))
    return exit_codes.BAD_INPUT


def _spelt_out(arguments: list[str]) -> list[str]:
    """`verify TARGET` as `verify mechanism TARGET`."""
    first = arguments[0] if arguments else "help"
    if first == "help":
        return [*arguments[1:2], "--help"]
    if first in (*verify.commands, "-h", "--help", "--version"):
        return arguments
    if first.isalpha() and not values.match(first, CATALOGUE) and not Path(f"{first}.py").exists():
        for near in difflib.get_close_matches(first.lower(), verify.commands, n=1):
            raise InputError(f"unknown command or mechanism '{first}'. Did you mean '{near}'?")
    return ["mechanism", *arguments]
