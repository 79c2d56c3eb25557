"""Names a likely mistake in the rig file, by trying which correction makes the forces balance."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.points.findings import Finding, line_number, setting
from analysis.points.flags import Flag, has
from analysis.points.run import Run
from analysis.points.stribeck import normal_force
from analysis.stream.seal_forces import lever, load_balances_pressure
from daq import units
from daq.arrays import Array
from daq.rig.channels import FORCE_ROLES, ROLES
from daq.rig.rig_file import Rig

MOST_WINDOWS = 2000
MUCH_SMALLER = 0.2
PSI_PER_BAR = 14.5038
NEWTONS_PER_POUND = 4.44822
PRESSURE_FACTORS = (10.0, 100.0, PSI_PER_BAR, 10 * PSI_PER_BAR)
LOAD_FACTORS = (1000.0, NEWTONS_PER_POUND)
MOST_FRICTION_PER_METRE = 5e3
"""Newtons for each metre of a seal's circumference. A smaller force may well be true friction."""

HIGHEST_PRESSURE = {"u-ring": 100e6, "o-ring": 100e6, "o-ring-backup": 250e6}
HIGH_PRESSURE_SHARE = 0.4
LEAST_MU = 0.008
"""A pressure above that share of the highest is doubted only if μ comes out below this."""


@dataclass(frozen=True)
class Correction:
    """What would be changed in the rig file."""

    position: float = 1.0
    pressure: float = 1.0
    load: float = 1.0
    swap: bool = False


class _Balance:
    """The mean forces of a run's strokes, as they would be under a correction."""

    def __init__(self, run: Run) -> None:
        broken = has(run.strokes, Flag.CUT_OFF | Flag.GAP | Flag.SHORT | Flag.EXCLUDED)
        windows = run.windows[run.windows["main"]][~broken]
        # A long run is thinned out four strokes at a time, so that neighbours stay together.
        every = len(windows) // MOST_WINDOWS + 1
        self.windows = windows[np.arange(len(windows)) // 4 % every == 0]
        self.sign = self.windows["sign"].to_numpy()
        self.p1, self.p2, self.load = (self.windows[role].to_numpy() for role in FORCE_ROLES)
        self._levers = lever(run.rig, "p1"), lever(run.rig, "p2")
        signed = self.sign * self.windows["friction"].to_numpy()
        self._rest = signed - self._thrust(self.p1, self.p2) + self.load

    def _thrust(self, p1: Array, p2: Array) -> Array:
        return self._levers[0] * p1 + self._levers[1] * p2

    def force(self, change: Correction) -> Array:
        """Fr, which is positive where it resists extension."""
        p1, p2 = (self.p2, self.p1) if change.swap else (self.p1, self.p2)
        thrust = change.pressure * self._thrust(p1, p2)
        return np.asarray(self._rest + thrust - change.load * self.load)

    def size(self, change: Correction) -> float:
        return float(np.quantile(abs(self.force(change)), 0.9))

    def friction(self, change: Correction) -> float:
        """The usual mean of a stroke and the one back; NaN if the rod went only one way."""
        opposing = self.sign * self.force(change)
        reverses = np.diff(self.sign) != 0
        if not reverses.any():
            return np.nan
        return float(change.position * np.median((opposing[1:] + opposing[:-1])[reverses]) / 2)


def find_mistake(run: Run) -> Finding | None:
    balance = _Balance(run)
    if balance.windows.empty:
        return None
    return (
        _what_balances(run.rig, balance)
        or _pressure_too_high(run.rig, balance)
        or _friction_drives(run.rig, balance)
    )


def _corrections(rig: Rig, balance: _Balance) -> Iterator[Correction]:
    yield Correction(load=-1)
    if rig.measures("p1") and rig.measures("p2"):
        yield Correction(swap=True)
        yield Correction(swap=True, load=-1)
    # Some factor would balance a light load by chance, so factors are tried only on a large force.
    most = MOST_FRICTION_PER_METRE * np.pi * (rig.bench.bore or 0.0)
    if balance.size(Correction()) > most or balance.friction(Correction()) < 0:
        for load_sign in (1.0, -1.0):
            for power in (1, -1):
                yield from (Correction(pressure=f**power, load=load_sign) for f in PRESSURE_FACTORS)
                yield from (Correction(load=load_sign * f**power) for f in LOAD_FACTORS)


def _what_balances(rig: Rig, balance: _Balance) -> Finding | None:
    """The load should take up nearly all of the pressure force."""
    if not load_balances_pressure(rig):
        return None
    load = float(np.quantile(abs(balance.load), 0.9))
    uncorrected = balance.size(Correction())
    found = []
    for change in _corrections(rig, balance):
        rescales = change.pressure != 1 or abs(change.load) != 1
        imbalance = balance.size(change) / (abs(change.load) * load + 1e-9)
        # The imbalance is compared as a share of the load, as a factor scales all the forces.
        shrinks = imbalance < MUCH_SMALLER * uncorrected / (load + 1e-9)
        if shrinks and imbalance < (MUCH_SMALLER if rescales else 0.5):
            if balance.friction(change) < 0:
                change = replace(change, position=-1)
                imbalance = 1.5 * imbalance
            found.append((imbalance, change))
    return _in_words(rig, min(found, key=lambda each: each[0])[1]) if found else None


def _in_words(rig: Rig, change: Correction) -> Finding:
    causes = []
    mends = []
    flag = Flag(0)
    if change.swap:
        causes.append("p1 and p2 look swapped: p1 must be the side that extends the rod")
        mends.append(_swap(rig))
        flag |= Flag.SWAPPED_PRESSURES
    if change.load < 0:
        causes.append("the load's sign looks wrong: it must be positive where it resists extension")
        flag |= Flag.WRONG_SIGN
    if abs(change.load) != 1:
        causes.append(f"the load's unit looks wrong: it is {_times(abs(change.load))}")
        flag |= Flag.WRONG_UNIT
    if change.load != 1:
        mends.append(_scaled(rig, "load", change.load))
    if change.pressure != 1:
        causes.append(
            f"the pressure's unit looks wrong: it is {_times(change.pressure)} (or else the load "
            f"is {_times(1 / change.pressure)})"
        )
        mends += [
            _scaled(rig, role, change.pressure) for role in ("p1", "p2") if rig.measures(role)
        ]
        flag |= Flag.WRONG_UNIT
    if change.position < 0:
        causes.append("the sign of channels.position looks wrong too")
        mends.append(_scaled(rig, "position", -1))
        flag |= Flag.WRONG_SIGN
    text = f"The load does not balance the pressure force, and {'; '.join(causes)}."
    if mends:
        text += f" In the rig file, set {', and '.join(mends)}."
    return Finding(text, flag)


def _pressure_too_high(rig: Rig, balance: _Balance) -> Finding | None:
    """Where no load balances the pressure, only its size can show that its unit is wrong."""
    pressure = balance.windows["pressure"]
    friction = abs(balance.friction(Correction()))
    highest = HIGHEST_PRESSURE[rig.seal.kind if rig.seal else "o-ring-backup"]
    if rig.seal and rig.sliding_diameter and pressure.median() > 0:
        force = normal_force(rig.sliding_diameter, rig.seal.contact_width, pressure.median())
        if friction / (rig.seal.count * force) < LEAST_MU and not load_balances_pressure(rig):
            highest *= HIGH_PRESSURE_SHARE
    roles = []
    top = 0.0
    for role in filter(rig.measures, ("p1", "p2")):
        limits = rig.channels[role].limits(role)
        reading = balance.windows[role].quantile(0.9)
        if reading > (2 * limits[1] if limits else highest):
            roles.append(role)
            top = max(top, reading / (limits[1] if limits else highest))
    if not roles:
        return None
    factor = 10.0 ** -np.ceil(np.log10(top))
    mends = ", and ".join(_scaled(rig, role, factor) for role in roles)
    return Finding(
        f"The pressure reaches {balance.windows[roles].max(axis=None) / 1e6:.3g} MPa, far beyond "
        "the range of such a seal or of its sensor, so its unit looks wrong, as when bar is "
        f"declared as MPa. If it is {_times(factor)}, set {mends}.",
        Flag.WRONG_UNIT,
        "pressure unit",
    )


def _friction_drives(rig: Rig, balance: _Balance) -> Finding | None:
    friction = balance.friction(Correction())
    if not friction < 0:
        return None
    opening = "Friction seems to drive the motion"
    reverse = _scaled(rig, "position", -1)
    across = (balance.p1 - balance.p2) * balance.sign
    pressure_drives = rig.bench.kind != "housing" and np.mean(across > 0) > 0.9
    if pressure_drives and rig.measures("load"):
        shortfall = -friction / (np.pi / 2 * (rig.bench.bore or np.nan) * across.mean())
        return Finding(
            f"{opening}: the load is larger than the pressure force. A bore "
            f"{shortfall * 1e3:.2g} mm wider would only just explain that. "
            f"Check bore{line_number(rig, r'bore *=')} and rod "
            "under [bench], and the gains of p1, p2 and load. If it is the load that drives this "
            f"rod, the sign of channels.position is wrong: set {reverse}.",
            Flag.WRONG_AREA,
            "area",
        )
    swapped = Correction(swap=True)
    may_be_swapped = rig.measures("p1") and rig.measures("p2") and not rig.measures("load")
    may_be_swapped = may_be_swapped and balance.friction(swapped) > 0
    text = (
        f"{opening}, so the sign of channels.position looks wrong: it must rise on extension. "
        f"In the rig file, set {reverse}."
    )
    flag = Flag.WRONG_SIGN
    if rig.bench.kind == "housing" and rig.measures("load"):
        text += f" If it does rise, the load's sign is wrong: set {_scaled(rig, 'load', -1)}."
    elif may_be_swapped:
        text += f" If it does rise, p1 and p2 are swapped: set {_swap(rig)}."
        flag |= Flag.SWAPPED_PRESSURES
    return Finding(text, flag)


def _times(correction: float) -> str:
    """How a reading is off, if this factor corrects it."""
    if correction < 1:
        return f"{1 / correction:.4g} times too large"
    return f"{correction:.4g} times too small"


def _swap(rig: Rig) -> str:
    return ", and ".join(
        setting(rig, role, {"column": rig.channels[other].column})
        for role, other in (("p1", "p2"), ("p2", "p1"))
    )


def _scaled(rig: Rig, role: str, factor: float) -> str:
    """The setting that multiplies a channel by this factor: another unit, or else a gain."""
    channel = rig.channels[role]
    kind = ROLES[role]
    if channel.unit is not None and factor > 0:
        wanted = units.conversion(channel.unit, kind).scale * factor
        for unit in kind.usual.split():
            if abs(units.conversion(unit, kind).scale / wanted - 1) < 1e-3:
                return setting(rig, role, {"unit": unit})
    values = {"gain": (channel.gain or 1.0) * factor}
    if channel.offset:
        values["offset"] = channel.offset * factor
    return setting(rig, role, values)
