"""An audit as one page that needs no network and no scripts."""

import base64
import io
from collections.abc import Sequence
from pathlib import Path

import jinja2

from verifier.auditing.records import Report
from verifier.reports import audits
from verifier.reports.plots import COLOURS
from verifier.reports.terminal_text import line
from verifier.version import VERSION


def render(report: Report) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=lambda value: line(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    gains = report.findings.gains
    return environment.get_template("audit.html").render(
        report=report, audits=audits, plot=_plot(gains) if gains else None, version=VERSION
    )


def _plot(gains: Sequence[float]) -> str:
    """The gain in each auction of the sample, from the largest down, as an SVG picture in a data URL."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "verifier", "font.size": 10.5}):
        figure = Figure(figsize=(7.2, 2.8), layout="constrained")
        axes = figure.add_subplot()
        axes.stairs(sorted(gains, reverse=True), fill=True, color=COLOURS["lie"])
        axes.set_xlabel("auctions of the sample, from the largest gain down")
        axes.set_ylabel("most that one bidder gains")
        axes.set_xlim(0, len(gains))
        axes.set_ylim(0, 1.05 * max(gains) or 1)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.spines[["top", "right"]].set_visible(False)
        if not any(gains):
            axes.set_yticks([0])
            axes.text(0.5, 0.5, "No gain was found", ha="center", transform=axes.transAxes)
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
