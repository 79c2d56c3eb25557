"""The contact pressure on the sliding side, lip by lip, with ends that lie between nodes."""

from dataclasses import dataclass

import numpy as np

from analysis.contact import surface
from analysis.contact.body import Body, State
from analysis.contact.seal import SLIDING
from analysis.contact.wetting import gap_pressures, lip_nodes
from daq.arrays import Array

_UNRIPPLE = np.array([-1, 4, 10, 4, -1]) / 16
"""Takes out what alternates between corners and middles, and leaves a parabola as it is."""
_TOWARD_AN_END = np.array([0, 1, 2]) / 3
"""Shares of the pressure's rise at which points are added, as it rises like a square root."""


@dataclass(frozen=True)
class Profile:
    """`pressure` in Pa includes the fluid's, and is linear between the places `x` in m."""

    x: Array
    pressure: Array
    nodes: Array
    """The rim nodes that touch."""

    @property
    def length(self) -> float:
        return float(self.x[-1] - self.x[0])

    @property
    def line_load(self) -> float:
        """In N/m."""
        return float(np.trapezoid(self.pressure, self.x))


def _end(x: Array, excess: Array, beyond: float) -> float:
    """Where a lip ends, from its outermost nodes and their pressure above the fluid's.

    If pressure rises as the root of distance, a node lands when the end is 0.3 spacings short of
    it, and the next one when the ratio of the outermost two pressures has reached √(0.7/1.7).
    """
    ratio = excess[0] / excess[1] if len(x) > 2 and excess[1] > 0 else 0.5
    past = float(np.clip(ratio / np.sqrt(0.7 / 1.7), 0, 1)) - 0.3
    return float(x[0] + past * (beyond - x[0] if past > 0 else x[0] - x[1]))


def _profile(body: Body, state: State, nodes: Array, before: float, after: float) -> Profile:
    rim = body.rim(state)
    areas, force = surface.node_areas(rim)[nodes], state.reactions[SLIDING, nodes]
    total = force + areas * surface.node_pressures(state.pressures)[nodes]
    pressure = total / areas
    if len(nodes) > 4:
        total, areas = (np.convolve(each, _UNRIPPLE, "valid") for each in (total, areas))
        pressure[2:-2] = np.where(areas > 0, total / areas, pressure[2:-2])
    x, pressure = rim[nodes[force > 0], 0], np.maximum(pressure[force > 0], 0)
    # Beside a fold or a corner, the next node may lie straight below the last, or behind it.
    least = 0.05 * np.ptp(body.mesh.stations[nodes[0] - 1 : nodes[0] + 1])
    start = _end(x, pressure - before, min(rim[nodes[0] - 1, 0], x[0] - least))
    end = _end(x[::-1], pressure[::-1] - after, max(rim[nodes[-1] + 1, 0], x[-1] + least))

    kept = np.append(True, x[1:] > np.maximum.accumulate(x)[:-1] + 1e-3 * least)
    if len(x) > 3:  # A node that the end is hardly past says little about the pressure at it.
        kept[[0, -1]] &= [x[0] - start > 0.4 * (x[1] - x[0]), end - x[-1] > 0.4 * (x[-1] - x[-2])]
    kept &= (x > start) & (x < end)
    if kept.any():
        x, pressure = x[kept], pressure[kept]
    else:
        x, pressure = np.array([(start + end) / 2]), pressure.max(keepdims=True)
    rise, fall = _TOWARD_AN_END, _TOWARD_AN_END[::-1]
    x = np.concatenate([start + rise**2 * (x[0] - start), x, end + fall**2 * (x[-1] - end)])
    ends = before + rise * (pressure[0] - before), after + fall * (pressure[-1] - after)
    pressure = np.concatenate([ends[0], pressure, ends[1]])

    # The profile is made to carry the very load that the nodes do.
    corners = np.clip(rim[nodes[0] // 2 * 2 : nodes[-1] + 3 : 2, 0], start, end)
    corners[[0, -1]] = start, end
    fluid = state.pressures[nodes[0] // 2 :][: len(corners) - 1] @ np.diff(corners)
    if nodes[0] % 2 == 0:
        fluid += (before - state.pressures[nodes[0] // 2]) * max(rim[nodes[0], 0] - start, 0)
    lacking = force.sum() / abs(body.seal.sliding) + fluid - np.trapezoid(pressure, x)
    bulge = abs(pressure - np.interp(x, (start, end), (before, after)))
    pressure = pressure + lacking * bulge / max(np.trapezoid(bulge, x), 1e-300)
    return Profile(x, np.maximum(pressure, 0), nodes)


def profiles(body: Body, state: State, sealed: float) -> tuple[Profile, ...]:
    levels = gap_pressures(state, sealed)
    return tuple(
        _profile(body, state, nodes, levels[index], levels[index + 1])
        for index, nodes in enumerate(lip_nodes(state))
    )
