"""Solved states as the tables that users get. A heading carries its unit."""

from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd

from analysis.contact.diagnostics import flags
from analysis.contact.lips import LipProfile
from analysis.contact.series import PressureSeries
from analysis.contact.solver import SolvedRing

CONTACT_FORMAT_VERSION = 1
FIGURES = ["normal_force_N", "line_load_N_mm", "mean_sealing_MPa", "max_von_mises_MPa"]
LIP_FIGURES = ["lip", "length_mm", "peak_MPa", "normal_force_N", "line_load_N_mm"]


def point_records(series: PressureSeries) -> list[dict[str, Any]]:
    """The figures at each sealed pressure, for JSON. They are None where it was not reached."""
    pairs = zip(series.pressures, series.states, strict=False)
    records = [_solved_record(sealed, solved) for sealed, solved in pairs]
    return records + [_unsolved_record(sealed) for sealed in series.pressures[len(records) :]]


def _unsolved_record(sealed: float) -> dict[str, Any]:
    return {
        "pressure_MPa": sealed / 1e6,
        "converged": False,
        **dict.fromkeys(FIGURES),
        "interlip_MPa": None,
        "flags": "not-converged",
        "lips": [],
    }


def _solved_record(sealed: float, solved: SolvedRing) -> dict[str, Any]:
    ring = solved.body.ring
    circumference = np.pi * ring.diameter
    line_load = sum(lip.line_load for lip in solved.lips)
    return {
        "pressure_MPa": sealed / 1e6,
        "converged": True,
        "normal_force_N": float(circumference * line_load),
        "line_load_N_mm": float(line_load / 1e3),
        "mean_sealing_MPa": float(line_load / ring.width / 1e6),
        "max_von_mises_MPa": float(solved.von_mises.max() / 1e6),
        "interlip_MPa": (solved.cavities / 1e6).tolist(),
        "flags": ";".join(flags(solved)),
        "lips": [
            _lip_record(number, lip, circumference)
            for number, lip in enumerate(solved.lips, start=1)
        ],
    }


def _lip_record(number: int, lip: LipProfile, circumference: float) -> dict[str, Any]:
    return {
        "lip": number,
        "length_mm": lip.length * 1e3,
        "peak_MPa": float(lip.pressure.max()) / 1e6,
        "normal_force_N": circumference * lip.line_load,
        "line_load_N_mm": lip.line_load / 1e3,
    }


def points_table(points: Sequence[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(points, columns=["pressure_MPa", "converged", *FIGURES, "flags"])
    return table.astype(dict.fromkeys(FIGURES, float)).assign(format_version=CONTACT_FORMAT_VERSION)


def lips_table(points: Sequence[dict[str, Any]]) -> pd.DataFrame:
    rows = [each | lip for each in points for lip in each["lips"]]
    return pd.DataFrame(rows, columns=["pressure_MPa", *LIP_FIGURES])


def profile_table(states: Sequence[SolvedRing]) -> pd.DataFrame:
    """x counts from the start of the first lip."""
    rows = [
        (solved.sealed / 1e6, number, (x - solved.lips[0].x[0]) * 1e3, pressure / 1e6)
        for solved in states
        for number, lip in enumerate(solved.lips, start=1)
        for x, pressure in zip(lip.x, lip.pressure, strict=True)
    ]
    return pd.DataFrame(rows, columns=["pressure_MPa", "lip", "x_mm", "contact_MPa"])


def write_compliance(states: Sequence[SolvedRing], file: TextIO) -> None:
    """A line for each row of the profile, with a number for each row at the same pressure."""
    file.write("compliance_mm_MPa\n")
    for solved in states:
        np.savetxt(file, solved.compliance * 1e9, "%.7e", ",")
