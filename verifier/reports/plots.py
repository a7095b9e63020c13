"""Her clicks, payment or utility against her bid, as a picture."""

import base64
import io
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from verifier.common.result import Counterexample
from verifier.explaining.curves import Curve, Point
from verifier.kernel.arithmetic import Number
from verifier.reports.findings import is_coalition, is_lie
from verifier.reports.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Mark: TypeAlias = tuple[str, Number, Number]  # a report: its colour, its bid and its height

QUANTITIES = ("clicks", "payment", "utility")
COLOURS = {
    "curve": "#1d2430",
    "second": "#8a63b8",
    "truth": "#00629b",
    "lie": "#b84a00",
    "dear": "#fbdcdc",
    "price": "#1a8a4a",
}
STYLE: Any = {
    "font.size": 10.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a93a3",
    "svg.fonttype": "none",
    "svg.hashsalt": "verifier",  # the same input gives the same page
}


def plot(
    quantity: str, curves: Sequence[Curve], example: Counterexample, notation: Notation, with_price: bool
) -> str:
    """An SVG picture as a data URL. `with_price` adds Myerson's price to the payments."""
    import matplotlib
    from matplotlib.figure import Figure

    assert example.bidder is not None and example.truthful
    marks: list[Mark] = [("truth", example.values[example.bidder], getattr(example.truthful, quantity))]
    if example.report and example.lying:
        marks.append(("lie", example.report.bid, getattr(example.lying, quantity)))
    points = [point for curve in curves for group in (curve.points, *curve.stretches) for point in group]
    due = _repriced(curves[0]) if with_price and quantity == "payment" else []
    points += [point for line in due for point in line]
    with matplotlib.rc_context(matplotlib.rcParamsDefault | STYLE | {"backend": "svg"}):
        figure = Figure(figsize=(3.7, 3.1))
        axes = figure.add_subplot()
        axes.set_title(
            f"{'Their' if is_coalition(example) else 'Her'} {quantity}",
            loc="left",
            fontweight="bold",
            fontsize=11.5,
        )
        axes.set_xlabel("her bid")
        floor = _set_scales(axes, points, quantity, marks, notation)
        for line in due:
            places = [(float(point.bid), float(point.payment)) for point in line]
            axes.plot(
                *zip(*places), color=COLOURS["price"], linewidth=3.5, linestyle=(0, (1.6, 1)), zorder=1.5
            )
        for curve, colour, width in reversed(list(zip(curves, ("curve", "second"), (1.8, 4)))):
            _draw(axes, curve, quantity, floor, COLOURS[colour], width)
        for left, right in unaffordable(curves[-1]):
            axes.axvspan(float(left), float(right), color=COLOURS["dear"], linewidth=2, zorder=0)
        _mark(axes, marks, floor, "lie" if is_lie(example) else "changed")
        picture = io.BytesIO()
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def _repriced(curve: Curve) -> list[list[Point]]:
    """Myerson's price, as a level line for each number of clicks."""
    steps, last, lines = curve.steps or [], curve.points[-1].bid, []
    clicks: Number = Fraction(0)
    for step, end in zip(steps, [*(step.bid for step in steps[1:]), last]):
        clicks += step.extra_clicks
        price = curve.truthful_price(Point(end, clicks=clicks))
        lines.append([Point(bid, payment=price) for bid in (step.bid, end)])
    return lines


def unaffordable(curve: Curve) -> list[tuple[Number, Number]]:
    """The ranges of bids at which she pays more than her clicks are worth."""
    groups = [*curve.stretches, *([point] for point in curve.points)]
    return [(group[0].bid, group[-1].bid) for group in groups if group[0].affordable is False]


def _set_scales(
    axes: "Axes", points: list[Point], quantity: str, marks: list[Mark], notation: Notation
) -> float:
    """Sets the limits and ticks of both axes, and returns the height at which −∞ is drawn."""
    heights = [height for point in points if (height := getattr(point, quantity)) is not None]
    finite = [Fraction(0), *(height for height in heights if abs(height) != math.inf)]
    low, high = float(min(finite)), float(max(finite))
    span = high - low or 1
    floor = low - 0.25 * span
    ticks = _spread(
        [*(height for *_, height in marks if abs(height) != math.inf), *finite], lambda _: span / 20
    )
    labels = {float(tick): _label(tick, notation) for tick in ticks} | (
        {floor: "−∞"} if -math.inf in heights else {}
    )
    axes.set_yticks(list(labels), list(labels.values()))
    margin = max(0.15, 0.04 + 0.027 * max(map(len, labels.values())))
    axes.set_position((margin, 0.16, 0.97 - margin, 0.73))
    axes.set_ylim(min(low, *labels) - 0.1 * span, low + 1.3 * span)
    start, edge = min(Fraction(0), *(point.bid for point in points)), max(point.bid for point in points)
    edges = [point.bid for point in points if point.bid < edge]
    bids = [
        *(bid for _, bid, _ in marks),
        Fraction(0),
        *sorted(edges, key=lambda bid: len(_label(bid, notation))),
    ]
    ticks = _spread(bids, lambda bid: (edge - start) * (len(_label(bid, notation)) + 0.6) / 66)
    axes.set_xticks([float(tick) for tick in ticks], [_label(tick, notation) for tick in ticks])
    axes.set_xlim(float(start), float(edge))
    return floor


def _spread(candidates: list[Number], room: Callable[[Number], Number]) -> list[Number]:
    """The ticks that fit without overlap, in order of preference. Each needs `room` on both sides."""
    kept: list[Number] = []
    for candidate in dict.fromkeys(candidates):
        if all(abs(candidate - other) >= room(candidate) + room(other) for other in kept):
            kept.append(candidate)
    return kept


def _label(x: Number, notation: Notation) -> str:
    text = notation.number(x)
    rounded = f"{float(x):.3g}"
    return text if len(text) <= 6 or Fraction(rounded) == x else f"≈{float(rounded):g}".replace("-", "−")


def _height(y: Number | None, floor: float) -> float:
    return math.nan if y is None else max(float(y), floor)


def _draw(axes: "Axes", curve: Curve, quantity: str, floor: float, colour: str, width: float) -> None:
    """Draws a curve's lines, and at each jump a filled dot for the value and a hollow one for a limit."""

    def place(point: Point) -> tuple[float, float]:
        return float(point.bid), _height(getattr(point, quantity), floor)

    def dots(points: list[Point], fill: str, size: float) -> None:
        style: Any = {"color": colour, "markerfacecolor": fill, "markersize": size, "clip_on": False}
        if points:
            axes.plot(*zip(*map(place, points)), "o", **style)

    for stretch in curve.stretches:
        axes.plot(*zip(*map(place, stretch)), color=colour, linewidth=width, solid_capstyle="butt")
    values = {point.bid: point for point in curve.points}
    ends = [end for stretch in curve.stretches for end in (stretch[0], stretch[-1]) if end.bid in values]
    jumps = [end for end in ends if not math.isclose(place(end)[1], place(values[end.bid])[1], abs_tol=0)]
    filled = [values[end.bid] for end in jumps] if curve.stretches else curve.points
    size = (4 if len(filled) < 20 else 1) + width
    dots(jumps, "white", size)
    dots(filled, colour, size)


def _mark(axes: "Axes", marks: list[Mark], floor: float, second: str) -> None:
    """A ring or a diamond around each report, so that the dot inside still shows."""
    start, edge = axes.get_xlim()
    shares = [(float(bid) - start) / (edge - start) for _, bid, _ in marks]
    for index, ((kind, exact, height), share) in enumerate(zip(marks, shares)):
        bid = float(exact)
        style: Any = {"color": COLOURS[kind], "clip_on": False}
        axes.axvline(bid, linestyle=":", linewidth=1, zorder=1, **style)
        shape: Any = {"marker": "oD"[index], "markersize": 13 - 2 * index, "markeredgewidth": 2}
        axes.plot(bid, _height(height, floor), markerfacecolor="none", zorder=4, **shape, **style)
        # Labels turn away from each other. Near an edge they may not, so the second stands lower.
        leftwards = share > 0.8 or share > 0.2 and (share, index) == min(zip(shares, range(2)))
        lowered = index and not 0.2 < min(shares) <= max(shares) <= 0.8
        axes.annotate(
            second if index else "truth",
            (bid, 1),
            xycoords=("data", "axes fraction"),
            xytext=(-3 if leftwards else 3, -19 if lowered else -8),
            textcoords="offset points",
            horizontalalignment="right" if leftwards else "left",
            fontweight="bold",
            **style,
        )
