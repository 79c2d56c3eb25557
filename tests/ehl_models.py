"""Seal models for the EHL tests, written as a user would."""

from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).parents[1] / "rig_configs" / "models"
ONE_LIP = [(2, 5, 3, 0)]
THREE_LIPS = [(0.5, 4, 3, 3), (1.6, 6, 3, 3), (0.7, 4, 3, 0)]
MODEL = """\
diameter = "63 mm"
position = "piston"
stroke = "300 mm"

[material]
modulus = "14 MPa"
poisson = 0.499

[surface]
roughness = "0.6 um"
asperity_radius = "1 um"
asperity_density = "1e13 1/m^2"
friction = 0.2

[fluid]
viscosity = "0.0387 Pa*s"
pressure_viscosity = "2e-8 1/Pa"

[contact]
file = "profile.csv"
compliance = "0.1 mm/MPa"
"""
HEADER = "pressure_MPa,lip,x_mm,contact_MPa\n"


def parabolas(lips, sealed=3, nodes=201):
    """Rows of a profile. A lip is (length in mm, bulge, first and last pressure in MPa)."""
    return [
        (sealed, number, s * length, first + (last - first) * s + 4 * bulge * s * (1 - s))
        for number, (length, bulge, first, last) in enumerate(lips, start=1)
        for s in np.linspace(0, 1, nodes)
    ]


def over_pressures(pressures=(0, 20), nodes=41):
    return [row for p in pressures for row in parabolas([(2, 5 + p / 4, p, 0)], p, nodes)]


def write_model(folder, rows, changes=None):
    """`changes` replaces pieces of the model's text."""
    folder.mkdir(exist_ok=True)
    body = "".join(",".join(f"{cell:.10g}" for cell in row) + "\n" for row in rows)
    (folder / "profile.csv").write_text(HEADER + body)
    text = MODEL
    for old, new in (changes or {}).items():
        assert old in text
        text = text.replace(old, new)
    (folder / "model.toml").write_text(text, encoding="utf-8")
    return folder / "model.toml"
