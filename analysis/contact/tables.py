"""Solved states as the tables that users get. A heading carries its unit."""

from collections.abc import Sequence
from typing import Any, TextIO

import numpy as np
import pandas as pd

from analysis.contact.findings import flags
from analysis.contact.solver import Solved

CONTACT_FORMAT_VERSION = 1
FIGURES = ["normal_force_N", "line_load_N_mm", "mean_sealing_MPa", "max_von_mises_MPa"]
LIP_FIGURES = ["lip", "length_mm", "peak_MPa", "normal_force_N", "line_load_N_mm"]


def point(sealed: float, solved: Solved | None) -> dict[str, Any]:
    """The figures at one sealed pressure; None for each if it was not reached."""
    row = {"pressure_MPa": sealed / 1e6, "converged": solved is not None}
    if solved is None:
        empty = dict.fromkeys([*FIGURES, "interlip_MPa"])
        return row | empty | {"flags": "not-converged", "lips": []}
    seal = solved.body.seal
    around, load = np.pi * seal.diameter, sum(lip.line_load for lip in solved.lips)
    figures = (around * load, load / 1e3, load / seal.width / 1e6, solved.von_mises.max() / 1e6)
    lips = [
        (
            number,
            lip.length * 1e3,
            float(lip.pressure.max()) / 1e6,
            around * lip.line_load,
            lip.line_load / 1e3,
        )
        for number, lip in enumerate(solved.lips, start=1)
    ]
    return row | {
        **dict(zip(FIGURES, map(float, figures), strict=True)),
        "interlip_MPa": (solved.cavities / 1e6).tolist(),
        "flags": ";".join(flags(solved)),
        "lips": [dict(zip(LIP_FIGURES, lip, strict=True)) for lip in lips],
    }


def points_table(points: Sequence[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(points, columns=["pressure_MPa", "converged", *FIGURES, "flags"])
    return table.astype(dict.fromkeys(FIGURES, float)).assign(format_version=CONTACT_FORMAT_VERSION)


def lips_table(points: Sequence[dict[str, Any]]) -> pd.DataFrame:
    rows = [each | lip for each in points for lip in each["lips"]]
    return pd.DataFrame(rows, columns=["pressure_MPa", *LIP_FIGURES])


def profile_table(states: Sequence[Solved]) -> pd.DataFrame:
    """x counts from the start of the first lip."""
    rows = [
        (solved.sealed / 1e6, number, (x - solved.lips[0].x[0]) * 1e3, pressure / 1e6)
        for solved in states
        for number, lip in enumerate(solved.lips, start=1)
        for x, pressure in zip(lip.x, lip.pressure, strict=True)
    ]
    return pd.DataFrame(rows, columns=["pressure_MPa", "lip", "x_mm", "contact_MPa"])


def write_compliance(states: Sequence[Solved], file: TextIO) -> None:
    """A line for each row of the profile, with a number for each row at the same pressure."""
    file.write("compliance_mm_MPa\n")
    for solved in states:
        np.savetxt(file, solved.compliance * 1e9, "%.7e", ",")
