"""Where users' code was when the time ran out, and what may help."""

import ast
import sys
import traceback

from verifier.frontend.execution import session
from verifier.frontend.execution.syntax import parsed
from verifier.frontend.execution.toplevel import DEMO_ADVICE


def whereabouts(thread: int) -> str | None:
    """A sentence about the line that another thread is running. None if it is in no code of the user's."""
    stack = traceback.walk_stack(sys._current_frames()[thread])
    frames = [
        (frame.f_code, line) for frame, line in stack if frame.f_code.co_filename in session.current.files
    ]
    if not frames:
        return None
    for code, line in frames:
        if loop := _while_loop_around(code.co_filename, line):
            return (
                f"It was in the loop at {_shown(code.co_filename, loop)}. If that has no bound, give it one."
            )
    for code, line in frames:
        if code.co_name == "<module>":
            where = _shown(code.co_filename, line)
            if where.partition("`")[2].startswith(("import ", "from ")):
                return f"It was still loading a library, at {where}."
            return f"It was still importing, at {where}. {DEMO_ADVICE}."
    return f"It was at {_shown(frames[0][0].co_filename, frames[0][1])}."


def _while_loop_around(file: str, line: int) -> int | None:
    """The first line of the innermost one."""
    loops = (node for node in ast.walk(parsed(file)) if isinstance(node, ast.While))
    return max((loop.lineno for loop in loops if loop.lineno <= line <= (loop.end_lineno or 0)), default=None)


def _shown(file: str, line: int) -> str:
    where = session.locate(file, line)
    return f"{where}: `{where.source}`"
