"""The mixed-EHL model: its distributions, and its curve over the measured points."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtWidgets import QStackedWidget

import sealrig
from gui import theme
from gui.calculate.page import CalculatorPage, require
from gui.tasks import Report
from gui.widgets import TOML, PathField, button, choice, entry
from sealrig.review.examples import example_model
from sealrig.review.opened_runs import Review
from sealrig.review.plot_curves import comparison_curves, distribution_curves

_PRESSURES = {"static_MPa": "static contact", "fluid_MPa": "fluid", "asperity_MPa": "asperities"}


class ModelPage(CalculatorPage):
    def __init__(self) -> None:
        self.review: Review | None = None
        self._distributions = theme.Plots()
        self.pressures = self._distributions.add("Pressure (MPa)")
        self.film = self._distributions.add(
            "Film (µm)", "Along the lips, from the sealed side (mm)"
        )
        self.film.setXLink(self.pressures)
        self._distributions.legend(self.pressures, columns=3)
        self._comparison = theme.Plots()
        self.curves = self._comparison.add("Friction (N)", "Speed (m/s)")
        self._comparison.legend(self.curves)
        self._stack = QStackedWidget()
        self._stack.addWidget(self._distributions)
        self._stack.addWidget(self._comparison)
        self.compare = button("Compare with the run in Review", self._compare)
        super().__init__(
            {
                "model": ("Seal model", PathField("Blank: the example seal", TOML)),
                "pressure": ("Pressure", entry("8 MPa")),
                "speed": ("Speed", entry("0.1 m/s")),
                "operation": ("Operation", choice(("motor", "pump"))),
                "roughness": ("Roughness", entry(hint="e.g. 0.6 um, or the model's")),
                "temperature": ("Temperature", entry(hint="e.g. 40 degC, or the model's")),
            },
            self.compare,
            below=self._stack,
        )

    def _values(self) -> dict[str, Any]:
        return {"model": example_model()} | self.values()

    def calculate(self) -> None:
        values = self._values()

        def job(report: Report) -> sealrig.EhlResults:
            require(values, "pressure", "speed")
            results = sealrig.ehl(**values, progress=report)
            if len(results.points) > 1:
                raise sealrig.InputError(
                    "Give one value each here. For a sweep, use `sealrig ehl`."
                )
            if not results.summary["converged"]:
                raise sealrig.InputError(
                    "The model did not converge. " + " ".join(results.warnings)
                )
            return results

        self.pressures.clear()
        self.film.clear()
        self.run(job, self._show)

    def _show(self, results: sealrig.EhlResults) -> None:
        point = results.summary
        curves = distribution_curves(results.distributions)
        for number, (name, title) in enumerate(_PRESSURES.items()):
            pen = pg.mkPen(theme.colour(number), width=2)
            self.pressures.plot(curves["x_mm"], curves[name], pen=pen, name=title, connect="finite")
        self.film.plot(
            curves["x_mm"], curves["film_um"], pen=pg.mkPen(theme.BLUE, width=2), connect="finite"
        )
        # The film is far thicker at the ends of a lip, which would flatten the rest.
        self.film.setYRange(0, 6 * point["min_film_um"])
        self._stack.setCurrentWidget(self._distributions)
        details = [
            f"{point['asperity_friction_N']:.1f} N from asperities and "
            f"{point['viscous_friction_N']:.1f} N viscous.",
            f"The flow away from the sealed side is {point['flow_mm3_s']:.3g} mm³/s.",
        ]
        if point["interlip_MPa"]:
            details.append(
                f"Between the lips: {', '.join(f'{p:.3g}' for p in point['interlip_MPa'])} MPa."
            )
        self.show_answer(
            f"Predicted friction = {point['friction_N']:.1f} N", details, results.warnings
        )

    def _compare(self) -> None:
        review = self.review
        model = self._values()["model"]
        if review is None:
            self.tasks.say("Open a run in Review first.", error=True)
        else:
            self.curves.clear()
            self.run(
                lambda report: sealrig.compare(review.results, model, progress=report),
                self._show_comparison,
            )

    def _show_comparison(self, comparison: sealrig.Comparison) -> None:
        theme.draw_curves(self.curves, comparison_curves(comparison.points))
        self._stack.setCurrentWidget(self._comparison)
        deviation = comparison.summary["rms_deviation_percent"]["ehl"]
        headline = (
            "The model gave no figures"
            if deviation is None
            else f"The model is {deviation:.0f} % off (RMS)"
        )
        self.show_answer(
            headline,
            ["Points are measured, and dashed lines are the model's."],
            comparison.warnings,
        )
