"""Squeezes the ring into its groove, and settles it together with the reach of the fluid."""

from dataclasses import dataclass, replace

from analysis.contact.body import Body, RingState
from analysis.contact.newton import EXACT, ROUGH, equilibrium
from analysis.contact.wetting import Wetting, find_wetting, misloaded_edges
from daq.arrays import Array

_SMALLEST_SHARE = 0.01
_MOST_REWETTINGS = 12


class Stalled(Exception):
    """No equilibrium was found beyond `reached`, which is None if the ring is not yet fitted."""

    def __init__(self, cause: str, reached: "LoadedRing | None" = None) -> None:
        super().__init__(cause)
        self.cause, self.reached = cause, reached


@dataclass(frozen=True)
class LoadedRing:
    state: RingState
    wetting: Wetting

    @property
    def sealed(self) -> float:
        return float(self.wetting.levels[0])


NO_EQUILIBRIUM = "no equilibrium was found"
BLOW_BY = "the fluid gets past the ring"
NO_SQUEEZE = "the ring has no squeeze"
LIP_LIFTS = "a lip lifts off"


def _ramp(
    body: Body, state: RingState, walls: Array, pressures: Array, step: float
) -> RingState | None:
    """Equilibrium under these walls and pressures, reached in as many steps as it takes."""
    start, done = state, 0.0
    while done < 1:
        share = 1.0 if done + 1.2 * step >= 1 else done + step
        found = equilibrium(
            body,
            state,
            walls + (1 - share) * (start.walls - walls),
            pressures + (1 - share) * (start.pressures - pressures),
            ROUGH,
        )
        if found:
            state, done, step = found[0], share, step * (1.6 if found[1] <= 5 else 1.0)
        elif (step := step / 3) < _SMALLEST_SHARE:
            return None
    return state


def squeeze(body: Body, tolerance: float = EXACT) -> LoadedRing:
    """The ring in its groove, with no pressure."""
    start, walls = body.seated(), body.ring.walls
    travel = abs(walls - start.walls).max() / body.ring.depth
    state = _ramp(body, start, walls, start.pressures, min(1.0, 0.03 / max(travel, 1e-9)))
    found = state and equilibrium(body, state, walls, start.pressures, tolerance)
    if not found:
        raise Stalled(NO_EQUILIBRIUM)
    wetted = find_wetting(body, found[0], 0.0)
    if wetted is None:
        raise Stalled(NO_SQUEEZE)
    return LoadedRing(found[0], wetted[0])


def settle(
    body: Body, state: RingState, wetting: Wetting, tolerance: float, may_leak: bool
) -> tuple[LoadedRing, int]:
    """Solve, and again while the fluid's reach changes. Also gives the first solve's steps."""
    count, sealed, effort = body.mesh.rim // 2, wetting.levels[0], 0
    tried: list[Array] = []
    for _ in range(_MOST_REWETTINGS):
        tried.append(wetting.on_edges(count))
        found = equilibrium(body, state, state.walls, tried[-1], tolerance)
        if found is None:
            raise Stalled(NO_EQUILIBRIUM)
        state, effort = found[0], effort or found[1]
        if (wetted := find_wetting(body, state, sealed)) is None:
            raise Stalled(BLOW_BY)
        lost_a_lip = len(wetted[0].levels) < len(wetting.levels)
        wetting, leaking = wetted
        if leaking and leaking[0] == len(wetting.levels) - 2:
            raise Stalled(BLOW_BY)
        if leaking and not may_leak:
            raise Stalled(LIP_LIFTS)
        if leaking:
            levels = wetting.levels.copy()
            levels[leaking[0] + 1] = levels[leaking[0]]
            wetting = replace(wetting, levels=levels)
            state = _ramp(body, state, state.walls, wetting.on_edges(count), 0.5) or state
            continue
        wanted = wetting.on_edges(count)
        # Where the fluid ends within an element, it hops between that element's two ends.
        hops = any((wanted == each).all() for each in tried)
        misloaded = misloaded_edges(body, state, wanted)
        if misloaded <= (2 if hops else 0):
            return LoadedRing(state, wetting), effort
        if lost_a_lip and misloaded > 2 and not may_leak:
            raise Stalled(LIP_LIFTS)
    raise Stalled(NO_EQUILIBRIUM)
