"""The results of `verify measure` as one page, with plots of a sweep."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

import jinja2
import matplotlib
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from verifier.common.measurement import QUANTITIES, Measurement
from verifier.kernel.arithmetic import show
from verifier.reports import measurements, plots, terminal_text
from verifier.version import VERSION

MOST_LINES = 10
_MARKERS = "osD^vP*X<>"


def render(found: Sequence[Measurement]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    across, lines = _lines(found)
    pictures = {quantity: _plot(quantity, across, lines) for quantity in QUANTITIES} if across else {}
    return environment.get_template("measurements.html").render(
        label=terminal_text.line(found[0].claim.mechanism.label),
        table=measurements.table(found),
        market=measurements.market(found),
        remarks=measurements.remarks(found),
        pictures=pictures,
        across=across,
        left_out=max(0, len(lines) - MOST_LINES),
        version=VERSION,
    )


def _lines(found: Sequence[Measurement]) -> tuple[str, dict[str, list[Measurement]]]:
    """The setting with the most values, and the markets along it for each choice of the others."""
    names, rows = measurements.swept(found), [measurements.settings(each.claim) for each in found]
    if not names:
        return "", {}
    if len({row["bidders"] - row["slots"] for row in rows}) == 1 and "slots" in names:
        names.remove("bidders")
    across = max(reversed(names), key=lambda name: len({row[name] for row in rows}))
    lines: dict[str, list[Measurement]] = {}
    for row, each in sorted(zip(rows, found), key=lambda pair: pair[0][across]):
        label = ", ".join(f"{name} = {show(row[name])}" for name in names if name != across)
        lines.setdefault(label, []).append(each)
    return across, lines


def _plot(quantity: str, across: str, lines: dict[str, list[Measurement]]) -> str:
    """An SVG picture as a data URL. An estimate has a bar for its interval."""
    with matplotlib.rc_context(matplotlib.rcParamsDefault | plots.STYLE | {"text.parse_math": False}):
        figure = Figure(figsize=(5.2, 3.6), layout="constrained")
        axes = figure.add_subplot()
        axes.set_title(f"Expected {quantity}", loc="left", fontweight="bold", fontsize=11.5)
        axes.set_xlabel(across)
        for (label, markets), marker in zip(lines.items(), _MARKERS[:MOST_LINES]):
            places = [float(measurements.settings(each.claim)[across]) for each in markets]
            amounts = [each.amounts[quantity] for each in markets]
            bars = [float(x.interval[1] - x.interval[0]) / 2 if x.interval else 0 for x in amounts]
            heights = [float(x.value) for x in amounts]
            axes.errorbar(places, heights, bars if any(bars) else None, marker=marker, label=label)
        if across in ("slots", "bidders"):
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set_ylim(bottom=min(0, axes.get_ylim()[0]), top=max(0, axes.get_ylim()[1]) * 1.05 or None)
        axes.grid(axis="y", color="#e5e9f0")
        if len(lines) > 1:
            figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
