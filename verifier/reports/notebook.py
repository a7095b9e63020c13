"""A result that a notebook shows as its report. It is a subclass, as the model imports no report."""

import dataclasses
from typing import Protocol

from verifier.common import result as model
from verifier.reports import terminal


class _Printer(Protocol):
    def text(self, text: str) -> None: ...


class Result(model.Result):
    def _repr_html_(self) -> str:
        from verifier.reports import html  # here, since its libraries are slow to load

        return html.fragment([self])

    def _repr_pretty_(self, printer: _Printer, cycle: bool) -> None:
        """For IPython on a terminal."""
        printer.text(terminal.describe(self))


def displayed(result: model.Result) -> Result:
    return Result(**{field.name: getattr(result, field.name) for field in dataclasses.fields(result)})
