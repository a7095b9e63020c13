"""The flags that several commands share. Their values stay text here; `options` reads them."""

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias, TypeVar

import click

from verifier.kernel.errors import InputError
from verifier.options import claims, readers, values
from verifier.options.flags import CLAIM_FLAGS, Flag, Form
from verifier.running.pool import Pool, cores

F = TypeVar("F", bound=Callable[..., object])

Decorator: TypeAlias = Callable[[Any], Any]  # of a click command, at any stage of its making

MAX_JOBS = 1024


def flag(name: str, metavar: str, help: str, **more: Any) -> Callable[[F], F]:
    return click.option(name, metavar=metavar, help=help, **more)


def _group(*options: Decorator) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _read(reader: Callable[[str], object]) -> Callable[..., object]:
    def callback(context: click.Context, option: click.Parameter, text: str | None) -> object:
        with values.within(option.opts[0]):
            return None if text is None else reader(text)

    return callback


def _settings(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> dict[str, str] | None:
    settings: dict[str, str] = {}
    flag = option.opts[0]
    for text in texts:
        name, equals, value = (part.strip() for part in text.partition("="))
        if not name or not equals:
            example = "reserve=0.5" if flag == "--param" else "weights=any"
            raise InputError(f"{flag} takes NAME=VALUE, such as {example}, not {values.quoted(text)}")
        if settings.setdefault(name, value) != value:
            raise InputError(f"{flag} {name} is given twice")
    return settings or None


def _limit_memory(context: click.Context, option: click.Parameter, text: str | None) -> None:
    pool: Pool = context.obj
    if text is not None:
        with values.within("--memory (in GiB)"):
            pool.memory = int(values.positive(text) * 2**30)


def table(name: str, help: str) -> Callable[[F], F]:
    return flag(name, "NAME=X", f"{help} Repeatable.", multiple=True, callback=_settings)


def param(help: str) -> Callable[[F], F]:
    return table("--param", help)


def limits(timeout: str, default: int | None = None) -> Callable[[F], F]:
    return _group(
        flag("--timeout", "S", timeout, default=default, type=str, callback=_read(readers.seconds)),
        flag(
            "--memory",
            "GIB",
            "Memory for one worker. [default: 4]",
            callback=_limit_memory,
            expose_value=False,
        ),
        click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else."),
    )


jobs: Decorator = flag(
    "--jobs",
    "N",
    "Worker processes. [default: the cores]",
    default=lambda: str(cores()),
    callback=_read(lambda text: values.count(text, MAX_JOBS)),
)


def _option(key: str, declared: Flag) -> Decorator:
    if declared.form is Form.SWITCH:
        return click.option(f"--{key}", is_flag=True, help=declared.help)
    if declared.form in (Form.PARAMS, Form.PUBLIC, Form.PRIVATE):
        return table(claims.option(key), declared.help)
    if declared.form is Form.FUNCTIONS:
        return flag(f"--{key}", declared.metavar, f"{declared.help} Repeatable.", multiple=True)
    return flag(f"--{key}", declared.metavar, declared.help)


claim: Decorator = _group(*(_option(key, declared) for key, declared in CLAIM_FLAGS.items() if declared.help))

deciding: Decorator = _group(
    limits("Seconds for one claim. [default: 60]"),
    jobs,
    click.option(
        "--debug", is_flag=True, help="Print the paths, the outcome's terms, the menu and each goal."
    ),
    flag("--cluster", "ADDRESS", "Run the claims on this Dask scheduler."),
    flag("--certificate", "PATH", "Write the proof; a folder, for several claims."),
    flag("--html", "FILE", "Write a page with tables and plots."),
    flag("--junit", "FILE", "Write JUnit XML."),
    flag("--sarif", "FILE", "Write SARIF 2.1.0."),
    flag("--markdown", "FILE", "Write a Markdown summary."),
    flag("--regression-test", "FILE", "Write the counterexamples as a pytest file."),
)
