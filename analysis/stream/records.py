"""The records that pass along the streaming path. All values are SI."""

import numpy as np

from daq.arrays import Array


def record_type(fields: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for name in fields.split()])


def joined(first: Array, second: Array) -> Array:
    """np.concatenate, which copies records field by field, is far slower."""
    return np.concatenate([first.view(np.float64), second.view(np.float64)]).view(first.dtype)


BIN = record_type("time position p1 p2 load temperature leakage")
"""The mean of the raw samples in one interval."""

SAMPLE = record_type(
    "time position p1 p2 load temperature leakage speed acceleration friction weight jitter edge"
)
"""A filtered bin. friction is Fr, positive where it resists extension. weight is the time that
the sample stands for, and jitter the size of the unfiltered position's third difference."""

INSIDE, AT_GAP, AT_END = 0.0, 1.0, 2.0
"""Values of `edge`: beside neither, beside a short gap, or where the data starts or stops."""

PAUSE = 10.0
"""Seconds without motion, or without data, after which a stroke is over."""

JITTER_PER_NOISE = 20**0.5
"""The third difference of white noise is this many times as large as the noise."""

STROKE = record_type(
    "first last sign start end travel peak leakage has_gap open_start open_end unsteady stick_slip"
)
"""first and last index the samples, and sign is 1 on extension. open_start and open_end tell
that the data started or stopped while the rod moved."""

WINDOW = record_type(
    "stroke main start end speed friction friction_noise p1 p2 p1_change p2_change load "
    "acceleration temperature"
)
"""Means over a steady window. main marks the one at mid-stroke, friction opposes the motion,
and friction_noise is the standard error of its mean."""
