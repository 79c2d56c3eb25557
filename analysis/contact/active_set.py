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
    """The matrix with the springs of the touching contacts added."""
    rows = gaps.rates[touching]
    return (matrix + rows.T @ (rows * gaps.springs[touching, None])).tocsc()


class _Corrected:
    """Solutions for any set of touching nodes near the guessed one."""

    def __init__(self, matrix: sparse.csc_array, force: Array, gaps: Gaps, guess: Array) -> None:
        self.gaps = gaps
        self.guess = guess
        self.factors = factorise(with_springs(matrix, gaps, guess))
        self.stable = bool((self.factors.U.diagonal() > 0).all())
        self.step = self.factors.solve(force - gaps.rates.T @ (guess * gaps.springs * gaps.gaps))
        self.left = gaps.gaps + gaps.rates @ self.step
        # The contacts that have differed from the guess, and the response to a force on each.
        self.known = np.zeros(0, np.int64)
        self.responses = np.zeros((0, len(force)))

    def solve(self, touching: Array) -> tuple[Array, bool]:
        """The step, and whether it is a minimum of the energy."""
        rates = self.gaps.rates
        changed = touching != self.guess
        if not changed.any():
            return self.step, True
        new = np.setdiff1d(np.flatnonzero(changed), self.known)
        if len(new):
            self.known = np.concatenate([self.known, new])
            self.responses = np.vstack(
                [self.responses, self.factors.solve(rates[new].toarray().T).T]
            )
        is_changed = changed[self.known]
        rows = self.known[is_changed]
        responses = self.responses[is_changed]
        # A contact that lands adds its spring, and one that lifts takes it away.
        signs = np.where(touching[rows], 1.0, -1.0)
        roots = np.sqrt(self.gaps.springs[rows])
        coupling = np.diag(signs) + roots[:, None] * (rates[rows] @ responses.T) * roots
        scale = 1 / np.sqrt(abs(coupling.diagonal()) + 1e-300)
        coupling = scale[:, None] * coupling * scale
        roots = roots * scale
        # The coupling is not made symmetric first, so its rounding matches that of the responses.
        forces = roots * np.linalg.solve(coupling, roots * self.left[rows])
        values = np.linalg.eigvalsh(coupling + coupling.T)
        return self.step - forces @ responses, bool((values < 0).sum() == (signs < 0).sum())


def _pivoted(
    matrix: sparse.csc_array, force: Array, gaps: Gaps, touching: Array, slack: float
) -> tuple[Array, Array] | None:
    """Switch the contacts that are wrong, until none pulls and no free node has passed a wall."""
    system = None
    fewest = len(touching)
    patience = 0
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
        if len(wrong) < fewest:
            fewest = len(wrong)
            patience = 5
        else:
            patience -= 1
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
