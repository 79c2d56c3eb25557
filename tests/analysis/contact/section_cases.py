"""Sections that the tests share, on coarse meshes."""

import re
from pathlib import Path

from analysis.contact.rubber import Rubber
from analysis.contact.sections import SectionTable
from analysis.contact.solver import RingSolver

EXAMPLES = Path(__file__).parents[3] / "rig_configs" / "sections"
NITRILE = Rubber(1.87e6, 0.47e6, 2e6 / 0.0008547)
O_RING = {"kind": "o-ring", "cord": 3.55, "groove_diameter": 21.6, "groove_width": 4.8}
DAS = {"kind": "das", "width": 12, "height": 8.6, "side_lip_height": 8.3}
DAS |= {"groove_diameter": 47, "groove_width": 13}


def seal(section, diameter, position="piston", density=0.5, rubber=NITRILE):
    """Lengths are plain numbers in mm."""
    table = {
        key: f"{value} mm" if isinstance(value, int | float) else value
        for key, value in section.items()
    }
    table = SectionTable.model_validate(table | {"mesh_density": density})
    return table.ring(diameter / 1e3, position, rubber)


def solver(*arguments, **options):
    return RingSolver(seal(*arguments, **options))


def example(folder, name="o-ring", density=0.4, **changes):
    """A copy of an example model, with each named key's line replaced, removed or added."""
    text = (EXAMPLES / f"{name}.toml").read_text(encoding="utf-8")
    for key, value in {"mesh_density": density, **changes}.items():
        line = "" if value is None else f"{key} = {value}\n"
        text, found = re.subn(rf"(?ms)^{key} = (\[\n.*?^\]|[^\n]*)\n", line, text)
        if not found:
            text = text.replace("[section]\n", f"[section]\n{line}")
    path = folder / f"{name}.toml"
    path.write_text(text, encoding="utf-8")
    return path
