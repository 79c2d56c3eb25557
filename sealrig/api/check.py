"""Checks a rig file before a test."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from analysis.design import planning
from analysis.points import uncertainty
from analysis.results import run_warnings
from daq import units
from daq.errors import located
from daq.rig.rig_file import load_rig
from sealrig.jobs import arguments
from sealrig.jobs.arguments import FilePath
from sealrig.recorder.live_values import live_readings


@dataclass(frozen=True)
class RigCheck:
    name: str
    plan: pd.DataFrame
    """For each planned pressure, the friction expected and the uncertainty it would have."""
    warnings: list[str]
    readings: pd.DataFrame
    """What each channel reads now, if the rig has a source and `live` was asked for."""
    advice: list[str] = field(default_factory=list)
    """The widest interval to expect, what dominates it, and what would narrow it."""


def check(
    rig: FilePath,
    *,
    pressures: str | Iterable[str] = (),
    friction: str | None = None,
    mu: float = planning.TYPICAL_MU,
    live: bool = False,
) -> RigCheck:
    """Validate a rig file, and tell whether its sensors can resolve friction at `pressures`.

    The friction expected is `friction`, or else that of the rig's seal with the coefficient `mu`.
    """
    arguments.factor("mu", mu)
    bench = load_rig(Path(rig))
    planned = arguments.listed("pressure", pressures, units.PRESSURE)
    expected = planning.expected_friction(bench, planned, mu)
    if friction is not None:
        expected[:] = arguments.quantity("friction", friction, units.FORCE)
    points = planning.planned_points(bench, planned, expected)
    stated = (points["friction_u"] > 0).any()
    clear = points["friction"] >= uncertainty.CLEARLY_ABOVE * points["friction_u"]
    known = points["friction"].notna() & stated
    warnings = [finding.text for finding in run_warnings.about_rig(bench)]
    if planned and expected.isna().all():
        warnings.append("With no [seal], the friction to expect is unknown. Give --friction.")
    warnings += [
        f"At {row.pressure / 1e6:.3g} MPa, {row.friction:.3g} N of friction would not be clearly "
        f"above its uncertainty of {row.friction_u:.3g} N in "
        f"{'the mean of both directions' if row.direction == 'both' else 'a single direction'}. "
        f"The largest part is {uncertainty.source_in_words(row.dominant)}."
        for row in points[known & ~clear].itertuples()
    ]
    plan = pd.DataFrame(
        {
            "direction": points["direction"],
            "pressure_MPa": points["pressure"] / 1e6,
            "friction_N": points["friction"],
            "friction_u_N": points["friction_u"].where(known | stated),
            "dominant_uncertainty": points["dominant"],
            "clear": clear.astype(object).where(known, None),
            "friction_u95_N": points["friction_u95"].where(known | stated),
            "friction_u95_percent": (100 * points["friction_u95"] / points["friction"]).where(
                known
            ),
        }
    )
    readings = pd.DataFrame()
    if live and bench.source is not None:
        with located(rig):
            readings = live_readings(bench)
    return RigCheck(bench.name, plan, warnings, readings, planning.advice(bench, planned, expected))
