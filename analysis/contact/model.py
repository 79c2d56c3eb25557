"""Reads the parts of a seal model that its section needs."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from analysis.contact.findings import fit_warnings
from analysis.contact.material import Material
from analysis.contact.seal import Seal
from analysis.contact.sections import SectionTable
from daq.config import Length, Section, Word, parse_toml
from daq.encoding import read_text
from daq.errors import located


class _File(Section):
    format_version: int = 1
    name: str = ""
    example: bool = False
    diameter: Length
    position: Annotated[Literal["piston", "rod"], Word] = "piston"
    material: Material
    section: SectionTable
    stroke: Any = None
    surface: Any = None
    fluid: Any = None


@dataclass(frozen=True)
class Drawing:
    path: Path
    text: str
    name: str
    seal: Seal
    warnings: list[str]


def load_drawing(path: Path) -> Drawing:
    with located(path):
        text = read_text(path)
        file = parse_toml(text, _File, 1)
        with located("section"):
            seal = file.section.seal(file.diameter, file.position, file.material.rubber)
    warnings = file.material.warnings + fit_warnings(seal)
    return Drawing(path, text, file.name or path.stem, seal, warnings)
