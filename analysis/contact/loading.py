"""The way to a loaded state: squeeze the ring, then change the pressures step by step."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from analysis.contact.body import Body, State
from analysis.contact.newton import EXACT, ROUGH, equilibrium
from analysis.contact.wetting import Wetting, find_wetting, misloaded_edges
from daq.arrays import Array

_SMALLEST_STEP = 1e-3
"""Of the whole squeeze, or of the shear modulus."""
_LEAK_STEP = 0.02
"""A lip leaks only if it does so after a step this small, in shear moduli."""
_MOST_REWETTINGS = 12


class Stalled(Exception):
    """No equilibrium was found beyond `reached`, which is None if the ring is not yet fitted."""

    def __init__(self, cause: str, reached: "Loaded | None" = None) -> None:
        super().__init__(cause)
        self.cause, self.reached = cause, reached


@dataclass(frozen=True)
class Loaded:
    state: State
    wetting: Wetting

    @property
    def sealed(self) -> float:
        return float(self.wetting.levels[0])


NO_EQUILIBRIUM = "no equilibrium was found"
BLOW_BY = "the fluid gets past the ring"
LIP_LIFTS = "a lip lifts off"


def _ramp(body: Body, state: State, walls: Array, pressures: Array, step: float) -> State | None:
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
        elif (step := step / 3) < 10 * _SMALLEST_STEP:
            return None
    return state


def squeeze(body: Body, tolerance: float = EXACT) -> Loaded:
    """The ring in its groove, with no pressure."""
    start, walls = body.seated(), body.seal.walls
    travel = abs(walls - start.walls).max() / body.seal.depth
    state = _ramp(body, start, walls, start.pressures, min(1.0, 0.03 / max(travel, 1e-9)))
    found = state and equilibrium(body, state, walls, start.pressures, tolerance)
    if not found:
        raise Stalled(NO_EQUILIBRIUM)
    wetted = find_wetting(body, found[0], 0.0)
    if wetted is None:
        raise Stalled(BLOW_BY)
    return Loaded(found[0], wetted[0])


def _settle(
    body: Body, state: State, wetting: Wetting, tolerance: float, may_leak: bool
) -> tuple[Loaded, int]:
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
        if misloaded_edges(body, state, wanted) <= (2 if hops else 0):
            return Loaded(state, wetting), effort
    raise Stalled(NO_EQUILIBRIUM)


Levels = Callable[[Wetting, float], Array]
"""The pressures after a further share of the remaining way."""


def _walk(
    body: Body,
    loaded: Loaded,
    levels: Levels,
    distance: float,
    step: float,
    may_leak: bool,
    tolerance: float,
) -> Loaded:
    """`distance` and the first `step` are in shear moduli."""
    while True:
        last = 1.3 * step >= distance
        step = distance if last else step
        wetting = replace(
            loaded.wetting, levels=levels(loaded.wetting, 1 if last else step / distance)
        )
        leaks = may_leak and step <= _LEAK_STEP
        try:
            loaded, effort = _settle(
                body, loaded.state, wetting, tolerance if last else ROUGH, leaks
            )
        except Stalled as failure:
            step /= 3
            if step < (_SMALLEST_STEP if may_leak else _LEAK_STEP / 3):
                raise Stalled(failure.cause, loaded) from None
            continue
        if last:
            return loaded
        distance -= step
        step *= 2.0 if effort <= 3 else 1.4 if effort <= 6 else 0.8 if effort > 12 else 1.0


def pressurise(body: Body, loaded: Loaded, sealed: float, tolerance: float) -> Loaded:
    """Raise the sealed pressure. A cavity stays at zero until the lip before it lets fluid by."""

    def levels(wetting: Wetting, share: float) -> Array:
        now = wetting.levels[0]
        flooded = np.cumprod(wetting.levels == now).astype(bool) & (now > 0)
        flooded[0], flooded[-1] = True, False
        return np.where(flooded, sealed + (1 - share) * (now - sealed), wetting.levels)

    distance = abs(sealed - loaded.sealed) / body.seal.rubber.shear
    return _walk(body, loaded, levels, distance, distance, True, tolerance)


def with_levels(body: Body, loaded: Loaded, wanted: Array) -> Loaded:
    """Change the sealed pressure and those between the lips, given like `Wetting.levels`.

    A cavity is known by its stretch of the rim, since lips may land, lift or join on the way.
    """
    on_edges = replace(loaded.wetting, levels=wanted).on_edges(body.mesh.rim // 2)

    def levels(wetting: Wetting, share: float) -> Array:
        middles = (wetting.anchors[:-2] + wetting.anchors[1:-1]) // 2
        goal = np.array([wanted[0], *on_edges[middles], 0.0])
        return np.asarray(goal + (1 - share) * (wetting.levels - goal))

    distance = float(abs(wanted - loaded.wetting.levels).max()) / body.seal.rubber.shear
    step = 0.15 + 0.2 * loaded.sealed / body.seal.rubber.shear
    return _walk(body, loaded, levels, distance, step, False, EXACT)
