"""Loads the compiled loops ahead of live work, which cannot wait for the compiler."""

import numpy as np

from analysis.stream.pipeline import Pipeline
from daq.rig.rig_file import Rig


def warm_up(rig: Rig) -> None:
    """Send a made-up block down the streaming path, in each precision that a source may have."""
    for precision in (np.float32, np.float64):
        Pipeline(rig).feed({"time": np.arange(100.0), "position": np.arange(100, dtype=precision)})
