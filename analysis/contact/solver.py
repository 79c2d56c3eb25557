"""A seal's solved states, each from the cache or from the state before it.

Every pressure is reached over the same ladder of pressures, so a result does not depend on which
others were asked for, or on what the cache holds.
"""

from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass, field, fields
from functools import cached_property, partial

import numpy as np
from threadpoolctl import threadpool_limits

from analysis.contact import cache, loading, pressures, response
from analysis.contact.body import Body, State
from analysis.contact.lips import Profile, profiles
from analysis.contact.loading import Loaded, Stalled
from analysis.contact.mesh import Mesh, mesh_outline
from analysis.contact.newton import EXACT, ROUGH
from analysis.contact.seal import BOTTOM, Seal
from analysis.contact.sizing import Stretches, element_sizes
from analysis.contact.wetting import Wetting, lip_nodes, runs
from daq.arrays import Array
from daq.errors import InputError

HIGHEST_PRESSURE = 200e6
_SCOUTING_DENSITY = 0.5

Report = Callable[[float], None]
"""Is told each sealed pressure that is reached on the way."""


def check_pressure(sealed: float) -> None:
    if sealed > HIGHEST_PRESSURE:
        raise InputError(
            f"pressure: a section is solved up to {HIGHEST_PRESSURE / 1e6:g} MPa, not at "
            f"{sealed / 1e6:g} MPa. Check the unit."
        )


@dataclass(frozen=True)
class Solved:
    body: Body
    loaded: Loaded
    key: str

    @property
    def sealed(self) -> float:
        return self.loaded.sealed

    @property
    def cavities(self) -> Array:
        """The pressure between each two lips, in Pa."""
        return self.loaded.wetting.levels[1:-1]

    @cached_property
    def lips(self) -> tuple[Profile, ...]:
        return profiles(self.body, self.loaded.state, self.sealed)

    @cached_property
    def von_mises(self) -> Array:
        return response.von_mises(self.body, self.loaded.state)

    @cached_property
    def compliance(self) -> Array:
        with threadpool_limits(1):
            return response.compliance(self.body, self.loaded.state, self.lips)


def fitted_mesh(seal: Seal) -> Mesh:
    """Squeeze coarse meshes to learn where the lips are and how narrow, and refine there."""
    # First, so that a mesh beyond the limit is refused before any solving.
    mesh_outline(seal.outline, element_sizes(seal, seal.density))
    known: list[Stretches] = []
    for _ in range(3):
        mesh = mesh_outline(seal.outline, element_sizes(seal, _SCOUTING_DENSITY, *known))
        try:
            state = loading.squeeze(Body(seal, mesh), ROUGH).state
        except Stalled:  # The real mesh may fare better.
            break
        lips, seats = lip_nodes(state), runs(state.reactions[BOTTOM] > 0, bridge=2)
        ends = np.convolve(np.pad(mesh.stations, 1, "edge"), [0.5, 0.5], "valid")
        known = [[(ends[run[0]], ends[run[-1] + 1]) for run in each] for each in (lips, seats)]
        if min(map(len, lips)) > 2:
            break
    return mesh_outline(seal.outline, element_sizes(seal, seal.density, *known))


def _ladder(shear: float, sealed: float) -> Iterator[float]:
    rung = 0.04 * shear
    while rung < sealed:
        yield rung
        rung = min(3 * rung, 1.3 * rung + 0.25 * shear)


def _names(kind: type) -> list[str]:
    return [each.name for each in fields(kind)]


@dataclass
class Solver:
    """Its methods raise `Stalled` where they find no equilibrium."""

    seal: Seal
    _kept: dict[str, Solved] = field(default_factory=dict)
    _failed: dict[str, Stalled] = field(default_factory=dict)

    @cached_property
    def _key(self) -> str:
        seal = self.seal
        return cache.key(seal.outline, seal.walls, seal.density, *astuple(seal.rubber))

    @cached_property
    def body(self) -> Body:
        cache.trim()
        if arrays := cache.load(self._key, _names(Mesh)):
            return Body(self.seal, Mesh(**arrays))
        with threadpool_limits(1):
            mesh = fitted_mesh(self.seal)
        cache.store(self._key, vars(mesh))
        return Body(self.seal, mesh)

    def _solved(self, key: str, solve: Callable[[], Loaded], keep: bool = True) -> Solved:
        if key in self._failed:
            raise self._failed[key].with_traceback(None)
        if key in self._kept:
            return self._kept[key]
        if arrays := cache.load(key, _names(State) + _names(Wetting)):
            state, wetting = ([arrays[name] for name in _names(each)] for each in (State, Wetting))
            loaded = Loaded(State(*state), Wetting(*wetting))
        else:
            # The matrices are too small for threads, which only get in each other's way.
            try:
                with threadpool_limits(1):
                    loaded = solve()
            except Stalled as failure:
                self._failed[key] = failure
                raise
            cache.store(key, vars(loaded.state) | vars(loaded.wetting))
        solved = Solved(self.body, loaded, key)
        if keep:
            self._kept[key] = solved
        return solved

    def squeezed(self) -> Solved:
        key = cache.key(self._key, self.body.mesh.nodes, self.body.mesh.triangles)
        return self._solved(key, partial(loading.squeeze, self.body))

    def _climb(
        self, sealed: float, step: Callable[[Body, Loaded, float, float], Loaded], report: Report
    ) -> Solved:
        solved = self.squeezed()
        for pressure in (*_ladder(self.seal.rubber.shear, sealed), sealed) if sealed else ():
            tolerance = EXACT if pressure == sealed else ROUGH
            key = cache.key(solved.key, step.__name__, pressure, tolerance)
            solved = self._solved(key, partial(step, self.body, solved.loaded, pressure, tolerance))
            report(pressure)
        return solved

    def at(self, sealed: float, report: Report = lambda _: None) -> Solved:
        """With no pressure between the lips, unless one lets the fluid by."""
        return self._climb(sealed, pressures.pressurise, report)

    def graded(self, sealed: float, report: Report = lambda _: None) -> Solved:
        """With the pressure falling by equal steps from lip to lip, as far as they hold it."""
        return self._climb(sealed, pressures.pressurise_evenly, report)

    def with_cavities(self, start: Solved, cavities: Array) -> Solved:
        """From `start`, with a pressure for each of its cavities, as far as the lips hold it."""
        solve = partial(pressures.with_cavities, self.body, start.loaded, cavities)
        return self._solved(cache.key(start.key, "cavities", cavities), solve, keep=False)
