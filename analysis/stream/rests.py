"""Finds where the rod is at rest: at standstills within a leg, and at the ends of a stroke.

`time` and `travel` cover one leg or stroke, and travel rises. `step` is the least travel that can
be told from noise.
"""

import numpy as np

from analysis.stream.steady import reaching
from daq.arrays import Array
from daq.compiled import inner


@inner
def standstills(time: Array, travel: Array, step: float, shortest: float) -> Array:
    """The samples at which to cut a leg into strokes, its two ends among them.

    The rod stands still where one step of travel takes `shortest` seconds or more, and far longer
    than the steps around it.
    """
    steps = int(max(travel[-1] - travel[0], 0.0) / step)
    if _never_lingers(time, travel, step, steps, shortest):
        steps = 0
    # The instant at which each step is reached, interpolated between the samples.
    reached = np.empty(steps + 1)
    i = 0
    for k in range(steps + 1):
        level = travel[0] + k * step
        i += reaching(travel[i:], level)
        beyond = (travel[i] - level) / (travel[i] - travel[i - 1]) if travel[i] > level else 0.0
        reached[k] = time[i] - beyond * (time[i] - time[max(i - 1, 0)])
    cuts = np.zeros(steps + 2, np.int64)
    count = i = 0
    for k in range(1, steps):
        taken = reached[k + 1] - reached[k]
        before = reached[k - 1] - reached[k - 2] if k > 2 else 0.0
        after = reached[k + 3] - reached[k + 2] if k + 3 <= steps else 0.0
        if taken > shortest and taken > 4 * max(before, after) > 0:
            i += reaching(time[i:], reached[k] + taken / 2)
            count += 1
            cuts[count] = i
    cuts[count + 1] = len(travel) - 1
    return cuts[: count + 2]


@inner
def _never_lingers(time: Array, travel: Array, step: float, steps: int, shortest: float) -> bool:
    """A quick look: if 16 steps at a time are done within `shortest`, so is each of them."""
    i = 0
    since = np.inf
    for k in range(1, steps + 16, 16):
        level = travel[0] + min(k, steps) * step
        i += reaching(travel[i:], level)
        if time[i] - since > shortest:
            return False
        since = time[max(i - 1, 0)]
    return True


@inner
def onsets(time: Array, travel: Array, step: float, noise: float) -> tuple[int, int]:
    """The last sample at rest before the motion, and the first one after it."""
    first = _onset(time, travel, step, noise, 1)
    last = _onset(time, travel, step, noise, -1)
    return first, max(first, last)


@inner
def _onset(time: Array, travel: Array, step: float, noise: float, way: int) -> int:
    """The sample at rest that is next to the motion, seen from the stroke's start if `way` is 1,
    and from its end if it is −1."""
    origin = 0 if way > 0 else len(travel) - 1
    final = len(travel) - 1 - origin
    rest = way * travel[origin]
    one_step = origin
    while one_step != final and way * travel[one_step] < rest + step:
        rest = min(rest, way * travel[one_step])
        one_step += way
    two_steps = one_step
    while two_steps != final and way * travel[two_steps] < rest + 2 * step:
        two_steps += way
    # From rest under constant acceleration, the first step takes 2.4 times as long as the second.
    # The factor is not round, or evenly spaced samples would tie with it.
    longest = 3.001 * abs(time[two_steps] - time[one_step])
    i = one_step
    while i != origin and way * travel[i] > rest + 2 * noise + 1e-3 * step:
        i -= way
        if abs(time[one_step] - time[i]) > longest:
            break
    return i
