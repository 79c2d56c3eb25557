"""One Newton step, with the nodes that touch after it found exactly.

Guessing them once for each step makes the iteration chatter. Here the matrix is factorised with a
guess, and Woodbury's identity corrects it for each node that then lands or lifts.
"""

import numpy as np
from scipy import sparse

from analysis.contact.body import factorise
from analysis.contact.obstacles import Gaps
from daq.arrays import Array

_MOST_PIVOTS = 80
_MOST_CORRECTIONS = 150
"""Beyond this many, a new factorisation is cheaper."""


def with_springs(matrix: sparse.csc_array, gaps: Gaps, touching: Array) -> sparse.csc_array:
    rows = gaps.rates[touching]
    return (matrix + rows.T @ (rows * gaps.springs[touching, None])).tocsc()


class _Corrected:
    """Solutions for any set of touching nodes near the guessed one."""

    def __init__(self, matrix: sparse.csc_array, force: Array, gaps: Gaps, guess: Array) -> None:
        self.gaps, self.guess = gaps, guess
        self.factors = factorise(with_springs(matrix, gaps, guess))
        self.stable = bool((self.factors.U.diagonal() > 0).all())
        self.step = self.factors.solve(force - gaps.rates.T @ (guess * gaps.springs * gaps.gaps))
        self.left = gaps.gaps + gaps.rates @ self.step
        self.known = np.zeros(0, np.int64)
        self.responses = np.zeros((0, len(force)))

    def solve(self, touching: Array) -> tuple[Array, bool]:
        """The step, and whether it is a minimum of the energy."""
        rates, changed = self.gaps.rates, touching != self.guess
        if not changed.any():
            return self.step, True
        new = np.setdiff1d(np.flatnonzero(changed), self.known)
        if len(new):
            self.known = np.concatenate([self.known, new])
            self.responses = np.vstack(
                [self.responses, self.factors.solve(rates[new].toarray().T).T]
            )
        rows, responses = self.known[changed[self.known]], self.responses[changed[self.known]]
        signs, roots = np.where(touching[rows], 1.0, -1.0), np.sqrt(self.gaps.springs[rows])
        coupling = np.diag(signs) + roots[:, None] * (rates[rows] @ responses.T) * roots
        scale = 1 / np.sqrt(abs(coupling.diagonal()) + 1e-300)
        coupling, roots = scale[:, None] * coupling * scale, roots * scale
        # Solved as it is: making it symmetric would part its rounding from that of the responses.
        forces = roots * np.linalg.solve(coupling, roots * self.left[rows])
        values = np.linalg.eigvalsh(coupling + coupling.T)
        return self.step - forces @ responses, bool((values < 0).sum() == (signs < 0).sum())


def _pivoted(
    matrix: sparse.csc_array, force: Array, gaps: Gaps, touching: Array, slack: float
) -> tuple[Array, Array] | None:
    system, fewest, patience = None, len(touching), 0
    for _ in range(_MOST_PIVOTS):
        if system is None or (touching != system.guess).sum() > _MOST_CORRECTIONS:
            system = _Corrected(matrix, force, gaps, touching)
        if not system.stable:
            return None
        step, stable = system.solve(touching)
        if not stable:
            return None
        left = gaps.gaps + gaps.rates @ step
        wrong = np.flatnonzero(np.where(touching, left > slack, left < -slack))
        if len(wrong) == 0:
            return step, touching
        # Changing all at once can cycle. One at a time cannot (Júdice and Pires, 1994).
        fewest, patience = (len(wrong), 5) if len(wrong) < fewest else (fewest, patience - 1)
        touching = touching.copy()
        touching[wrong if patience > 0 else wrong[-1]] ^= True
    return None


def contact_step(
    matrix: sparse.csc_array, force: Array, gaps: Gaps, touching: Array, slack: float
) -> tuple[Array, Array] | None:
    """The step and the rows that touch after it; None if the matrix has no stable solution.

    A gap within `slack` of zero may count as either.
    """
    try:
        return _pivoted(matrix, force, gaps, touching, slack)
    except (RuntimeError, np.linalg.LinAlgError):  # A pivot is exactly zero.
        return None
