"""Changes the sealed pressure and the cavities' pressures, in steps that adapt."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from analysis.contact.body import Body
from analysis.contact.loading import NO_EQUILIBRIUM, LoadedRing, Stalled, settle
from analysis.contact.newton import EXACT, ROUGH
from analysis.contact.wetting import Wetting
from daq.arrays import Array

_SMALLEST_STEP, _LEAK_STEP = 1e-3, 0.02
"""In shear moduli. A lip leaks only if it does so after a step as small as the second."""

Levels = Callable[[Wetting, float], Array]
"""The pressures after a further share of the remaining way."""


def _walk(
    body: Body,
    loaded: LoadedRing,
    levels: Levels,
    distance: float,
    step: float,
    may_leak: bool,
    tolerance: float,
) -> LoadedRing:
    """`distance` and the first `step` are in shear moduli."""
    while True:
        last = 1.3 * step >= distance
        step = distance if last else step
        wetting = replace(
            loaded.wetting, levels=levels(loaded.wetting, 1 if last else step / distance)
        )
        leaks = may_leak and step <= _LEAK_STEP
        try:
            loaded, effort = settle(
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


def pressurise(body: Body, loaded: LoadedRing, sealed: float, tolerance: float) -> LoadedRing:
    """Raise the sealed pressure. A cavity stays at zero until the lip before it lets fluid by."""

    def levels(wetting: Wetting, share: float) -> Array:
        now = wetting.levels[0]
        flooded = np.cumprod(wetting.levels == now).astype(bool) & (now > 0)
        flooded[0], flooded[-1] = True, False
        return np.where(flooded, sealed + (1 - share) * (now - sealed), wetting.levels)

    distance = abs(sealed - loaded.sealed) / body.ring.rubber.shear
    return _walk(body, loaded, levels, distance, distance, True, tolerance)


def with_levels(
    body: Body, loaded: LoadedRing, sealed: float, wanted: Array, tolerance: float
) -> LoadedRing:
    """Change the sealed pressure, and bring the cavities to the `wanted` pressures by rim edge.

    A cavity is known by its stretch of the rim, since lips may land or join on the way.
    """

    def levels(wetting: Wetting, share: float) -> Array:
        goal = np.array([sealed, *wanted[wetting.cavity_edges], 0.0])
        return np.asarray(goal + (1 - share) * (wetting.levels - goal))

    shear = body.ring.rubber.shear
    distance = float(abs(levels(loaded.wetting, 1.0) - loaded.wetting.levels).max()) / shear
    return _walk(body, loaded, levels, distance, 0.15 + 0.2 * sealed / shear, False, tolerance)


def with_cavities(body: Body, loaded: LoadedRing, cavities: Array) -> LoadedRing:
    """Each cavity at this pressure, or as near to it as its lips can hold."""
    count, sealed = body.mesh.rim // 2, loaded.sealed
    wanted = replace(loaded.wetting, levels=np.array([sealed, *cavities, 0.0])).on_edges(count)

    def toward(start: LoadedRing, goal: Array) -> tuple[LoadedRing, bool]:
        try:
            return with_levels(body, start, sealed, goal, EXACT), True
        except Stalled as failure:
            if failure.cause == NO_EQUILIBRIUM or failure.reached is None:
                raise
            return failure.reached, False

    loaded, arrived = toward(loaded, wanted)
    if arrived:
        return loaded
    regions = loaded.wetting.regions(count)
    # One cavity at its limit must not hold the others back.
    for cavity in range(len(cavities) if len(cavities) > 1 else 0):
        now = loaded.wetting.on_edges(count)
        loaded = toward(loaded, np.where(regions == cavity + 1, wanted, now))[0]
    return toward(loaded, loaded.wetting.on_edges(count))[0]


def pressurise_evenly(
    body: Body, loaded: LoadedRing, sealed: float, tolerance: float
) -> LoadedRing:
    """Raise the sealed pressure, with an equal drop over each lip if the lips can hold that."""
    levels = np.linspace(sealed, 0, len(loaded.wetting.levels))
    wanted = replace(loaded.wetting, levels=levels).on_edges(body.mesh.rim // 2)
    try:
        return with_levels(body, loaded, sealed, wanted, tolerance)
    except Stalled:
        return pressurise(body, loaded, sealed, tolerance)
