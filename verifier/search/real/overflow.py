"""Whether a computation left the range of floats. A crash that follows from that is not the program's."""

import ctypes
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache


def leaves_the_range(compute: Callable[[AbstractContextManager[None]], object]) -> bool:
    """CPython overflows and underflows silently, but the processor keeps flags. NumPy reads them itself.

    `compute` gets a context to enter, once the program's own settings are in force.
    """
    seen: list[str] = []

    @contextmanager
    def watching() -> Iterator[None]:
        numpy = sys.modules.get("numpy")
        handling = {"over": "call", "under": "call", "call": lambda what, _: seen.append(what)}
        with numpy.errstate(**handling) if numpy else nullcontext():
            yield

    flags = _flags_after(lambda: compute(watching()))
    return bool(seen or flags & _out_of_range())


@cache
def _out_of_range() -> int:
    """The flags differ by processor, so they are found by trying."""
    huge, tiny = sys.float_info.max, sys.float_info.min
    return _flags_after(lambda: (huge * huge, tiny * tiny)) & ~_flags_after(lambda: huge / 3 + 0.1)


def _flags_after(compute: Callable[[], object]) -> int:
    library, every_flag = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None), 0x1F
    has_flags = hasattr(library, "fetestexcept")
    if has_flags:
        library.feclearexcept(every_flag)
    compute()
    return int(library.fetestexcept(every_flag)) if has_flags else 0
