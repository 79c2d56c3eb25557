"""The records that pass along the streaming path. All values are SI."""

from dataclasses import dataclass

import numpy as np

from daq.arrays import Array


def record_type(fields: str) -> np.dtype[np.void]:
    """A type of record with a float for each of the space-separated names.

    Compiled code reads a field as an attribute. np.record lets the same code run as plain Python.
    """
    return np.dtype((np.record, [(name, np.float64) for name in fields.split()]))


BINNED = ("time", "position", "p1", "p2", "load", "temperature", "leakage")
"""What a bin holds: the means of the raw samples in one interval."""
TIME, POSITION, P1, P2, LOAD, TEMPERATURE, LEAKAGE = range(7)
"""The row of each signal in a table, for compiled code, which cannot look up names."""

FILTERED = (*BINNED, "speed", "acceleration", "friction", "weight", "jitter", "edge")
"""What a sample, which is a filtered bin, holds. friction is Fr, positive where it resists
extension. weight is the time that the sample stands for, and jitter the size of the unfiltered
position's third difference."""
SPEED, ACCELERATION, FRICTION, WEIGHT, JITTER, EDGE = range(7, 13)


@dataclass(frozen=True)
class Signals:
    """Bins or samples: the columns from `first` to before `stop` of a table with a row for each
    signal. Compiled loops over such rows can work on several values at once."""

    table: Array
    first: int
    stop: int

    def __len__(self) -> int:
        return self.stop - self.first

    def __getitem__(self, name: str) -> Array:
        return self.table[FILTERED.index(name), self.first : self.stop]

    @property
    def values(self) -> Array:
        return self.table[:, self.first : self.stop]

    def part(self, first: int, stop: int | None = None) -> "Signals":
        """A view of the columns from `first` to before `stop`, counted from the first in use."""
        end = self.stop if stop is None else self.first + stop
        return Signals(self.table, self.first + first, end)

    def after(self, earlier: "Signals") -> "Signals":
        """The `earlier` signals followed by these.

        To spare a copy of the whole table, they are written over its columns before `first`, if
        there are enough of those.
        """
        if self.first < len(earlier):
            return Signals(np.hstack([earlier.values, self.values]), 0, len(earlier) + len(self))
        joined = self.part(-len(earlier))
        joined.values[:, : len(earlier)] = earlier.values
        return joined


NO_BINS = Signals(np.empty((len(BINNED), 0)), 0, 0)
NO_SAMPLES = Signals(np.empty((len(FILTERED), 0)), 0, 0)

INSIDE, AT_GAP, AT_END = 0.0, 1.0, 2.0
"""Values of `edge`: beside neither, beside a short gap, or where the data starts or stops."""

PAUSE = 10.0
"""Seconds without motion, or without data, after which a stroke is over."""

JITTER_PER_NOISE = 20**0.5
"""The third difference of white noise is this many times as large as the noise."""

STROKE = record_type(
    "first last sign start end travel peak leakage has_gap open_start open_end unsteady stick_slip "
    "ringing swept sample_step swing_at_peak swing_at_start peak_noise"
)
"""The figures of one stroke.

- first and last index its samples, and sign is 1 on extension and −1 on retraction.
- open_start and open_end tell that the data started or stopped while the rod moved.
- peak is the break-out friction, and peak_noise the standard deviation of the friction that it is
  the greatest of.
- swing_at_peak is how far the load or the pressure force changed within 20 ms of the peak, and
  swing_at_start how far they changed in all the time in which the peak was looked for.
"""

WINDOW = record_type(
    "stroke main start end speed friction friction_noise p1 p2 p1_change p2_change load "
    "acceleration temperature friction_change pressure_spread"
)
"""Means over a steady window. main marks the one at mid-stroke, friction opposes the motion,
and friction_noise is the standard error of its mean. The changes are from the window's start to
its end. pressure_spread is the standard deviation of the pressure across the seal."""
