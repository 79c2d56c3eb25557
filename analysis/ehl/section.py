"""Static contact that is solved from the seal's section, and follows the cavities' pressures."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from analysis.contact import diagnostics
from analysis.contact.loading import Stalled
from analysis.contact.solver import RingSolver, SolvedRing, check_pressure
from analysis.ehl.compliance import MatrixCompliance
from analysis.ehl.static_contact import Contact, Lip, NotConverged


@dataclass
class SolvedSection:
    """A `ContactProvider` for a model's [section]."""

    solver: RingSolver
    follows_cavities: bool = True
    lowest_pressure: float = 0.0
    _last: SolvedRing | None = None

    def check(self, sealed: float, tolerance: float = 0.0) -> None:
        check_pressure(sealed)

    def prepare(self, sealed: float, report: Callable[[float], None]) -> None:
        """Solve the steps that all points up to this pressure share, before workers repeat them."""
        report(0.0)
        diagnostics.fitted(self.solver)
        # A failure is not lost here: each point at or above its pressure meets it again.
        with suppress(Stalled):
            self.solver.graded(sealed, lambda reached: report(reached / sealed))

    def at(self, sealed: float, cavities: Sequence[float] | None = None) -> Contact:
        try:
            if cavities is None or self._last is None:
                solved = self.solver.graded(max(sealed, 0.0))
            else:
                solved = self.solver.with_cavities(self._last, np.maximum(cavities, 0.0))
        except Stalled as failure:
            if cavities is not None:
                raise NotConverged("the section has no shape at its cavity pressures") from None
            raise NotConverged(diagnostics.describe(failure, self.solver.ring)) from None
        self._last = solved
        lips = tuple(Lip(lip.x, lip.pressure) for lip in solved.lips)
        # "lip-leaks" marks any cavity with pressure in it, and here they are filled on purpose.
        flags = tuple(flag for flag in diagnostics.flags(solved) if flag != "lip-leaks")
        return Contact(lips, MatrixCompliance(lips, solved.compliance), solved.cavities, flags)
