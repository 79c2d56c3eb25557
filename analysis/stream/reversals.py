"""Keeps a few moments at which the load changes fastest. They show whether a channel is late."""

import numpy as np

from analysis.stream.strokes import Finished
from daq.arrays import Array

SIGNALS = ("time", "friction", "load")
FIRST_STROKES = 32
SECONDS_AROUND = 0.6
MOST_SAMPLES_AROUND = 400


class Reversals:
    """Every one of the first strokes gives an excerpt. After that, the strokes that give one thin
    out as the run grows."""

    def __init__(self) -> None:
        self.excerpts: dict[int, Array] = {}
        """By stroke, a row for each of SIGNALS."""

    def feed(self, finished: Finished) -> None:
        numbers = finished.windows["stroke"][finished.windows["main"] == 1].astype(int)
        # Four cycles are chosen each time that the count of strokes doubles.
        spacing = 2 ** np.floor(np.log2(np.maximum(numbers, FIRST_STROKES) / 4))
        chosen = (numbers < FIRST_STROKES) | (numbers % spacing < 2)
        chosen &= finished.strokes["has_gap"] == 0
        for number, stroke in zip(numbers[chosen], finished.strokes[chosen], strict=True):
            samples = finished.samples.part(int(stroke["first"]), int(stroke["last"]) + 1)
            time = samples["time"]
            steepest = int(np.argmax(abs(np.diff(samples["load"]))))
            near = abs(time - time[steepest]) < SECONDS_AROUND
            near &= abs(np.arange(len(time)) - steepest) < MOST_SAMPLES_AROUND
            self.excerpts[int(number)] = np.array([samples[name][near] for name in SIGNALS])
