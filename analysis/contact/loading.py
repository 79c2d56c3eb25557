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
        self.cause = cause
        self.reached = reached


@dataclass(frozen=True)
class LoadedRing:
    """An equilibrium, with the reach of the fluid that belongs to it."""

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
    start = state
    done = 0.0
    while done < 1:
        share = 1.0 if done + 1.2 * step >= 1 else done + step
        found = equilibrium(
            body,
            state,
            walls + (1 - share) * (start.walls - walls),
            pressures + (1 - share) * (start.pressures - pressures),
            ROUGH,
        )
        if found is None:
            step /= 3
            if step < _SMALLEST_SHARE:
                return None
            continue
        state, newton_steps = found
        done = share
        if newton_steps <= 5:
            step *= 1.6
    return state


def squeeze(body: Body, tolerance: float = EXACT) -> LoadedRing:
    """The ring in its groove, with no pressure."""
    start = body.seated()
    walls = body.ring.walls
    travel = abs(walls - start.walls).max() / body.ring.depth
    state = _ramp(body, start, walls, start.pressures, min(1.0, 0.03 / max(travel, 1e-9)))
    if state is None:
        raise Stalled(NO_EQUILIBRIUM)
    found = equilibrium(body, state, walls, start.pressures, tolerance)
    if found is None:
        raise Stalled(NO_EQUILIBRIUM)
    state, _ = found
    wetted = find_wetting(body, state, 0.0)
    if wetted is None:
        raise Stalled(NO_SQUEEZE)
    wetting, _ = wetted
    return LoadedRing(state, wetting)


def settle(
    body: Body, state: RingState, wetting: Wetting, tolerance: float, may_leak: bool
) -> tuple[LoadedRing, int]:
    """Find the equilibrium, and find it again for as long as the fluid's reach changes.

    If `may_leak`, a lip that cannot hold the fluid fills the cavity behind it. Otherwise that
    stalls the solve. The number of Newton steps of the first solve is returned too, as a guide to
    the next load step.
    """
    count = body.mesh.rim // 2
    sealed = wetting.levels[0]
    effort = 0
    tried: list[Array] = []
    for _ in range(_MOST_REWETTINGS):
        tried.append(wetting.on_edges(count))
        found = equilibrium(body, state, state.walls, tried[-1], tolerance)
        if found is None:
            raise Stalled(NO_EQUILIBRIUM)
        state, newton_steps = found
        if effort == 0:
            effort = newton_steps
        wetted = find_wetting(body, state, sealed)
        if wetted is None:
            raise Stalled(BLOW_BY)
        levels_before = len(wetting.levels)
        wetting, leaking = wetted
        lost_a_lip = len(wetting.levels) < levels_before
        last_lip = len(wetting.levels) - 2
        if leaking and leaking[0] == last_lip:
            raise Stalled(BLOW_BY)
        if leaking and not may_leak:
            raise Stalled(LIP_LIFTS)
        if leaking:
            levels = wetting.levels.copy()
            levels[leaking[0] + 1] = levels[leaking[0]]
            wetting = replace(wetting, levels=levels)
            filled = _ramp(body, state, state.walls, wetting.on_edges(count), 0.5)
            if filled is not None:
                state = filled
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
