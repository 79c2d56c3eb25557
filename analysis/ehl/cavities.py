"""Finds the cavity pressures at which the static contact and the film agree.

The film's answer follows the pressures that the contact was solved with almost one for one, so
feeding it back as it is would creep, and seem settled long before it is. This is Broyden's method,
kept to the way in which the cavities would fill or drain.
"""

from dataclasses import dataclass, field

import numpy as np

from daq.arrays import Array

FRICTION_TOLERANCE = 0.005
_MOST_GAIN = 12.0
"""A step is at most this many times the miss, which bounds the harm of noise in the slopes."""


@dataclass(frozen=True)
class _Round:
    assumed: Array
    miss: Array
    friction: float
    asked: Array


@dataclass
class CavitySearch:
    """Pressures in Pa. `reach` bounds a step, and shrinks when the miss turns round."""

    tolerance: float
    reach: float
    held: bool = False
    """Whether a cavity is at the limit of what its lips hold."""
    _slopes: Array = field(default_factory=lambda: np.zeros((0, 0)))
    _last: _Round | None = None

    def next(self, assumed: Array, found: Array, friction: float) -> Array | None:
        """The pressures to try after the film `found` these; None once they no longer move."""
        miss, last = found - assumed, self._last
        tolerance, tiny = self.tolerance / _MOST_GAIN, 1e-3 * self.tolerance
        moved, held = np.zeros(len(miss)), np.zeros(len(miss), bool)
        if last is None or len(last.miss) != len(miss):
            self._slopes = -np.eye(len(miss))
        else:
            moved = assumed - last.assumed
            held = (last.asked - assumed) * np.sign(miss) > tiny
            self._learn(moved, miss, last.miss)
            # Where friction is steep in the cavity pressures, they must be known the better.
            change = max(abs(friction / last.friction - 1), 1e-12)
            allowed = abs(moved).max() * FRICTION_TOLERANCE / change
            tolerance = min(max(allowed, tolerance), self.tolerance)
        self.held, free = bool(held.any()), ~held & (np.maximum(assumed, found) > tiny)
        # A limit moves with the other cavities, so it is tried again by a little.
        step = held * np.clip(miss, -3 * self.tolerance, 3 * self.tolerance)
        step[free] = self._step(miss, free)
        asked = np.maximum(assumed + step, 0.0)
        self._last = _Round(assumed, miss, friction, asked)
        return asked if abs(np.where(held, moved, asked - assumed)).max() > tolerance else None

    def _learn(self, moved: Array, miss: Array, last_miss: Array) -> None:
        if not moved.any():
            return
        surprise = miss - last_miss - self._slopes @ moved
        self._slopes = self._slopes + np.outer(surprise, moved) / (moved @ moved)
        if miss @ moved < 0 and miss @ last_miss < 0:
            self.reach = min(self.reach, 0.6 * float(abs(moved).max()))

    def _step(self, miss: Array, free: Array) -> Array:
        miss = miss[free]
        if not miss.any():
            return miss
        slopes = self._slopes[np.ix_(free, free)]
        # Shifted until every mode decays, so that the step goes the way that the oil would.
        shift = max(np.linalg.eigvals(slopes).real.max() + 1 / _MOST_GAIN, 0.0)
        step = np.linalg.solve(shift * np.eye(len(miss)) - slopes, miss)
        return np.asarray(step * min(1.0, self.reach / abs(step).max()))
