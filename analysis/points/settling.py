"""Tells whether the strokes of a point were long enough for friction to settle."""

import numpy as np
import pandas as pd

from analysis.points.flags import Flag, has
from analysis.stream.measure import PARTS
from daq.arrays import Array
from daq.rig.rig_file import Rig

STILL_FALLING = 0.025
STILL_RISING = 0.08
"""Friction that changes by these shares along the window has not settled. A smaller rise is common
on sound benches, where hoses and cables act as springs."""
WIDTHS_TO_SETTLE = 2.0
"""A stroke renews the film under the seal only if it is this many times as long as the contact."""


def still_changing(windows: pd.DataFrame, partner: Array, friction: Array) -> Array:
    """Whether friction has the same clear trend along the window in both directions. One that is
    due to the place, as from a tapered bore, runs opposite ways and cancels.

    For each point, `partner` is the point of the other direction, and `friction` the mean of both.
    """
    # Where speed changes along the window, friction follows it with good reason.
    change = windows["friction_change"].mask(has(windows, Flag.RINGING | Flag.SWEPT), 0.0)
    groups = change.groupby(windows["point"])
    mean = groups.mean().to_numpy()
    # A window's noise holds the trend too. The slope is √12 times as uncertain as what is left.
    left = ((PARTS - 1) * windows["friction_noise"] ** 2 - change**2 / 12) / (PARTS - 2)
    within = 12 * left.clip(lower=0).groupby(windows["point"]).mean()
    variance = (np.fmax(groups.var(), within) / groups.size()).to_numpy()
    both = (mean + mean[partner]) / 2
    error = np.sqrt(variance + variance[partner]) / 2
    notable = np.where(both < 0, STILL_FALLING, STILL_RISING) * friction
    return np.asarray(abs(both) > np.maximum(notable, 4 * error))


def too_short(windows: pd.DataFrame, rig: Rig) -> Array:
    shortest = WIDTHS_TO_SETTLE * rig.seal.contact_width if rig.seal else 0.0
    return np.asarray(windows.groupby("point")["travel"].median() < shortest)
