"""The live plots."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from gui import theme
from sealrig.recorder.monitor import Picture

SPANS = {"10 s": 10.0, "30 s": 30.0, "2 min": 120.0}
# The label is the key, as a legend would cover the curves.
_P1, _P2 = theme.tinted("p1", theme.BLUE), theme.tinted("p2", theme.ORANGE)
ROWS = {
    f"{_P1}, {_P2}<br>(MPa)": {"p1": 1e-6, "p2": 1e-6},
    "Position<br>(mm)": {"position": 1e3},
    "Speed<br>(m/s)": {"speed": 1.0},
    "Load<br>(kN)": {"load": 1e-3},
    "Friction<br>(N)": {"friction": 1.0},
}
ROW_AXIS_WIDTH = 84


def add_rows(plots: theme.Plots, x_label: str) -> dict[str, tuple[Any, Any, float]]:
    """Plots that share their time axis. For each signal: its plot, its curve, and its scale."""
    signals: dict[str, tuple[Any, Any, float]] = {}
    for number, (title, scales) in enumerate(ROWS.items(), start=1):
        plot = plots.add(title, x_label * (number == len(ROWS)))
        plot.getAxis("left").setWidth(ROW_AXIS_WIDTH)
        plots.ci.layout.setRowStretchFactor(number - 1, 14 if number == len(ROWS) else 10)
        plot.disableAutoRange()
        for index, (name, scale) in enumerate(scales.items()):
            signals[name] = plot, plot.plot(pen=theme.colour(index)), scale
        plot.setXLink(None if number == 1 else signals["p1"][0])
    return signals


def fit_range(plot: Any, values: Any, axis: str = "y") -> None:
    """The scale changes only when it must, which calms the picture and spares redrawing it."""
    low, high = (
        np.fmin.reduce(values, axis=None, initial=np.inf),
        np.fmax.reduce(values, axis=None, initial=-np.inf),
    )
    bottom, top = plot.viewRange()["xy".index(axis)]
    if low <= high and (low < bottom or high > top or high - low < 0.4 * (top - bottom) - 1e-3):
        margin = max(0.12 * (high - low), 1e-3)
        plot.setRange(**{f"{axis}Range": (float(low - margin), float(high + margin))}, padding=0)


class StripCharts(theme.Plots):
    def __init__(self) -> None:
        super().__init__()
        self.signals = add_rows(self, "Seconds before now")
        for plot, _, _ in self.signals.values():
            plot.setMouseEnabled(x=True, y=False)
            plot.setLimits(xMin=-max(SPANS.values()), xMax=0, minXRange=0.2)
        self._stale = False
        self.show_span(SPANS["30 s"])

    def show_span(self, seconds: float) -> None:
        self.signals["p1"][0].setXRange(-seconds, 0, padding=0)

    def draw(self, picture: Picture) -> None:
        recent = picture.recent(-self.signals["p1"][0].viewRange()[0][0], 2 * self.width())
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
                curve.setOpacity(0.25 if stale else 1.0)


class LoopChart(theme.Plots):
    def __init__(self) -> None:
        super().__init__()
        self._plot = self.add("Friction (N)", "Position (mm)")
        self._plot.setMouseEnabled(False, False)
        self.curve = self._plot.plot(pen=theme.BLUE)

    def draw(self, picture: Picture) -> None:
        position, friction = picture.loop(1000)
        self.curve.setData(position * 1e3, friction)
        self.curve.setOpacity(0.25 if picture.stale else 1.0)
        fit_range(self._plot, position * 1e3, "x")
        fit_range(self._plot, friction)


class CourseChart(theme.Plots):
    """Friction and leakage over the whole test."""

    def __init__(self) -> None:
        super().__init__()
        plots = (
            self.add("Friction (N)", "Distance (km)", 0, 0),
            self.add("Leakage (ml)", "Distance (km)", 0, 1),
        )
        self.friction, self.leakage = (
            plot.plot(pen=pg.mkPen(tint))
            for plot, tint in zip(plots, (theme.BLUE, theme.GREEN), strict=True)
        )
        # A dry seal's flat line must not be blown up into its noise.
        plots[1].setLimits(minYRange=1.0)
        for plot in plots:
            plot.setLimits(xMin=0)

    def draw(self, picture: Picture) -> None:
        distance, friction, leakage = picture.course.T
        self.friction.setData(distance / 1e3, friction)
        known = np.isfinite(leakage)
        self.leakage.setData(distance[known] / 1e3, leakage[known] * 1e6)


class StribeckChart(theme.Plots):
    def __init__(self) -> None:
        super().__init__()
        self.plot = self.add("Friction coefficient μ", "Z")
        self.legend(self.plot)
