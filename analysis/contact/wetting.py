"""How far the fluid gets, and which pressure stands in each gap between the lips."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.contact import fluid_load
from analysis.contact.body import Body, RingState
from analysis.contact.ring import BOTTOM, DOWNSTREAM, SLIDING
from daq.arrays import Array


@dataclass(frozen=True)
class Wetting:
    """The rim's edges, divided at each lip and at the contact that seals the groove."""

    anchors: Array
    """The first edge after each of these places."""
    levels: Array
    """The pressure before each anchor, in Pa: sealed, those between the lips, and zero."""

    @property
    def cavity_edges(self) -> Array:
        """An edge in the middle of each cavity."""
        return np.asarray((self.anchors[:-2] + self.anchors[1:-1]) // 2)

    def regions(self, count: int) -> Array:
        """For each edge, its index in `levels`."""
        return np.asarray(np.searchsorted(self.anchors, range(count), "right") % len(self.levels))

    def on_edges(self, count: int) -> Array:
        """The fluid's pressure on each of the rim's `count` edges."""
        return np.asarray(self.levels[self.regions(count)])


def runs(flags: Array, bridge: int = 0) -> list[Array]:
    """The indices of each run of true flags, with any breaks up to `bridge` long."""
    found = np.flatnonzero(flags)
    parts = np.split(found, np.flatnonzero(np.diff(found) > bridge + 1) + 1)
    return [np.arange(part[0], part[-1] + 1) for part in parts if len(part)]


def lip_nodes(state: RingState) -> list[Array]:
    """The rim nodes of each lip, from the sealed side.

    A break shorter than an element is a ripple of the quadratic edges, and not a cavity.
    """
    return runs(state.reactions[SLIDING] > 0, bridge=2)


def tractions(body: Body, state: RingState, force: Array) -> Array:
    """The normal pressure at each rim node: a wall's `force` and the fluid's pressure.

    Corners and middles ripple against each other, so each node is averaged with its neighbours.
    """
    areas = fluid_load.node_areas(body.rim(state))
    # A wall takes what the fluid does not, wherever the fluid is taken to end.
    total = force + areas * fluid_load.node_pressures(state.pressures)
    total, areas = (2 * each + np.roll(each, 1) + np.roll(each, -1) for each in (total, areas))
    return np.asarray(total / areas)


def _barrier(nodes: Array, traction: Array, pressure: float) -> int | None:
    """The edge at which fluid that comes along `nodes` is stopped, or None if it gets through.

    That is the peak of the first stretch that presses harder than the fluid.
    """
    tight = runs(traction[nodes] > pressure * (1 + 1e-9), bridge=2)
    if not tight:
        return None
    stretch = nodes[tight[0]]
    corners = stretch[stretch % 2 == 0]
    if len(corners) == 0:
        # Only the middle of an edge holds, so take the corner that the fluid meets first.
        backward = nodes[0] > nodes[-1]
        return int(stretch[0] + 1 if backward else stretch[0]) // 2
    # On a plateau the middle is safest, since the contact's ends move.
    excess = traction[corners] - pressure
    high = corners[excess >= excess.max() - 0.1 * abs(excess.max())]
    return int(high[len(high) // 2]) // 2


def _pressure_between(state: RingState, one: int, other: int) -> float:
    """The fluid's pressure in the gap between two rim nodes.

    Where two gaps have joined, the higher pressure holds. A few edges at another pressure mean
    only that a contact has rolled on.
    """
    at_nodes = np.repeat(state.pressures, 2)[one + 1 : other]
    return float(np.quantile(at_nodes, 0.75, method="lower"))


def gap_pressures(state: RingState, sealed: float) -> Array:
    """The fluid's pressure before each lip, and after the last."""
    gaps = pairwise(lip_nodes(state))
    return np.array([sealed, *(_pressure_between(state, a[-1], b[0]) for a, b in gaps), 0.0])


def _groove_anchor(body: Body, state: RingState, last_lip: Array, sealed: float) -> int | None:
    """The edge at which the groove is sealed, or None if the fluid passes beneath the ring.

    The upstream wall is taken to be vented, so only the bottom and the downstream wall can seal.
    """
    force = state.reactions[BOTTOM] + state.reactions[DOWNSTREAM]
    force[: last_lip[-1] + 1] = 0
    traction = np.where(force > 0, tractions(body, state, force), 0.0)
    contacts = runs(force > 0, bridge=2)
    # A contact that has let the fluid by closes again, and the pocket behind it stays full.
    while len(contacts) > 1 and _pressure_between(state, contacts[-2][-1], contacts[-1][0]) > 0:
        contacts.pop()
    return _barrier(np.arange(contacts[-1][-1], 0, -1), traction, sealed) if contacts else None


def find_wetting(body: Body, state: RingState, sealed: float) -> tuple[Wetting, list[int]] | None:
    """Where the fluid stands in this state, and the lips that cannot hold it there.

    None if the ring has left the sliding surface or rolled over, or the fluid passes beneath it.
    """
    lips = lip_nodes(state)
    levels = gap_pressures(state, sealed)
    if not lips or lips[0][0] < 2 or lips[-1][-1] > body.mesh.rim - 5:
        return None
    traction = tractions(body, state, state.reactions[SLIDING])
    anchors = []
    leaking = []
    for index, (nodes, (before, after)) in enumerate(zip(lips, pairwise(levels), strict=True)):
        anchor = _barrier(nodes if before >= after else nodes[::-1], traction, max(before, after))
        if anchor is None:
            anchor = (nodes[traction[nodes].argmax()] + 1) // 2
            if abs(before - after) > 1e-6 * levels.max():
                leaking.append(index)
        anchors.append(anchor)
    groove = _groove_anchor(body, state, lips[-1], sealed)
    return None if groove is None else (Wetting(np.array([*anchors, groove]), levels), leaking)


def misloaded_edges(body: Body, state: RingState, pressures: Array) -> int:
    """The number of edges on which a change to these pressures would move the rubber.

    On an edge that is pressed against a wall, a change only shifts load between the fluid and the
    wall.
    """
    change = pressures - state.pressures
    pressed = state.reactions.sum(0) / fluid_load.node_areas(body.rim(state))
    held = pressed[fluid_load.edge_nodes(body.mesh.rim)].min(1) > np.maximum(change, 0) / 2
    return int((~held & (abs(change) > 1e-9 * body.ring.rubber.shear)).sum())
