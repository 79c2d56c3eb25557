"""A ring solved at a series of rising pressures, as far as the solver gets."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from analysis.contact import diagnostics
from analysis.contact.loading import Stalled
from analysis.contact.solver import RingSolver, SolvedRing


@dataclass(frozen=True)
class PressureSeries:
    pressures: Sequence[float]
    """The sealed pressures that were asked for, in Pa and in rising order."""
    fitted: SolvedRing
    """The ring in its groove with no pressure."""
    states: Sequence[SolvedRing]
    """The ring at each of `pressures`, up to the first that failed."""
    failure: Stalled | None

    @property
    def reached(self) -> float:
        """The highest sealed pressure in Pa at which an equilibrium was found."""
        if self.failure is None:
            return self.pressures[-1]
        return (self.failure.reached or self.fitted.loaded).sealed

    @property
    def warnings(self) -> list[str]:
        warnings = diagnostics.state_warnings(self.states)
        if self.failure is not None:
            first_unsolved = self.pressures[len(self.states)]
            warnings.append(
                f"There are no figures from {first_unsolved / 1e6:g} MPa up: "
                f"{diagnostics.describe(self.failure, self.fitted.body.ring)}."
            )
        return warnings


def solve_series(
    solver: RingSolver,
    fitted: SolvedRing,
    pressures: Sequence[float],
    report: Callable[[str, float], None],
) -> PressureSeries:
    """Solve each of the rising `pressures` in Pa. The first failure ends the series."""
    states: list[SolvedRing] = []

    def report_pressure(sealed: float) -> None:
        # Each solve passes through the lower pressures again, which is no progress.
        if not states or sealed > states[-1].sealed:
            report(f"Solved the section at {sealed / 1e6:.3g} MPa", sealed / pressures[-1])

    try:
        for sealed in pressures:
            states.append(solver.at(sealed, report_pressure))
    except Stalled as failure:
        return PressureSeries(pressures, fitted, states, failure)
    return PressureSeries(pressures, fitted, states, None)
