"""The state of the process that users' code may change. Each loaded copy of that code has its own."""

import decimal
import logging
import os
import random
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Generic, NamedTuple, TypeVar

T = TypeVar("T")

_NUMPY_ERRORS = {"divide": "warn", "over": "warn", "under": "ignore", "invalid": "warn"}


class _Setting(Generic[T]):
    """One part of the state, with the value that it has for one copy."""

    def __init__(self, read: Callable[[], T], write: Callable[[T], object], start: T | None = None) -> None:
        self._read, self._write = read, write
        self._other = read() if start is None else start

    def swap(self) -> None:
        """Exchange the value in force with the other one."""
        current = self._read()
        if current != self._other:
            self._write(self._other)
        self._other = current


class Ambient:
    """It starts as in a new interpreter."""

    def __init__(self) -> None:
        root = logging.RootLogger(logging.WARNING)
        self._inside = False
        self._settings = (
            _Setting(_read_environment, _write_environment),
            _Setting(os.getcwd, os.chdir),
            _Setting(lambda: decimal_settings(decimal.DefaultContext), _write_default_decimals),
            _Setting(decimal.getcontext, decimal.setcontext, decimal.Context()),
            _Setting(_read_logging, _write_logging, _Logging(root, logging.Manager(root))),
            _Setting(random.getstate, random.setstate, random.Random(0).getstate()),
            _Setting(_read_numpy_draws, _write_numpy_draws),
            _Setting(lambda: tuple(warnings.filters), _write_warnings),
            _Setting(_read_numpy_errors, _write_numpy_errors, _NUMPY_ERRORS),
        )

    @contextmanager
    def in_force(self) -> Iterator[None]:
        if self._inside:
            yield
            return
        self._swap()
        try:
            yield
        finally:
            self._swap()

    def _swap(self) -> None:
        self._inside = not self._inside
        for setting in self._settings:
            setting.swap()


def reporting() -> object:
    """The settings that decide whether a message is logged."""
    loggers = [logging.root, *logging.Logger.manager.loggerDict.values()]
    levels = [(x.name, x.level, x.disabled) for x in loggers if isinstance(x, logging.Logger)]
    return logging.Logger.manager.disable, [entry for entry in levels if any(entry[1:])]


def decimal_settings(context: decimal.Context) -> dict[str, object]:
    limits = {name: getattr(context, name) for name in ("prec", "rounding", "Emax", "Emin")}
    return limits | {"traps": dict(context.traps)}


def _write_default_decimals(settings: dict[str, object]) -> None:
    for name, value in settings.items():
        setattr(decimal.DefaultContext, name, value)


def _read_environment() -> dict[bytes | str, bytes | str]:
    # Still encoded, which is some fifty times quicker than `dict(os.environ)`.
    return dict(vars(os.environ)["_data"])


def _write_environment(encoded: dict[bytes | str, bytes | str]) -> None:
    wanted = {os.fsdecode(name): os.fsdecode(value) for name, value in encoded.items()}
    for name in os.environ.keys() - wanted.keys():
        del os.environ[name]
    os.environ.update(wanted.items() - os.environ.items())


class _Logging(NamedTuple):
    root: logging.RootLogger
    manager: logging.Manager


def _read_logging() -> _Logging:
    return _Logging(logging.root, logging.Logger.manager)


def _write_logging(hierarchy: _Logging) -> None:
    logging.root = logging.Logger.root = hierarchy.root
    logging.Logger.manager = hierarchy.manager


def _write_warnings(filters: tuple[object, ...]) -> None:
    warnings.resetwarnings()  # it also forgets which warnings were already shown
    vars(warnings)["filters"][:] = filters


def _read_numpy_errors() -> dict[str, str]:
    """NumPy is no dependency, and users' code may be the first to import it."""
    return dict(getattr(sys.modules.get("numpy"), "geterr", _NUMPY_ERRORS.copy)())


def _write_numpy_errors(handling: dict[str, str]) -> None:
    sys.modules["numpy"].seterr(**handling)


def _read_numpy_draws() -> tuple[object, ...] | None:
    """The state behind the functions of `numpy.random`, once that is imported."""
    module = sys.modules.get("numpy.random")
    if module is None:
        return None
    name, words, *rest = module.get_state()
    return name, words.tobytes(), *rest


def _write_numpy_draws(state: tuple[object, ...] | None) -> None:
    if state is not None:
        name, words, *rest = state
        sys.modules["numpy.random"].set_state((name, sys.modules["numpy"].frombuffer(words, "uint32"), *rest))
