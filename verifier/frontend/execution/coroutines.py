"""Coroutines that wait for nothing outside, and the parts of `asyncio` that run them.

A coroutine runs to its end when it is awaited. Tasks run to their ends, in the order in which they were made,
when the code that made them first waits. That is what `asyncio` does, unless a task itself waits. From then
on the true order is not followed, so it must not matter: until all tasks have been awaited, none may draw or
raise, and nothing that they can reach may change.
"""

import decimal
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from verifier.frontend.execution import purity, reach, session
from verifier.frontend.execution.calls import call, new
from verifier.frontend.execution.explorer import interruption_for
from verifier.frontend.execution.models import LIBRARIES, models
from verifier.frontend.execution.numbers import is_so
from verifier.frontend.execution.session import Method, current, refuse
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.execution.syntax import COROUTINE
from verifier.frontend.execution.values import force

_INTERLEAVED = (
    "tasks that wait take turns, which is followed only if they raise nothing, draw nothing, hold no lock "
    "and change nothing that they share. Return results from the tasks, or await them one at a time"
)
_loops: list["Loop"] = []  # the one that is running, if any


def _change(x: object, **fields: object) -> None:
    if current.explorer:
        current.explorer.touch(x)
    vars(x).update(fields)


class Coroutine:
    def __init__(self, body: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        self.body, self.arguments, self.is_used = body, arguments, False

    def wait(self) -> Any:
        if self.is_used:
            raise RuntimeError("cannot reuse already awaited coroutine")
        _change(self, is_used=True)
        try:
            return self.body(*self.arguments)
        except StopIteration as error:
            raise RuntimeError("coroutine raised StopIteration") from error


class Task:
    def __init__(self, coroutine: object) -> None:
        self.coroutine, self.context = coroutine, decimal.getcontext()
        self.is_done, self.value, self.error = False, None, None
        _change(_running(), ready=(*_running().ready, self), unread=_running().unread + 1)

    def run(self) -> None:
        outer = decimal.getcontext()
        decimal.setcontext(self.context)
        try:
            _change(self, is_done=True, value=awaited(self.coroutine))
        except Exception as error:
            if current.explorer and (signal := interruption_for(error)):
                session.interrupt(signal)
            _change(self, is_done=True, error=error)
            _change(_running(), has_error=True)
        finally:
            decimal.setcontext(outer)

    def wait(self) -> Any:
        loop = _running()
        loop.switch() if not self.is_done else loop.check()
        if not self.is_done:
            refuse("a task that waits for one that is under way is not modelled. Pass the result instead")
        if self.coroutine is not None:
            _change(self, coroutine=None)
            _change(loop, unread=loop.unread - 1)
        if not loop.unread:
            _change(loop, before=(), is_interleaved=False, has_error=False)
        if self.error is not None:
            raise self.error
        return self.value

    @property
    def result(self) -> Method:
        return Method(self.wait if self.coroutine is None else partial(refuse, "await this task first"))


class Loop:
    def __init__(self) -> None:
        self.explorer, self.draw = current.explorer, current.draw  # which tell one run from another
        self.ready: tuple[Task, ...] = ()
        self.unread = 0  # tasks that nothing has awaited yet
        self.depth = 0  # of the tasks that are under way
        self.locks: tuple[object, ...] = ()
        self.is_interleaved = self.has_error = False
        self.before: tuple[Snapshot, ...] = ()  # of all that the tasks can reach, before they ran

    def switch(self) -> None:
        """The code that is running waits, and lets the others run."""
        tasks = self.ready
        _change(self, ready=(), is_interleaved=self.is_interleaved or self.depth > 0)
        if tasks:
            _change(self, before=(*self.before, *_snapshots([task.coroutine for task in tasks])))
        self.check()
        for task in tasks:
            _change(self, depth=self.depth + 1)
            task.run()
            _change(self, depth=self.depth - 1)
            self.check()
        if self.ready:  # tasks have made more, which `asyncio` runs between the turns of the others
            _change(self, is_interleaved=True)
            self.switch()

    def check(self) -> None:
        is_checked = self.is_interleaved and current.explorer
        if is_checked and (self.has_error or self.locks or any(x.differs() for x in self.before)):
            refuse(_INTERLEAVED)


def _snapshots(coroutines: list[Any]) -> tuple[Snapshot, ...]:
    """Of all that these can reach, and of the number of draws. A run on concrete numbers needs none."""
    roots = [x for each in coroutines if isinstance(each, Coroutine) for x in (each.body, each.arguments)]
    if not current.explorer:
        return ()
    shared = reach.reachable([current.drawn, *roots], avoid=lambda x: isinstance(x, Coroutine | Task))
    return tuple(Snapshot("", x) for x in shared)


def _running() -> Loop:
    if not _loops:
        refuse("this needs a running event loop. Start it with asyncio.run()")
    return _loops[-1]


def awaited(x: object) -> Any:
    x = force(x)
    if not isinstance(x, Coroutine | Task):
        if hasattr(type(x), "__await__"):
            refuse(f"waiting for a {type(x).__name__} is not modelled. Await a coroutine, a task or gather()")
        raise TypeError("this object can't be used in 'await' expression")
    return x.wait()


def _run(main: object, *, debug: object = None) -> Any:
    if _loops and _loops[-1].explorer is current.explorer and _loops[-1].draw is current.draw:
        raise RuntimeError("asyncio.run() cannot be called from a running event loop")
    if not isinstance(force(main), Coroutine):
        raise ValueError("a coroutine was expected")
    _loops.append(new(Loop()))
    try:
        result = awaited(main)
        _running().switch()  # tasks that were never awaited still get a turn
        return result
    finally:
        _loops.pop()


def finished(result: Any) -> Any:
    """What a function of a claim returned, or the result of its coroutine if it is `async`."""
    if inspect.iscoroutine(result):
        import asyncio  # here, since it is slow to load

        return asyncio.run(result)
    return _run(result) if type(result) is Coroutine else result


def _task(coroutine: object, *, name: object = None) -> Task:
    coroutine = force(coroutine)
    if not isinstance(coroutine, Coroutine | Task):
        refuse("only a coroutine can be made a task here. Call an `async def` function")
    return coroutine if isinstance(coroutine, Task) else new(Task(coroutine))


def _gather(*coroutines: object, return_exceptions: bool = False) -> Coroutine:
    tasks = list(map(_task, coroutines))

    def results() -> Any:
        if not all(task.is_done for task in tasks):
            _running().switch()
        return new([_outcome(task) if return_exceptions else task.wait() for task in tasks])

    return Coroutine(results, ())


def gathered(gather: object, coroutine: object) -> Any:
    """One result of `await gather(*coroutines)`, taken alone. That is right if the order does not matter."""
    if _find(gather) is not _gather or purity.package_of(gather) != "asyncio":
        refuse("this gather() is not that of asyncio. Give it another name")
    loop = _running()
    outer, shared = (loop.before, loop.is_interleaved), _snapshots([coroutine])
    loop.before, loop.is_interleaved = shared, True
    try:
        result = awaited(coroutine)
    except Exception:
        refuse(_INTERLEAVED)
    finally:
        loop.before, loop.is_interleaved = outer
    return refuse(_INTERLEAVED) if loop.unread or any(x.differs() for x in shared) else result


def _outcome(task: Task) -> object:
    with suppress(Exception):
        return task.wait()
    return task.error


def _sleep(delay: Any, result: object = None) -> Coroutine:
    def sleep() -> object:
        is_so(delay <= 0)  # it raises for what is no number
        _running().switch()
        return result

    return Coroutine(sleep, ())


class TaskGroup:
    def __init__(self) -> None:
        self.tasks: tuple[Task, ...] = ()
        self.create_task = Method(self._add)

    def _add(self, coroutine: object, **options: object) -> Task:
        _change(self, tasks=(*self.tasks, _task(coroutine, **options)))
        return self.tasks[-1]

    def finish(self, error: BaseException | None) -> None:
        _gather(*self.tasks, return_exceptions=True).wait()
        if error or any(task.error is not None for task in self.tasks):
            refuse("an error in a TaskGroup cancels its other tasks, which is not modelled. Use gather()")


class AsyncContext:
    """What `async with` enters."""

    def __init__(self, manager: object) -> None:
        self.manager: Any = force(manager)
        self.is_lock = purity.module_of(type(self.manager)) == "asyncio.locks"

    def __enter__(self) -> Any:
        if self.is_lock:
            if self.manager in _running().locks or self.manager.locked():
                refuse("waiting for a lock that is held is not modelled. Take it once")
            return _change(_running(), locks=(*_running().locks, self.manager))
        return self.manager if type(self.manager) is TaskGroup else awaited(call(self.manager.__aenter__)())

    def __exit__(self, *error: Any) -> Any:
        if isinstance(error[1], session.Interruption):
            return False
        if self.is_lock:
            return _change(_running(), locks=_running().locks[:-1])
        if type(self.manager) is TaskGroup:
            return self.manager.finish(error[1])
        return awaited(call(self.manager.__aexit__)(*error))


class AsyncItems:
    """An asynchronous generator. Only `async for` can read it."""

    def __init__(self, generator: Iterator[Any]) -> None:
        self.generator = generator


def async_items(items: Any) -> Iterator[Any]:
    if type(items := force(items)) is not AsyncItems:
        refuse("`async for` is followed only over an asynchronous generator. Write one, with `yield`")
    return items.generator


_MODELS: dict[str, Callable[..., object]] = {
    "run": _run,
    "gather": _gather,
    "sleep": _sleep,
    "create_task": _task,
    "ensure_future": _task,
    "TaskGroup": lambda: new(TaskGroup()),
}


def _find(function: Any) -> Any:
    name = purity.short_name(function)
    if name in ("Lock", "Semaphore", "BoundedSemaphore"):
        return function
    if name in ("iscoroutine", "iscoroutinefunction"):
        return call(getattr(inspect, name))
    return None if hasattr(function, "__self__") else _MODELS.get(name)


LIBRARIES["asyncio"] = lambda: _find
models(inspect.iscoroutine, inspect.isawaitable)(lambda x: isinstance(force(x), Coroutine))


@models(inspect.iscoroutinefunction)
def _is_coroutine_function(function: Any) -> bool:
    code = getattr(force(function), "__code__", None)
    return bool(code and COROUTINE in code.co_varnames + code.co_cellvars) or inspect.iscoroutinefunction(
        function
    )
