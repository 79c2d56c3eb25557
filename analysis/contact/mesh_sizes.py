"""Where the mesh must be fine: along the sliding side, in tight curves and at narrow lips."""

from collections.abc import Iterable

import numpy as np

from analysis.contact import outline as outlines
from analysis.contact.mesh import GROWTH, ElementSizes
from analysis.contact.ring import Ring

_SAMPLES = 8000
# Element sizes as shares of the root of the section's area, at the usual density.
_LARGEST = 0.16
_ON_RIM = 0.07
_ON_SLIDING_SIDE = 0.01
_SMALLEST = 0.0015
# How far the outline may turn within one element, in radians.
_ANGLE = 0.5
_ANGLE_ON_A_CREST = 0.14
# The fewest elements along a contact with the sliding surface, and with the groove's bottom.
_ELEMENTS_ON_A_LIP = 14
_ELEMENTS_ON_A_SEAT = 5

Stretches = Iterable[tuple[float, float]]
"""Parts of the outline, each with its start and its end as distances along the outline."""


def element_sizes(
    ring: Ring, density: float, lips: Stretches = (), seats: Stretches = ()
) -> ElementSizes:
    """The wanted element size all round the ring's outline.

    `lips` are known to touch the sliding surface, and `seats` the groove's bottom.
    """
    outline = ring.outline
    scale = np.sqrt(abs(outlines.area(outline)))
    known = outlines.stations(outline)
    stations = np.linspace(0, known[-1], _SAMPLES + 1)
    points = outlines.along(outline, stations[:-1])
    heading = outlines.sides(points) / (known[-1] / _SAMPLES)
    top = points[:, 1].max() - max(0.18, 1.2 * ring.squeeze) * np.ptp(points[:, 1])
    slides = (heading[:, 0] > 0.25) & (points[:, 1] > top)

    # The turn is summed over nine samples, so that the kinks of a digitised outline do not count.
    turn = np.convolve(np.pad(outlines.turns(points), 4, "wrap"), np.ones(9), "valid")
    radius = 9 * stations[1] / np.maximum(abs(turn), 1e-9)
    sizes = scale * np.where(slides, _ON_SLIDING_SIDE, _ON_RIM)
    sizes = np.minimum(sizes, radius * np.where(slides & (turn < 0), _ANGLE_ON_A_CREST, _ANGLE))
    for stretches, count in ((lips, _ELEMENTS_ON_A_LIP), (seats, _ELEMENTS_ON_A_SEAT)):
        for start, end in stretches:
            near = abs(stations[:-1] - (start + end) / 2) < 0.7 * (end - start)
            sizes[near] = np.minimum(sizes[near], (end - start) / count)
    # However coarse the mesh, an element's side cannot follow much more of a curve than this.
    sizes = np.maximum(np.minimum(sizes / density, 0.8 * radius), _SMALLEST * scale / density)

    # Limit how fast the size grows along the outline, both ways. The outline is closed, so this is
    # done on three copies in a row, and the middle one is kept.
    growth = min(GROWTH / density**0.5, 0.6)
    ramp = 0.5 * growth * stations[1] * np.arange(3 * _SAMPLES)
    thrice = np.tile(sizes, 3)
    thrice = np.minimum.accumulate(thrice - ramp) + ramp
    thrice = np.minimum.accumulate((thrice + ramp)[::-1])[::-1] - ramp
    return ElementSizes(
        stations, thrice[_SAMPLES : 2 * _SAMPLES + 1], _LARGEST * scale / density, growth
    )
