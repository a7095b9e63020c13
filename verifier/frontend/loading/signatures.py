"""What arguments a user's function takes."""

import inspect
import sys
from collections.abc import Callable, Mapping


def parameters_of(function: Callable[..., object]) -> Mapping[str, inspect.Parameter]:
    """As `inspect.signature`, which from Python 3.14 would fail on a name that only a type checker sees."""
    if sys.version_info >= (3, 14):
        import annotationlib

        return inspect.signature(function, annotation_format=annotationlib.Format.STRING).parameters
    return inspect.signature(function).parameters
