"""A run's signals, from the whole of it down to single samples."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor

from gui import theme
from gui.live.charts import ROWS, add_rows, fit_range
from sealrig.review.opened_runs import Review

MOST_WINDOWS = 600
WINDOWS_KEY = (
    f"Windows: {theme.tinted('in a point', theme.GREEN)}, {theme.tinted('not in one', theme.PINK)}"
)
DOTS_BELOW = 150
"""With fewer samples than this in view, each gets a dot."""


class SignalPlots(theme.Plots):
    def __init__(self) -> None:
        super().__init__()
        self.signals = add_rows(self, "Time (s)")
        self._top = self.signals["p1"][0]
        friction = self.signals["friction"][0]
        for plot, _, _ in self.signals.values():
            plot.setMouseEnabled(x=True, y=False)
        self.windows = {
            used: friction.plot(pen=pg.mkPen(tint, width=5), connect="pairs")
            for used, tint in ((True, theme.GREEN), (False, theme.PINK))
        }
        shade = QColor(theme.ORANGE)
        shade.setAlpha(60)
        self.region = pg.LinearRegionItem(brush=shade)
        self.region.hide()
        friction.addItem(self.region, ignoreBounds=True)
        self._shown: tuple[Review, int] | None = None
        self._top.sigXRangeChanged.connect(self.redraw)

    @property
    def span(self) -> tuple[float, float]:
        start, end = self._top.viewRange()[0]
        return start, end

    def show_run(self, review: Review, run: int) -> None:
        self._shown = (review, run)
        duration = review.duration(run)
        for plot, _, _ in self.signals.values():
            plot.setLimits(xMin=-0.01 * duration, xMax=1.01 * duration, minXRange=1e-5)
        self.zoom(0, duration)
        self.redraw()

    def zoom(self, start: float, end: float) -> None:
        self._top.setXRange(start, end, padding=0.01)

    def show_region(self, visible: bool) -> None:
        """Show or hide the range that can be dragged. It starts as the middle of the view."""
        start, end = self.span
        self.region.setRegion((0.6 * start + 0.4 * end, 0.4 * start + 0.6 * end))
        self.region.setVisible(visible)

    def redraw(self) -> None:
        if self._shown is None:
            return
        review, run = self._shown
        views = {
            name: view
            for view in review.signals(run, *self.span, self.width() // 2)
            for name in view
        }
        for scales in ROWS.values():
            shown = [views[name][name] * scale for name, scale in scales.items()]
            for index, (name, values) in enumerate(zip(scales, shown, strict=True)):
                plot, curve, _ = self.signals[name]
                dots = {"symbol": "o" if len(values) < DOTS_BELOW else None, "symbolSize": 5}
                dots |= {"symbolPen": None, "symbolBrush": theme.colour(index)}
                curve.setData(
                    views[name]["time"],
                    values,
                    connect=views[name]["joined"] & np.isfinite(values),
                    **dots,
                )
            fit_range(plot, shown)
        self._draw_windows(review, run)

    def _draw_windows(self, review: Review, run: int) -> None:
        windows = review.windows(run, *self.span, MOST_WINDOWS)
        for used, curve in self.windows.items():
            part = windows[windows["used"] == used]
            curve.setData(
                part[["start", "end"]].to_numpy().ravel(), part["signed"].to_numpy().repeat(2)
            )
