"""`logging`. It writes nothing, but its levels hold, and it runs the filters and handlers of the user's."""

import logging
import sys
from collections.abc import Callable, Iterator
from functools import partial
from types import MethodType
from typing import Any

from verifier.frontend.execution import policy, reach, session, text, unknowns
from verifier.frontend.execution.calls import call, revealed
from verifier.frontend.execution.explorer import interruption_for
from verifier.frontend.execution.models import methods_of, models
from verifier.frontend.execution.models.output import has_own_text
from verifier.frontend.execution.session import LOG_SETTINGS, Origin, current, refuse
from verifier.frontend.execution.tables import Table
from verifier.frontend.execution.values import force, is_rewritten

KEPT = Origin("what a handler of a log keeps", "Keep it out of the auction")
_LEVELS = {
    name: getattr(logging, name.upper()) for name in "debug info warning warn error critical fatal".split()
}
_LEVELS["exception"] = logging.ERROR
_OF_THE_MOMENT = (
    "created msecs relativeCreated thread process lineno pathname filename module funcName".split()
)


def _all_loggers() -> list[logging.Logger]:
    loggers = [logging.root, *logging.Logger.manager.loggerDict.values()]
    return [x for x in loggers if isinstance(x, logging.Logger)]


def all_handlers() -> list[logging.Handler]:
    return [handler for logger in _all_loggers() for handler in logger.handlers]


def code_behind(names: set[str]) -> list[object]:
    """The user's handlers, formatters and filters, if one of these names is that of a call that logs."""
    handlers = all_handlers()
    filters = [x for owner in (*_all_loggers(), *handlers) for x in owner.filters]
    found = [*handlers, *(handler.formatter for handler in handlers), *filters]
    return list(filter(reach.is_users, found)) if names & {*_LEVELS, "log"} else []


def _levels_vary() -> bool:
    return bool(current.explorer and current.lasting and current.lasting.log_levels_vary)


def _is_enabled(logger: logging.Logger, level: int) -> Any:
    return _setting(logger.isEnabledFor, level)


def _log(logger: Any, level: Any, msg: Any, *args: Any, **options: Any) -> None:
    if not isinstance(level := revealed(level), int):
        raise TypeError("level must be an integer")
    if isinstance(logger, logging.LoggerAdapter):
        if _is_enabled(logger.logger, level):
            msg, processed = logger.process(msg, options)
            _log(logger.logger, level, msg, *args, **force(processed))
        return
    if any(is_rewritten(getattr(type(logger), name)) for name in ("_log", "handle", "makeRecord", "filter")):
        refuse("a logger class with its own way of handling records is not modelled. Use a handler")
    if is_rewritten(logging.getLogRecordFactory()):
        refuse("a factory of log records is not modelled. Use a filter")
    handlers = [handler for handler in _handlers(logger) if level >= handler.level]
    has_code = logger.filters or any(map(_has_code, handlers)) or has_own_text([msg, *args], set())
    if has_code and _levels_vary():
        refuse(LOG_SETTINGS.refusal("decides whether code of yours runs here"))
    if (options or has_code) and _is_enabled(logger, level):
        record = _record(logger, level, msg, args, **options)
        if has_code and _passes(logger, record):
            for handler in handlers:
                if _passes(handler, record):
                    call(handler.emit)(record)


def _record(
    logger: logging.Logger,
    level: int,
    msg: object,
    args: tuple[object, ...],
    exc_info: object = None,
    extra: object = None,
    stack_info: object = False,
    stacklevel: object = 1,
) -> logging.LogRecord:
    error = sys.exc_info() if exc_info else None
    record = logger.makeRecord(logger.name, level, "", 0, msg, (), error, "", force(extra))
    record.args = force(args[0]) if len(args) == 1 and isinstance(args[0], dict | Table) and args[0] else args
    if current.explorer:
        current.explorer.adopt(record)
        for name in _OF_THE_MOMENT:
            setattr(record, name, unknowns.like(getattr(record, name), "the time and place of a log record"))
    return record


def _handlers(logger: logging.Logger | None) -> Iterator[logging.Handler]:
    found = []
    while logger:
        found += logger.handlers
        logger = logger.parent if logger.propagate else None
    yield from found or filter(None, [logging.lastResort])


def _has_code(handler: logging.Handler) -> bool:
    return bool(handler.filters) or reach.is_users(type(handler)) or reach.is_users(type(handler.formatter))


def _passes(filterer: Any, record: logging.LogRecord) -> bool:
    if current.explorer and current.lasting:
        current.lasting.watch(filterer, *filterer.filters, getattr(filterer, "formatter", None))
    if (
        isinstance(filterer, logging.Handler)
        and reach.is_users(type(filterer))
        and not policy.is_stateless(filterer)
    ):
        refuse(
            f"{type(filterer).__name__} keeps records in a way that is not modelled. Derive it from Handler"
        )
    if is_rewritten(type(filterer).handle):
        refuse("a handler with its own handle() is not modelled. Override emit()")
    if is_rewritten(type(filterer).filter):
        return bool(filterer.filter(record))
    return all(call(getattr(test, "filter", test))(record) for test in filterer.filters)


def _message(record: logging.LogRecord) -> Any:
    if not isinstance(record.args, tuple):
        return text.render(lambda msg, args: str(msg) % args if args else str(msg), record.msg, record.args)
    return text.render(lambda msg, *args: str(msg) % args if args else str(msg), record.msg, *record.args)


def _formatted(formatter: logging.Formatter | None, record: logging.LogRecord) -> Any:
    message = _message(record)
    is_bare = formatter is None or formatter._fmt == "%(message)s"
    return message if is_bare and not record.exc_info else unknowns.like("", "the text of a log record")


def _format(handler: logging.Handler, record: logging.LogRecord) -> Any:
    return call(handler.formatter.format)(record) if handler.formatter else _formatted(None, record)


def _emit(handler: logging.Handler, record: logging.LogRecord) -> None:
    """What a standard handler does. It reports an error in the text, and goes on."""
    if type(handler).emit is logging.Handler.emit:
        raise NotImplementedError("emit must be implemented by Handler subclasses")
    if not isinstance(handler, logging.NullHandler):
        try:
            call(handler.format)(record)
        except Exception as error:
            if current.explorer and (signal := interruption_for(error)):
                session.interrupt(signal)


def _configure(method: Callable[..., Any], *args: Any, **kwargs: Any) -> None:
    """A run that sets up logging leaves the settings unknown, since the next one finds them changed."""
    if not current.explorer:
        method(*args, **kwargs)
        return
    given = [*args, *kwargs.values(), *kwargs.get("handlers", ())]
    for level in args if method.__name__ in ("setLevel", "disable") else [kwargs.get("level") or 0]:
        logging.NullHandler(revealed(level))  # it raises on a level that does not exist
    if kwargs.get("filename"):
        session.refuse_with(policy.outside("logging.basicConfig(filename=...)"))
    keeps_records = any(isinstance(x, logging.Handler) and not policy.is_stateless(x) for x in given)
    if keeps_records or any(reach.is_users(type(x)) or is_rewritten(x) for x in given):
        session.refuse_state("the handlers of a logger")
    if current.lasting and not _levels_vary():
        current.lasting.log_levels_vary = True
        session.widen_state()


def _setting(method: Callable[..., Any], *args: object) -> Any:
    answer = method(*map(revealed, args))
    return unknowns.like(answer, LOG_SETTINGS) if _levels_vary() else answer


def _standard(x: object, name: str) -> Callable[..., Any]:
    """The library's method, which a class of the user's may have reached through `super()`."""
    owner = next(cls for cls in type(x).__mro__ if name in vars(cls) and not reach.is_users(cls))
    return MethodType(getattr(owner, name), x)


@methods_of(logging.Logger | logging.LoggerAdapter)
def _logger_method(logger: object, name: str) -> Any:
    if name in _LEVELS or name == "log":
        return partial(_log, logger, *([_LEVELS[name]] if name in _LEVELS else []))
    if name in ("isEnabledFor", "getEffectiveLevel", "hasHandlers"):
        return partial(_setting, _standard(logger, name))
    if name in ("setLevel", "addHandler", "removeHandler"):
        return partial(_configure, _standard(logger, name))
    return _standard(logger, name) if name in ("getChild", "process") else None


@methods_of(logging.Handler)
def _handler_method(handler: logging.Handler, name: str) -> object:
    if name in ("setLevel", "setFormatter"):
        return partial(_configure, _standard(handler, name))
    model = {"emit": _emit, "format": _format}.get(name)
    return (lambda *_: None) if name in ("flush", "handleError") else model and partial(model, handler)


def _on_root(name: str, *args: object, **kwargs: object) -> None:
    _logger_method(logging.root, name)(*args, **kwargs)


for _name in (*_LEVELS, "log"):
    models(getattr(logging, _name))(partial(_on_root, _name))
for _setup in (logging.basicConfig, logging.disable):
    models(_setup)(partial(_configure, _setup))
for _plain in (logging.getLogger, logging.getLevelName, logging.LoggerAdapter, logging.Filter.filter):
    models(_plain)(_plain)
for _class in (logging.StreamHandler, logging.NullHandler, logging.Formatter):
    models(_class)(_class)
models(logging.LogRecord.getMessage)(_message)
models(logging.Formatter.format)(_formatted)
