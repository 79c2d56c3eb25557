"""The live plots."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from gui import theme
from sealrig.review.snapshot import Snapshot

SPANS = {"10 s": 10.0, "30 s": 30.0, "2 min": 120.0}
DEFAULT_SPAN = "30 s"
# The names in the axis label have their curves' colours, as a legend would cover the curves.
_P1 = theme.tinted("p1", theme.BLUE)
_P2 = theme.tinted("p2", theme.ORANGE)
ROWS = {
    f"{_P1}, {_P2}<br>(MPa)": {"p1": 1e-6, "p2": 1e-6},
    "Position<br>(mm)": {"position": 1e3},
    "Speed<br>(m/s)": {"speed": 1.0},
    "Load<br>(kN)": {"load": 1e-3},
    "Friction<br>(N)": {"friction": 1.0},
}
"""Each row's axis label, and its signals with the factor from SI to the unit shown."""
ROW_AXIS_WIDTH = 84
STALE_OPACITY = 0.25
MOST_LOOP_POINTS = 1000
LEAST_MARGIN = 1e-3
"""Gives a constant signal an axis of some length."""


def add_rows(plots: theme.Plots, x_label: str) -> dict[str, tuple[Any, Any, float]]:
    """Add plots that share their time axis. Returns each signal's plot, curve and factor."""
    signals: dict[str, tuple[Any, Any, float]] = {}
    for number, (title, scales) in enumerate(ROWS.items()):
        is_last = number == len(ROWS) - 1
        plot = plots.add(title, x_label if is_last else "")
        plot.getAxis("left").setWidth(ROW_AXIS_WIDTH)
        # The last row is taller, as it also holds the label of the time axis.
        plots.ci.layout.setRowStretchFactor(number, 14 if is_last else 10)
        plot.disableAutoRange()
        for index, (name, scale) in enumerate(scales.items()):
            signals[name] = (plot, plot.plot(pen=theme.colour(index)), scale)
        if number > 0:
            plot.setXLink(signals["p1"][0])
    return signals


def fit_range(plot: Any, values: Any, axis: str = "y") -> None:
    """Rescale an axis, but only if the values leave it or fill little of it.

    An axis that seldom changes is easier to read, and need not be drawn again.
    """
    low = np.fmin.reduce(values, axis=None, initial=np.inf)
    high = np.fmax.reduce(values, axis=None, initial=-np.inf)
    if low > high:  # There are no values, or all are NaN.
        return
    bottom, top = plot.viewRange()["xy".index(axis)]
    outside = low < bottom or high > top
    too_small = high - low < 0.4 * (top - bottom) - LEAST_MARGIN
    if outside or too_small:
        margin = max(0.12 * (high - low), LEAST_MARGIN)
        plot.setRange(**{f"{axis}Range": (float(low - margin), float(high + margin))}, padding=0)


class StripCharts(theme.Plots):
    """The signals over the last seconds."""

    def __init__(self) -> None:
        super().__init__()
        self.signals = add_rows(self, "Seconds before now")
        self._top_plot = self.signals["p1"][0]
        for plot, _, _ in self.signals.values():
            plot.setMouseEnabled(x=True, y=False)
            plot.setLimits(xMin=-max(SPANS.values()), xMax=0, minXRange=0.2)
        self._stale = False
        self.show_span(SPANS[DEFAULT_SPAN])

    def show_span(self, seconds: float) -> None:
        self._top_plot.setXRange(-seconds, 0, padding=0)

    def draw(self, snapshot: Snapshot) -> None:
        earliest, _ = self._top_plot.viewRange()[0]
        recent = snapshot.recent(-earliest, most_points=2 * self.width())
        for scales in ROWS.values():
            shown = [recent[name] * scale for name, scale in scales.items()]
            for name, values in zip(scales, shown, strict=True):
                plot, curve, _ = self.signals[name]
                curve.setData(recent["time"], values, connect="finite")
            fit_range(plot, shown)

    def show_stale(self, stale: bool) -> None:
        if stale != self._stale:
            self._stale = stale
            for _, curve, _ in self.signals.values():
                curve.setOpacity(STALE_OPACITY if stale else 1.0)


class LoopChart(theme.Plots):
    """Friction over position, for the last cycle."""

    def __init__(self) -> None:
        super().__init__()
        self._plot = self.add("Friction (N)", "Position (mm)")
        self._plot.setMouseEnabled(x=False, y=False)
        self.curve = self._plot.plot(pen=theme.BLUE)

    def draw(self, snapshot: Snapshot) -> None:
        position, friction = snapshot.friction_loop(MOST_LOOP_POINTS)
        position_mm = position * 1e3
        self.curve.setData(position_mm, friction)
        self.curve.setOpacity(STALE_OPACITY if snapshot.stale else 1.0)
        fit_range(self._plot, position_mm, "x")
        fit_range(self._plot, friction)


class TrendChart(theme.Plots):
    """Friction and leakage over the whole test."""

    def __init__(self) -> None:
        super().__init__()
        friction_plot = self.add("Friction (N)", "Distance (km)", 0, 0)
        leakage_plot = self.add("Leakage (ml)", "Distance (km)", 0, 1)
        self.friction = friction_plot.plot(pen=pg.mkPen(theme.BLUE))
        self.leakage = leakage_plot.plot(pen=pg.mkPen(theme.GREEN))
        friction_plot.setLimits(xMin=0)
        # With a range of under 1 ml, the noise of a dry seal's flat line would fill the plot.
        leakage_plot.setLimits(xMin=0, minYRange=1.0)

    def draw(self, snapshot: Snapshot) -> None:
        distance, friction, leakage = snapshot.trend.T
        self.friction.setData(distance / 1e3, friction)
        known = np.isfinite(leakage)
        self.leakage.setData(distance[known] / 1e3, leakage[known] * 1e6)


class StribeckChart(theme.Plots):
    """The operating points so far, with their fitted curves."""

    def __init__(self) -> None:
        super().__init__()
        self.plot = self.add("Friction coefficient μ", "Z")
        self.legend(self.plot)
