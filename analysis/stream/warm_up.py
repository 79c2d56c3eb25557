"""Loads the compiled loops before they are needed. The first time, it compiles on two cores."""

import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np

from analysis.stream import strokes
from analysis.stream.balance import ForceBalance
from analysis.stream.binning import Binner
from analysis.stream.clipping import ClipWatch
from analysis.stream.legs import LEG
from analysis.stream.overview import Outline
from analysis.stream.records import NO_SAMPLES
from analysis.stream.timing import HoldBridge
from daq.compiled import is_on_disk
from daq.rig.rig_file import Rig, Settings


@cache
def head_start() -> "subprocess.Popen[bytes] | None":
    """Have another process compile the larger half, if that is still to do."""
    if is_on_disk(strokes.measure_legs):
        return None
    home, quiet = Path(__file__).parents[2], subprocess.DEVNULL
    command = [sys.executable, "-m", __name__]
    return subprocess.Popen(command, cwd=home, stdin=quiet, stdout=quiet, stderr=quiet)


def warm_up(rig: Rig) -> None:
    helper = head_start()
    for kind in (np.float32, np.float64):
        bins = Binner(0.0, {}).feed({"time": np.arange(100.0), "position": np.zeros(100, kind)})
    bins = HoldBridge().feed(bins, False)
    ClipWatch("load", None).feed(bins)
    Outline().feed(ForceBalance(rig).feed(bins, False, NO_SAMPLES))
    strokes.StrokeFinder(Settings()).find_legs(NO_SAMPLES, False)
    if helper is not None:
        helper.wait()
    _load_measuring()


def _load_measuring() -> None:
    strokes.StrokeFinder(Settings()).measure(NO_SAMPLES, np.empty(0, LEG))


if __name__ == "__main__":
    _load_measuring()
