"""Warnings about a run: what a reader must know before trusting its figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.fitting.curves import are_far_apart
from analysis.points.doubts import percent
from analysis.points.findings import Finding
from analysis.points.flags import UNUSABLE, Flag, has, mark
from analysis.points.run import Run
from daq.rig.channels import FORCE_ROLES, ROLES, Channel
from daq.rig.rig_file import Rig
from daq.units import ZERO_CELSIUS

NOTABLE_OFFSET = 0.02
NOTABLE_AREA_EFFECT = 0.01
FASTEST_SPEED = 10.0
PLAUSIBLE_CELSIUS = (-80, 300)
BEYOND_CERTIFICATE = 0.05


def about_rig(rig: Rig) -> Iterator[Finding]:
    pressures = ("p1",) if rig.bench.kind == "housing" else ("p1", "p2")
    absent = [role for role in (*pressures, "load") if role not in rig.channels]
    if rig.bench.mass is None:
        absent.append("mass")
    if absent:
        flag = Flag.MISSING_INPUT if absent != ["load"] else Flag(0)
        if "load" in absent:
            flag |= Flag.LOAD_ASSUMED
        yield Finding(f"Missing from the rig file, and counted as zero: {', '.join(absent)}.", flag)
    if "load" in rig.channels and not rig.measures("load"):
        yield Finding(
            "The load is a typed value, so any change in it passes for friction.", Flag.LOAD_ASSUMED
        )
    if extra := [name for name in rig.channels if name not in ROLES]:
        yield Finding(f"Extra channels take no part in the analysis: {', '.join(extra)}.")
    sensors = {role: rig.channels[role] for role in FORCE_ROLES if role in rig.channels}
    if unstated := [role for role, channel in sensors.items() if not channel.states_errors]:
        yield Finding(
            f"The rig file gives no accuracy for {', '.join(unstated)}, so the uncertainties "
            "leave out the errors of these sensors.",
            Flag.ACCURACY_UNSTATED,
        )
    for role, channel in sensors.items():
        if role not in unstated and (lacking := _unstated_errors(channel)):
            yield Finding(
                f"{role} states some of its errors, but not {', '.join(lacking)}. These count as "
                "zero: add them, or give the whole accuracy.",
                Flag.ACCURACY_UNSTATED,
            )


def _unstated_errors(channel: Channel) -> list[str]:
    if channel.accuracy is not None or channel.certificate is not None:
        return []
    keys = ("zero_error", "span_error", "nonlinearity", "hysteresis")
    return [key for key in keys if getattr(channel, key) is None]


def about_signals(run: Run) -> Iterator[Finding]:
    streamed = run.streamed
    yield from map(Finding, run.notes)
    if len(streamed.gaps):
        lengths = np.diff(streamed.gaps)[:, 0]
        text = (
            f"Time gaps: {len(lengths)}, {lengths.sum():.3g} s in all; the longest is "
            f"{lengths.max():.3g} s, at {streamed.gaps[lengths.argmax(), 0]:.1f} s."
        )
        yield Finding(text, topic="gaps", size=lengths.max())
    if dropped := streamed.dropped_rows:
        text = f"{dropped} rows with a missing value (NaN) were dropped."
        yield Finding(text, topic="dropped rows", size=dropped)
    if (repeated := streamed.repeated_times) > 0.01 * streamed.rows:
        text = (
            f"{repeated} rows repeat the time of the row before and were averaged. "
            'If the clock is too coarse, give time = { rate = "..." } instead.'
        )
        yield Finding(text, Flag.COARSE_CLOCK, "repeated times", repeated)
    if spikes := streamed.position_spikes:
        text = f"{spikes} lone spikes in the position were bridged."
        yield Finding(text, topic="spikes", size=spikes)
    yield from _about_sensors(run)
    counted = run.strokes[~has(run.strokes, Flag.SETTLING)]
    counts = {flag.label: int(has(counted, flag).sum()) for flag in UNUSABLE}
    if left_out := len(counted) - len(run.usable):
        reasons = ", ".join(f"{count} {label}" for label, count in counts.items() if count)
        text = f"{left_out} of {len(run.strokes)} strokes are left out of the points ({reasons})."
        yield Finding(text, topic="left out", size=left_out)
    if run.strokes["speed"].median() > FASTEST_SPEED:
        yield Finding(
            "The speed, over 10 m/s, is more than any bench has. Check the units and gains of "
            "position and time.",
            Flag.WRONG_UNIT,
        )
    if doubt := _temperature_doubt(run):
        yield Finding(doubt, Flag.TEMPERATURE_DOUBT, "temperature")


def _about_sensors(run: Run) -> Iterator[Finding]:
    for role, intervals in run.streamed.clipped.items():
        if len(intervals):
            text = (
                f"{role} is clipped at the end of its range, first at {intervals[0, 0]:.1f} s. "
                "Use a sensor or an input with a wider range."
            )
            yield Finding(text, topic=f"{role} clipped", size=len(intervals))
    for role in run.streamed.stuck:
        text = f"{role} never changes, while other signals do. It may be stuck or clipped."
        yield Finding(text, Flag.STUCK_CHANNEL)
    for role in FORCE_ROLES:
        if role in run.rig.channels and (known := run.rig.channels[role].corrections(role)):
            low = known.readings[0]
            high = known.readings[-1]
            margin = BEYOND_CERTIFICATE * (high - low)
            if not run.windows[role].between(low - margin, high + margin).all():
                yield Finding(
                    f"{role} reads beyond the points of its certificate, where its error is not "
                    "known.",
                    Flag.ACCURACY_UNSTATED,
                )


def _temperature_doubt(run: Run) -> str | None:
    celsius = run.strokes["temperature"] - ZERO_CELSIUS
    if "temperature" in run.rig.channels and celsius.isna().all():
        return "The temperature channel holds no numbers. Check its column."
    if celsius.min() < PLAUSIBLE_CELSIUS[0] or celsius.max() > PLAUSIBLE_CELSIUS[1]:
        return (
            f"The temperature reads {celsius.min():.0f} to {celsius.max():.0f} °C. "
            "Check its unit and its sensor."
        )
    if len(run.rig.fluid.viscosity) == 1 and celsius.max() - celsius.min() > 5:
        return (
            f"The temperature ran from {celsius.min():.0f} to {celsius.max():.0f} °C, but the rig "
            "file gives one viscosity. Give it at two temperatures, or Z will be wrong."
        )
    return None


def mean_or_none(values: pd.Series) -> float | None:
    return float(values.mean()) if values.notna().any() else None


def about_offset(run: Run, points: pd.DataFrame) -> Iterator[Finding]:
    """Also flags the single directions that an offset is in."""
    both = points[points["direction"] == "both"]
    one_way = points["direction"] != "both"
    loads = both["unmeasured_load"].dropna()
    comparable = both["unmeasured_load"].isna() & ~are_far_apart(both)
    offset = mean_or_none(both["offset"][comparable])
    if len(loads):
        figures = " to ".join(
            dict.fromkeys(f"{load / 1e3:.3g}" for load in loads.agg(["min", "max"]))
        )
        text = (
            f"The rod carried an unmeasured load of {figures} kN, counted positive where it "
            "resists extension. It cancels in the 'both' rows if it was the same both ways. The "
            "single directions still hold it, and are not fitted."
        )
        yield Finding(text, topic="unmeasured load", size=loads.abs().max())
    if offset is not None and abs(offset) > NOTABLE_OFFSET * both["friction"].abs().mean():
        mark(points, one_way & ~has(points, Flag.UNMEASURED_LOAD), Flag.ZERO_OFFSET)
        text = (
            f"Zero offset: the friction loops sit {offset:+.3g} N off centre. That is the sensors' "
            "zero error, any load that is not measured, and the seal's own asymmetry together. It "
            "cancels in the 'both' rows and stays in the single directions."
        )
        yield Finding(text, topic="offset", size=abs(offset))
    # Where there are `both` rows, the offset explains a single direction that seems to drive.
    if has(both if len(both) else points, Flag.DRIVES_MOTION).any():
        suspects = ", ".join(role for role in FORCE_ROLES if role in run.rig.channels)
        yield Finding(
            "At some points friction seems to drive the motion. Check the zero, gain and sign of "
            f"{suspects or 'the channels'}, the sign of position, and the bore and the rod."
        )
    if len(points) and not len(both):
        yield Finding(
            "No extension has a retraction to go with it, so there are no 'both' rows, and any "
            "zero error stays in the results."
        )


def about_area(rig: Rig, points: pd.DataFrame) -> Iterator[Finding]:
    """Also flags the points whose friction hangs on the bore's true diameter."""
    size = points["friction"].abs().where(points["friction"] != 0)
    share = points["bore_step_effect"].abs() / size
    sensitive = share > NOTABLE_AREA_EFFECT
    if rig.bench.bore_tolerance is not None:
        sensitive &= points["friction_by_bore_and_rod"].abs() / size > NOTABLE_AREA_EFFECT
    mark(points, sensitive, Flag.AREA_SENSITIVE)
    both = points["direction"] == "both"
    counts = sensitive & (both if both.any() else True)
    if counts.any():
        worst = share[counts].idxmax()
        text = (
            f"Friction hangs on the piston's area: at {points['pressure'][worst] / 1e6:.3g} MPa, "
            f"0.1 mm of bore is {percent(share[worst])} of this friction. The intervals allow for "
            f"{rig.bench.tolerance('bore') * 1e3:.2g} mm. Check the bore that is typed; measure it "
            "and state bore_tolerance to narrow them."
        )
        yield Finding(text, topic="bore", size=share[worst])
