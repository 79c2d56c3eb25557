"""Warnings: what a reader must know before trusting a run's figures."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from analysis.coefficients import FEWEST_SPEEDS, megapascals
from analysis.endurance.history import History
from analysis.flags import UNUSABLE, Flag, has
from analysis.levels import speed_levels
from analysis.survey import Run
from daq.channels import FORCE_ROLES, ROLES
from daq.rig import Rig
from daq.units import ZERO_CELSIUS

NOTABLE_OFFSET = 0.02
PLAUSIBLE = (("speed", 10, "speed, over 10 m/s,"), ("pressure", 5e8, "pressure, over 500 MPa,"))
PLAUSIBLE_CELSIUS = (-80, 300)

_POINT_WARNINGS = {
    Flag.UNCERTAIN: "friction is not clearly above its own uncertainty (less than 5 times it)",
    Flag.UNEQUAL_SPEEDS: "the two directions ran at different speeds and are paired at their mean",
    Flag.DRIFTING: "friction changed by more than 5 % from the first stroke to the last",
    Flag.STICK_SLIP: "the seal showed stick-slip",
    Flag.RUNNING_IN: "the seal was still running in, so they are not fitted",
    Flag.FAILED: "the seal had failed, so they are not fitted",
}
_FIT_WARNINGS = {
    Flag.RISES_WITH_SPEED: "At {} MPa friction rises with speed: a hyperbola does not describe it.",
    Flag.POOR_FIT: "At {} MPa the fit misses the points by over 5 %: it does not describe them.",
    Flag.LOW_PRESSURE: (
        "At {} MPa, below 4 MPa, the working pressure is a poor stand-in for the mean sealing "
        "pressure. Give preload or pressure_distribution under [seal]."
    ),
}


def about_rig(rig: Rig) -> Iterator[str]:
    pressures = ("p1",) if rig.bench.kind == "housing" else ("p1", "p2")
    absent = [role for role in (*pressures, "load") if role not in rig.channels]
    absent += ["mass"] * (rig.bench.mass is None)
    if absent:
        yield f"Missing from the rig file, and counted as zero: {', '.join(absent)}."
    if extra := [name for name in rig.channels if name not in ROLES]:
        yield f"Extra channels take no part in the analysis: {', '.join(extra)}."
    given = [role for role in FORCE_ROLES if role in rig.channels]
    if unstated := [role for role in given if rig.channels[role].accuracy is None]:
        yield (
            f"The rig file gives no accuracy for {', '.join(unstated)}, so the uncertainties "
            "leave out the errors of these sensors."
        )


def about_signals(run: Run) -> Iterator[str]:
    streamed = run.streamed
    yield from run.notes
    if len(streamed.gaps):
        lengths = np.diff(streamed.gaps)[:, 0]
        yield (
            f"Time gaps: {len(lengths)}, {lengths.sum():.3g} s in all; the longest is "
            f"{lengths.max():.3g} s, at {streamed.gaps[lengths.argmax(), 0]:.1f} s."
        )
    if streamed.dropped_rows:
        yield f"{streamed.dropped_rows} rows with a missing value (NaN) were dropped."
    if streamed.repeated_times > 0.01 * streamed.rows:
        yield (
            f"{streamed.repeated_times} rows repeat the time of the row before and were averaged. "
            'If the clock is too coarse, give time = { rate = "..." } instead.'
        )
    if streamed.position_spikes:
        yield f"{streamed.position_spikes} lone spikes in the position were bridged."
    for role, intervals in streamed.clipped.items():
        if len(intervals):
            yield (
                f"{role} is clipped at the end of its range, first at {intervals[0, 0]:.1f} s. "
                "Use a sensor or an input with a wider range."
            )
    for role in streamed.stuck:
        yield f"{role} never changes, while other signals do. It may be stuck or clipped."
    counted = run.strokes[~has(run.strokes, Flag.SETTLING)]
    counts = {flag.label: int(has(counted, flag).sum()) for flag in UNUSABLE}
    if left_out := len(counted) - len(run.usable):
        reasons = ", ".join(f"{count} {label}" for label, count in counts.items() if count)
        yield f"{left_out} of {len(run.strokes)} strokes are left out of the points ({reasons})."
    for name, most, text in PLAUSIBLE:
        if run.strokes[name].median() > most:
            yield f"The {text} is more than any bench has. Check the channels' units and gains."
    yield from _about_temperature(run)


def _about_temperature(run: Run) -> Iterator[str]:
    celsius = run.strokes["temperature"] - ZERO_CELSIUS
    if "temperature" in run.rig.channels and celsius.isna().all():
        yield "The temperature channel holds no numbers. Check its column."
    elif celsius.min() < PLAUSIBLE_CELSIUS[0] or celsius.max() > PLAUSIBLE_CELSIUS[1]:
        yield (
            f"The temperature reads {celsius.min():.0f} to {celsius.max():.0f} °C. "
            "Check its unit and its sensor."
        )
    elif len(run.rig.fluid.viscosity) == 1 and celsius.max() - celsius.min() > 5:
        yield (
            f"The temperature ran from {celsius.min():.0f} to {celsius.max():.0f} °C, but the rig "
            "file gives one viscosity. Give it at two temperatures, or Z will be wrong."
        )


def zero_offset(points: pd.DataFrame) -> float | None:
    """Half the sum of signed friction: the zero error and the seal's asymmetry together."""
    offsets = points["offset"].dropna()
    return float(offsets.mean()) if len(offsets) else None


def about_signs(run: Run, points: pd.DataFrame) -> Iterator[str]:
    both, windows = points[points["direction"] == "both"], run.windows
    balance = windows["sign"] * windows["friction"]
    load_turned = (balance + 2 * windows["load"]).abs().median() < 0.2 * balance.abs().median()
    if load_turned:
        yield (
            "The load's sign looks wrong: it adds to the pressure force where it should balance "
            "it. Load must be positive where it resists extension. Reverse channels.load's gain."
        )
    elif len(both) and (both["friction"] < 0).mean() > 0.5:
        also = ", or that of channels.load" if run.rig.bench.kind == "housing" else ""
        yield (
            "Friction seems to drive the motion, so a sign is wrong. Position must rise on "
            f"extension: reverse the sign of channels.position's gain{also}."
        )
    elif has(points, Flag.DRIVES_MOTION).any():
        suspects = ", ".join(role for role in FORCE_ROLES if role in run.rig.channels)
        yield (
            "At some points friction seems to drive the motion. Check the zero, gain and sign of "
            f"{suspects or 'the channels'}, the sign of position, and the bench's dimensions."
        )
    offset = zero_offset(both)
    if offset is not None and abs(offset) > NOTABLE_OFFSET * both["friction"].abs().mean():
        yield (
            f"Zero offset: the friction loops sit {offset:+.3g} N off centre. That is sensor zero "
            "error and the seal's own asymmetry together. It cancels in the 'both' rows and "
            "stays in the single directions."
        )
    if len(points) and not len(both):
        yield (
            "No extension has a retraction at the same pressure, so there are no 'both' rows, "
            "and any zero error stays in the results."
        )


def about_history(history: History) -> Iterator[str]:
    verdict, length = history.trend.verdict, history.distance[-1] / 1e3
    if len(history.pieces) > 1:
        yield f"{', '.join(history.run_names)} count as one history, in this order."
    if history.failure is not None:
        yield f"The seal failed at {history.failure / 1e3:.3g} km: {history.failure_cause}."
    elif verdict == "too short":
        change = history.friction[-1] / history.friction[0] - 1 if history.friction[0] > 0 else 0
        way = "rising" if change > 0 else "falling"
        moving = f" Friction is still {way} ({change:+.0%} so far)." if abs(change) > 0.05 else ""
        yield f"Running-in not reached: at {length:.2g} km the run is too short to tell.{moving}"
    elif verdict.startswith("still"):
        yield f"Running-in not reached: after {length:.2g} km friction is {verdict}."
    elif verdict == "keeps rising":
        yield "Friction keeps rising after running-in, which may end in failure."


def about_points(points: pd.DataFrame) -> Iterator[str]:
    for flag, text in _POINT_WARNINGS.items():
        if count := int(has(points, flag).sum()):
            yield f"At {count} of {len(points)} points, {text}."
    if (points["mu"] > 1.5).any():
        yield (
            f"The friction coefficient reaches {points['mu'].max():.3g}, more than any seal has. "
            "Check the units, the signs and the seal's dimensions."
        )


def about_missing_fit(points: pd.DataFrame, rig: Rig | None) -> Iterator[str]:
    """Why there is no Stribeck curve at all."""
    if points.empty:
        yield "No hyperbola is fitted: no stroke is fit for a point. See the strokes' flags."
    if points.empty or (points["mu"].notna() & points["z"].notna()).any():
        return
    reasons = []
    if rig is None or rig.seal is None:
        reasons.append("there is no [seal] in a rig file, so no μ")
    elif points["mu"].isna().all():
        reasons.append("there is no pressure across the seal, so no μ")
    if rig is None or not rig.fluid.viscosity:
        reasons.append("there is no viscosity under [fluid], so no Z")
    elif points["viscosity"].isna().all():
        reasons.append("the viscosity needs a temperature (a channel, or a value under [fluid])")
    curves = [curve.sort_values("speed") for _, curve in points.groupby(["run", "direction"])]
    if max(len(set(speed_levels(curve["speed"]))) for curve in curves) < FEWEST_SPEEDS:
        reasons.append(f"a run has too few speeds ({FEWEST_SPEEDS} are needed at one pressure)")
    elif all(curve["friction"].is_monotonic_increasing for curve in curves):
        reasons.append("friction rises with speed, which no hyperbola describes")
    if points["mu"].isna().all() or not (points["seal_kind"] == "o-ring-backup").any():
        yield f"No hyperbola is fitted: {'; '.join(reasons)}."


def about_fits(table: pd.DataFrame) -> Iterator[str]:
    if table.empty:
        return
    both = table["direction"] == "both"
    table = table[both] if both.any() else table
    for flag, text in _FIT_WARNINGS.items():
        if has(table, flag).any():
            yield text.format(megapascals(table["pressure"][has(table, flag)]))
