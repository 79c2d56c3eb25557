"""Tells before a test what interval the bench will give, and what would narrow it."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from analysis.points import uncertainty
from analysis.points.doubts import percent
from analysis.points.error_effects import one_way_effects, paired_effects
from analysis.points.stribeck import normal_force, sealing_pressure
from daq.rig.accuracy import full_scale
from daq.rig.channels import FORCE_ROLES, Channel
from daq.rig.rig_file import Rig

TYPICAL_MU = 0.03
"""A well-lubricated seal's, and so a hard case for the bench."""
MEASURED_DIAMETER = 5e-6
HEADROOM = 1.15
USUAL_RANGES = (1.0, 1.6, 2.5, 4.0, 6.0, 10.0)
CERTIFIED = "0.02 % FS"
WORTH_MENTIONING = 0.95
"""A change is advised if it leaves less than this share of the interval."""


def expected_friction(rig: Rig, pressures: Sequence[float], mu: float) -> pd.Series:
    if rig.seal is None or rig.sliding_diameter is None:
        return pd.Series(np.nan, index=range(len(pressures)))
    force = normal_force(
        rig.sliding_diameter, rig.seal.contact_width, sealing_pressure(rig, pressures)
    )
    return pd.Series(mu * rig.seal.count * force)


def can_swap(rig: Rig) -> bool:
    """Whether the high pressure may change sides with the direction."""
    return rig.seal_position == "piston" and rig.bench.kind != "housing" and "p2" in rig.channels


def _strokes(
    rig: Rig, pressures: Sequence[float], friction: pd.Series, held: bool
) -> list[pd.DataFrame]:
    """The readings of an extension and of a retraction at each pressure."""
    pressure = np.asarray(pressures, dtype=float)
    nothing = np.zeros(len(pressures))
    in_annulus = rig.seal_position == "rod" and rig.bench.kind != "housing"
    strokes = []
    for sign, annulus in ((1.0, in_annulus), (-1.0, in_annulus or (can_swap(rig) and not held))):
        p1, p2 = (nothing, pressure) if annulus else (pressure, nothing)
        thrust = p1 * rig.bench.area("p1") - p2 * rig.bench.area("p2")
        readings = pd.DataFrame({"p1": p1, "p2": p2, "load": thrust - sign * friction.fillna(0)})
        strokes.append(readings.assign(sign=sign, temperature=np.nan))
    return strokes


def planned_points(
    rig: Rig, pressures: Sequence[float], friction: pd.Series, held: bool = False
) -> pd.DataFrame:
    """A one-direction and a `both` point for each pressure, with no scatter between strokes.

    Unless it is `held` on one side, pressure drives both strokes where it can: the harder case.
    """
    out, back = _strokes(rig, pressures, friction, held)
    largest = pd.concat([out, back]).abs().max()
    rows = [
        one_way_effects(rig, out, back, largest).assign(direction="extend"),
        paired_effects(rig, out, back, largest).assign(direction="both"),
    ]
    points = pd.concat(
        [row.assign(pressure=pressures, friction=friction) for row in rows], ignore_index=True
    )
    return uncertainty.combine(points.assign(scatter=0.0, freedom=np.inf))


def advice(rig: Rig, pressures: Sequence[float], friction: pd.Series) -> list[str]:
    """The widest interval of the `both` rows and its cause, and then each change that would narrow
    it, the best first."""

    def both(changed: Rig, held: bool = False) -> pd.DataFrame:
        points = planned_points(changed, pressures, friction, held)
        return points[points["direction"] == "both"].reset_index(drop=True)

    planned = both(rig)
    if not (planned["friction_u95"] > 0).any():
        return []
    worst = (planned["friction_u95"] / friction.fillna(1.0)).idxmax()
    point = planned.loc[worst]

    def in_words(interval: float) -> str:
        share = f" ({percent(interval / point.friction)})" if point.friction > 0 else ""
        return f"±{interval:.3g} N{share}"

    swapping = " if the high pressure changes sides" if can_swap(rig) else ""
    lines = [
        f"At {point.pressure / 1e6:.3g} MPa, expect {in_words(point.friction_u95)} in the mean of "
        f"both directions{swapping}, before any scatter between strokes. The largest part is "
        f"{uncertainty.source_in_words(point.dominant)}."
    ]
    if point.bore_step_effect and point.friction > 0:
        share = percent(abs(point.bore_step_effect) / point.friction)
        lines.append(f"0.1 mm of bore is {share} of this friction.")
    largest = pd.concat(_strokes(rig, pressures, friction, held=False)).abs().max()
    options = {change: both(changed) for change, changed in _changes(rig, largest)}
    if can_swap(rig):
        options["Holding the pressure on one side in both directions"] = both(rig, held=True)
    narrowed = {change: points["friction_u95"][worst] for change, points in options.items()}
    for change, interval in sorted(narrowed.items(), key=lambda item: item[1]):
        if interval < WORTH_MENTIONING * point.friction_u95:
            lines.append(f"{change} would make it {in_words(interval)}.")
    return lines


def _changes(rig: Rig, largest: pd.Series) -> Iterator[tuple[str, Rig]]:
    """Things that could be done to the bench, each with the rig that it would give."""
    measured = {
        f"{key}_tolerance": min(MEASURED_DIAMETER, rig.bench.tolerance(key))
        for key in ("bore", "rod")
    }
    measured_bench = rig.model_copy(update={"bench": rig.bench.model_copy(update=measured)})
    yield (
        "Measuring the bore and the rod to 0.005 mm (bore_tolerance, rod_tolerance)",
        measured_bench,
    )

    sensors = {role: rig.channels[role] for role in FORCE_ROLES if rig.measures(role)}
    smaller = {role: _smaller(role, channel, largest[role]) for role, channel in sensors.items()}
    if replaced := {role: channel for role, channel in smaller.items() if channel is not None}:
        sizes = ", ".join(
            f"{role} to {each.range[1]}" for role, each in replaced.items() if each.range
        )
        yield f"Smaller sensors of the same class ({sizes})", _with_channels(rig, replaced)

    certified = {
        role: channel.model_copy(update={"accuracy": CERTIFIED, "coverage": 2.0})
        for role, channel in sensors.items()
        if channel.accuracy is not None and channel.range is not None
    }
    if certified:
        change = f"Calibrating {', '.join(certified)} to {CERTIFIED} (certificate)"
        yield change, _with_channels(rig, certified)
        yield (
            "Calibrating the sensors and measuring the diameters together",
            _with_channels(measured_bench, certified),
        )


def _with_channels(rig: Rig, channels: dict[str, Channel]) -> Rig:
    return rig.model_copy(update={"channels": rig.channels | channels})


def _smaller(role: str, channel: Channel, largest: float) -> Channel | None:
    """The sensor with the next usual range above its largest reading, if that is a smaller one."""
    limits = channel.limits(role)
    if limits is None or largest <= 0:
        return None
    decade = 10.0 ** math.floor(math.log10(HEADROOM * largest))
    top = min(step * decade for step in USUAL_RANGES if step * decade >= HEADROOM * largest)
    if top >= full_scale(limits):
        return None
    unit, size = ("kN", 1e3) if role == "load" else ("bar", 1e5)
    bottom = -top if limits[0] == -limits[1] else 0.0
    return channel.model_copy(
        update={"range": (f"{bottom / size:g} {unit}", f"{top / size:g} {unit}")}
    )
