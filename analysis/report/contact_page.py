"""Puts the page of a seal's static contact together."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from analysis.contact.solver import SolvedRing
from analysis.contact.tables import lips_table
from analysis.report import contact_plots as plots
from analysis.report import tables
from analysis.report.page import Listing, Parts, Section, render_page
from analysis.report.style import picture

MOST_SECTIONS = 6

_LOAD = {"normal_force_N": "Normal force (N)", "line_load_N_mm": "Line load (N/mm)"}
_POINTS = _LOAD | {
    "mean_sealing_MPa": "Mean sealing pressure (MPa)",
    "max_von_mises_MPa": "Greatest von Mises stress (MPa)",
    "flags": "Flags",
}
_LIPS = {"lip": "Lip", "length_mm": "Length (mm)", "peak_MPa": "Peak (MPa)"} | _LOAD


def render_contact(
    states: Sequence[SolvedRing], summary: Mapping[str, Any], model_text: str
) -> str:
    """`states` rise in pressure, and start with the fitted ring at no pressure."""
    sealed = {"pressure_MPa": "Sealed pressure (MPa)"}
    points = summary["points"]
    listings: list[Any] = [
        Listing(
            "On the sliding surface, with the fluid's pressure included. The mean sealing "
            f"pressure is the line load over b = {summary['width_mm']:.4g} mm.",
            tables.table(points, sealed | _POINTS),
        ),
        Listing(
            "Lips count from the sealed side.",
            tables.table(lips_table(points).to_dict("records"), sealed | _LIPS),
        ),
    ]
    return render_page(
        "contact.html",
        title="Static contact of the seal",
        subject=summary["model"],
        simulated=False,
        version=summary["sealrig_version"],
        facts={
            "Squeeze": f"{summary['squeeze_percent']:.1f} %",
            "Stretch": f"{summary['stretch_percent']:.1f} %",
            "Groove filled": f"{summary['fill_percent']:.0f} %",
            "Elements": str(summary["elements"]),
        },
        warnings=summary["warnings"],
        sections=[
            Section("Results", listings),
            Section("The section", list(_sections(states))),
            Section("Contact pressure", list(_pressures(states))),
        ],
        model_text=model_text,
    )


def _sections(states: Sequence[SolvedRing]) -> Parts:
    yield picture(
        partial(plots.free_section, solved=states[0]),
        "The free ring and its mesh, over its groove. The sealed side is on the left, and the "
        "black line is the sliding surface.",
    )
    shown = np.unique(np.linspace(0, len(states) - 1, MOST_SECTIONS).round().astype(int))
    yield picture(
        partial(plots.stresses, states=[states[index] for index in shown]),
        "The deformed section and its von Mises stress. Fluid presses on the red edges.",
    )


def _pressures(states: Sequence[SolvedRing]) -> Iterator[Any]:
    yield picture(
        partial(plots.pressures, states=states), "Contact pressure on the sliding surface."
    )
    if len(states) > 2:
        yield picture(partial(plots.trends, states=states), "The contact over sealed pressure.")
