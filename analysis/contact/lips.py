"""The contact pressure on the sliding side, lip by lip, with ends that lie between nodes.

A film forms in the first hundredths of a millimetre of a lip, so friction hangs on how steeply
the pressure rises there. The outermost nodes tell that badly, so several are fitted.
"""

from dataclasses import dataclass

import numpy as np

from analysis.contact import fluid_load
from analysis.contact.body import Body, RingState
from analysis.contact.ring import SLIDING
from analysis.contact.wetting import gap_pressures, lip_nodes
from daq.arrays import Array

_UNRIPPLE = np.array([-1, 4, 10, 4, -1]) / 16
"""A filter that removes what alternates between corners and middles, and keeps a parabola."""
_FITTED_NODES = 7
_FEWEST_FITTED = 4
_NEAR_AN_END = (np.arange(10) / 10) ** 2
"""Where a profile has points, as shares of the stretch that its fit covers."""


@dataclass(frozen=True)
class LipProfile:
    """One lip. `pressure` in Pa includes the fluid's, and is linear between the places `x` in m."""

    x: Array
    pressure: Array
    nodes: Array
    """The rim nodes that touch."""

    @property
    def length(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def line_load(self) -> float:
        """The normal force per length of the circumference, in N/m."""
        return float(np.trapezoid(self.pressure, self.x))


@dataclass(frozen=True)
class _End:
    """The pressure near the end of a lip, which lies at `place`.

    At a distance of s·`reach` from there, it exceeds the fluid's by √s·(`root` + `bend`·s).
    """

    place: float
    reach: float
    root: float
    bend: float

    def excess(self, x: Array) -> Array:
        share = np.clip((x - self.place) / self.reach, 0, 1)
        return np.asarray(np.sqrt(share) * (self.root + self.bend * share))

    def weight(self, x: Array) -> Array:
        """The fit stands alone near the end, and gives way to the nodes further in."""
        return np.interp((x - self.place) / self.reach, (0.4, 0.9), (1.0, 0.0))


def _fit_end(x: Array, widths: Array, excess: Array, outside: float) -> _End:
    """Fit the end of a lip at which its nodes `x` start.

    `excess` is the nodes' pressure above the fluid's, and `outside` is the place of the next node,
    which does not touch. The load summed from the end is fitted, since the errors of neighbouring
    nodes cancel in it.
    """
    count = min(_FITTED_NODES, len(x) // 2)
    # The fit describes a rising pressure, so it stops where the pressure falls again.
    falls = np.flatnonzero(excess[1:] < 0.9 * np.maximum.accumulate(excess)[:-1])
    if len(falls):
        count = min(count, falls[0] + 1)
    count = max(count, min(_FEWEST_FITTED, len(x) - 2))
    way = np.sign(x[-1] - x[0])
    bounds = np.cumsum(widths[:count]) - widths[0] / 2
    bounds += np.mean(abs(x[:count] - x[0]) - (bounds - widths[:count] / 2))
    loads = np.cumsum(widths * excess)[:count]
    # For a given end the fit is linear, so 200 ends are tried and the best is kept.
    starts = np.linspace(-abs(outside - x[0]), 0.8 * abs(x[1] - x[0]), 200)
    reaches = bounds[-1] - starts
    shares = np.maximum(bounds - starts[:, None], 0) / reaches[:, None]
    terms = np.stack([shares**1.5 / 1.5, shares**2.5 / 2.5], -1) * reaches[:, None, None]
    factors = np.linalg.pinv(terms) @ loads
    misses = (((terms @ factors[..., None])[..., 0] - loads) ** 2).sum(1)
    best = np.where(factors[:, 0] >= 0, misses, np.inf).argmin()
    return _End(x[0] + way * starts[best], way * reaches[best], *factors[best])


def _from_nodes(
    x: Array, widths: Array, pressure: Array, outside: Array, fluid: Array
) -> tuple[Array, Array]:
    """The places and pressures of a lip's profile, from those of its nodes.

    For each end, `outside` holds the place of the next node and `fluid` the fluid's pressure.
    """
    if len(x) < 6:  # Too few for a fit: half an ellipse.
        start, end = (outside + x[[0, -1]]) / 2
        angles = np.linspace(0, np.pi, 13)
        shares = (1 - np.cos(angles)) / 2
        rise = max(pressure.max() - fluid.mean(), 1e-6 * pressure.max()) * np.sin(angles).round(9)
        return start + shares * (end - start), np.interp(shares, (0, 1), fluid) + rise
    ends = [
        _fit_end(x[::way], widths[::way], pressure[::way] - fluid[side], outside[side])
        for side, way in enumerate((1, -1))
    ]
    total, spread = (np.convolve(each, _UNRIPPLE, "valid") for each in (pressure * widths, widths))
    pressure = np.concatenate(
        [pressure[:2], total / np.maximum(spread, widths.min()), pressure[-2:]]
    )
    middle = (ends[0].place + ends[1].place) / 2
    first, last = (end.place + _NEAR_AN_END * end.reach for end in ends)
    first, last = first[first < middle], last[last > middle][::-1]
    margin = 0.3 * widths
    places = np.concatenate([first, x[(x > first[-1] + margin) & (x < last[0] - margin)], last])
    values = np.interp(places, x, pressure)
    for end, level, own in zip(ends, fluid, (places < middle, places >= middle), strict=True):
        values += own * end.weight(places) * (level + end.excess(places) - values)
    return places, values


def _profile(body: Body, state: RingState, nodes: Array, fluid: Array) -> LipProfile:
    """The profile of the lip on these rim nodes, with the pressures `fluid` before and after it."""
    rim = body.rim(state)
    radius = abs(body.ring.sliding)
    x = rim[nodes, 0]
    widths = fluid_load.node_areas(rim)[nodes] / radius
    loads = state.reactions[SLIDING, nodes] / radius
    loads = loads + widths * fluid_load.node_pressures(state.pressures)[nodes]
    # Beside a fold or a corner, the next node may lie straight below the last, or behind it.
    least = 0.2 * widths.min()
    outside = np.array(
        [min(rim[nodes[0] - 1, 0], x[0] - least), max(rim[nodes[-1] + 1, 0], x[-1] + least)]
    )
    x = np.maximum.accumulate(x) + 1e-6 * least * np.arange(len(x))
    places, values = _from_nodes(x, widths, loads / widths, outside, fluid)

    # The profile is made to carry the very load that the nodes do.
    corners = np.clip(rim[::2, 0][nodes[0] // 2 - 1 : nodes[-1] // 2 + 3], places[0], places[-1])
    corners[[0, -1]] = places[[0, -1]]
    by_fluid = state.pressures[nodes[0] // 2 - 1 :][: len(corners) - 1] @ np.diff(corners)
    lacking = (
        state.reactions[SLIDING, nodes].sum() / radius + by_fluid - np.trapezoid(values, places)
    )
    bulge = abs(values - np.interp(places, places[[0, -1]], fluid))
    values = values + lacking * bulge / max(np.trapezoid(bulge, places), 1e-300)
    return LipProfile(places, np.maximum(values, 0), nodes)


def profiles(body: Body, state: RingState, sealed: float) -> tuple[LipProfile, ...]:
    """The profile of each lip, from the sealed side."""
    levels = gap_pressures(state, sealed)
    return tuple(
        _profile(body, state, nodes, levels[index : index + 2])
        for index, nodes in enumerate(lip_nodes(state))
    )
