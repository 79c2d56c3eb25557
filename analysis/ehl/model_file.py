"""Reads and checks the seal model file, and builds the seal that it describes."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from analysis.contact.diagnostics import fit_warnings
from analysis.contact.material import Material
from analysis.contact.ring import Ring
from analysis.contact.sections import SectionTable
from analysis.contact.solver import RingSolver
from analysis.ehl.compliance import HalfSpace, LocalCompliance
from analysis.ehl.coupling import LubricatedSeal
from analysis.ehl.matrix_file import COMPLIANCE, read_matrices
from analysis.ehl.problem import SealProperties
from analysis.ehl.profile import Profiles
from analysis.ehl.profile_file import read_profile
from analysis.ehl.section import SolvedSection
from analysis.ehl.static_contact import Compliance, Contact, ContactProvider
from daq import units
from daq.encoding import read_text
from daq.errors import InputError, located
from daq.rig.fluid import Fluid
from daq.toml_files import Length, TomlTable, Word, parse_toml, positive, signed

MODEL_FORMAT_VERSION = 1
PER_AREA = units.Kind("number per area", "1/m^2", "1e13 1/m^2")
ROUGHNESSES = (1e-9, 50e-6)
"""The least and the greatest roughness of a seal, in m."""
PLAUSIBLE_COMPLIANCE = (0.02, 500.0)
"""A compliance outside these multiples of a half-space's is likely to be in the wrong unit."""


def checked_roughness(value: float) -> float:
    if not ROUGHNESSES[0] * 0.999 <= value <= ROUGHNESSES[1]:
        raise InputError(
            f"{value * 1e6:g} µm is no roughness of a seal. Give 0.001 to 50 µm, such as 0.6um."
        )
    return value


def _roughness(text: Any) -> float:
    return checked_roughness(units.parse_positive(text, units.LENGTH))


def _compliance(text: Any) -> float | str:
    """A local compliance, or the name of a matrix file."""
    if isinstance(text, str):
        name = text.strip()
        if Path(name).suffix[1:].isalpha() or name[:1].isalpha():
            return name
    return units.parse_positive(text, COMPLIANCE)


class Surface(TomlTable):
    """The [surface] table."""

    roughness: Annotated[float, PlainValidator(_roughness)]
    asperity_radius: Length
    asperity_density: Annotated[float, positive(PER_AREA)]
    friction: float = Field(ge=0, le=5)


class FilmFluid(Fluid):
    """The [fluid] table: that of a rig file, with what a film needs besides."""

    cavitation_pressure: Annotated[float, signed(units.PRESSURE)] = 0.0

    @model_validator(mode="after")
    def _check_film(self) -> Self:
        if not self.viscosity:
            raise InputError('viscosity is missing. Add viscosity = "0.0387 Pa*s" or so.')
        if not 0 <= self.pressure_viscosity <= 2e-7:
            raise InputError("pressure_viscosity must be from 0 to 2e-7 1/Pa. Check its unit.")
        if not -1.1e5 <= self.cavitation_pressure <= 0:
            raise InputError("cavitation_pressure is a gauge pressure. Give -1 bar to 0 bar.")
        return self


class ContactFiles(TomlTable):
    """The [contact] table."""

    file: str
    compliance: Annotated[float | str | None, PlainValidator(_compliance)] = None


class DrawingFile(TomlTable):
    """The model file, with no more required than the static contact needs."""

    format_version: int = MODEL_FORMAT_VERSION
    name: str = ""
    example: bool = False
    diameter: Length
    position: Annotated[Literal["piston", "rod"], Word] = "piston"
    stroke: Length | None = None
    inlet: Annotated[Literal["flooded", "starved"], Word] = "flooded"
    material: Material
    surface: Surface | None = None
    fluid: FilmFluid | None = None
    contact: ContactFiles | None = None
    section: SectionTable | None = None

    @model_validator(mode="after")
    def _has_one_contact(self) -> Self:
        if self.contact and self.section:
            raise InputError("[contact] and [section] do the same job. Keep one.")
        return self

    def warnings(self, path: Path) -> list[str]:
        warnings = []
        if self.example:
            warnings.append(f"{path.name} is an EXAMPLE model, and describes no real seal.")
        if self.section:
            warnings += self.material.warnings
        return warnings


class ModelFile(DrawingFile):
    """The model file, with all that the film needs."""

    surface: Surface
    fluid: FilmFluid


File = TypeVar("File", bound=DrawingFile)


@dataclass(frozen=True)
class Drawing:
    """A model's ring in its groove."""

    path: Path
    text: str
    name: str
    ring: Ring
    warnings: list[str]


@dataclass(frozen=True)
class SealModel:
    """A model file as it was read, and the seal that the film solver takes."""

    path: Path
    text: str
    settings: ModelFile
    seal: LubricatedSeal
    warnings: list[str]

    @property
    def name(self) -> str:
        return self.settings.name or self.path.stem

    def prepare(self, sealed: float, report: Callable[[float], None]) -> None:
        """Solve the section, if there is one, up to this pressure in Pa."""
        if isinstance(self.seal.provider, SolvedSection):
            with located(f"{self.path}: section"):
                self.seal.provider.prepare(sealed, report)

    def viscosity(self, temperature: float) -> float:
        """Pa·s at `temperature` in K, or at the file's own if that is NaN."""
        fluid = self.settings.fluid
        kelvin = (fluid.temperature or np.nan) if np.isnan(temperature) else temperature
        viscosity = float(fluid.dynamic_viscosity(kelvin))
        if np.isnan(kelvin) and np.isnan(viscosity):
            raise InputError(
                f"{self.path}: its viscosity needs a temperature. Give one, or add "
                'temperature = "40 degC" under [fluid].'
            )
        if not 1e-5 < viscosity < 1e4:
            raise InputError(
                f"{self.path}: the viscosity comes to {viscosity:.3g} Pa·s. Check [fluid] and "
                "the temperature."
            )
        return viscosity


def _read(path: Path, kind: type[File]) -> tuple[str, File, Ring | None]:
    with located(path):
        text = read_text(path)
        file = parse_toml(text, kind, MODEL_FORMAT_VERSION)
        if file.section is None:
            return text, file, None
        with located("section"):
            return text, file, file.section.ring(file.diameter, file.position, file.material.rubber)


def load_drawing(path: Path) -> Drawing:
    """Read a model for its section alone, which needs no [surface] or [fluid]."""
    text, file, ring = _read(path, DrawingFile)
    if ring is None:
        raise InputError(f"{path}: [section] is missing. Add the ring's and the groove's sizes.")
    return Drawing(
        path, text, file.name or path.stem, ring, file.warnings(path) + fit_warnings(ring)
    )


def load_model(path: Path) -> SealModel:
    """Read a model for the film, with the profile and the matrix that it names."""
    text, settings, ring = _read(path, ModelFile)
    surface = settings.surface
    material = settings.material
    properties = SealProperties(
        diameter=settings.diameter,
        modulus=material.young / (1 - material.poisson**2),
        asperity_radius=surface.asperity_radius,
        asperity_density=surface.asperity_density,
        friction=surface.friction,
        pressure_viscosity=settings.fluid.pressure_viscosity,
        cavitation=settings.fluid.cavitation_pressure,
        starved=settings.inlet == "starved",
    )
    if settings.contact:
        provider, warnings = _from_files(path, settings.contact, HalfSpace(properties.modulus))
    elif ring:
        provider = SolvedSection(RingSolver(ring))
        warnings = fit_warnings(ring)
    else:
        raise InputError(
            f"{path}: contact is missing. Add [contact] with a profile file, or [section] with "
            "the ring's sizes."
        )
    return SealModel(
        path,
        text,
        settings,
        LubricatedSeal(properties, provider),
        settings.warnings(path) + warnings,
    )


def _from_files(
    model: Path, files: ContactFiles, half_space: HalfSpace
) -> tuple[ContactProvider, list[str]]:
    """The static contact that [contact] names, and any warnings about it."""
    profile = _beside(model, files.file)
    with located(profile):
        levels = read_profile(profile)
    compliances: dict[float, Compliance]
    if isinstance(files.compliance, str):
        matrix = _beside(model, files.compliance)
        with located(matrix):
            compliances = dict(read_matrices(matrix, levels))
    elif files.compliance is None:
        compliances = dict.fromkeys(levels, half_space)
    else:
        compliances = dict.fromkeys(levels, LocalCompliance(files.compliance))
    contacts = {key: Contact(level.lips, compliances[key]) for key, level in levels.items()}
    ratio = _compliance_ratio(half_space, contacts[max(contacts)])
    warnings = []
    if not PLAUSIBLE_COMPLIANCE[0] < ratio < PLAUSIBLE_COMPLIANCE[1]:
        warnings.append(
            f"{model.name}: the compliance is {ratio:.2g} times that of a half-space of this "
            "material. Check its unit."
        )
    return Profiles(contacts, str(profile)), warnings


def _beside(model: Path, name: str) -> Path:
    return model.parent / name.strip().replace("\\", "/")


def _compliance_ratio(half_space: HalfSpace, contact: Contact) -> float:
    """The opening under an even pressure, over that of a half-space."""
    grids = [np.linspace(0, 1, 9)] * len(contact.lips)
    lengths = [lip.length for lip in contact.lips]
    return float(contact.compliance.on(grids, lengths).sum() / half_space.on(grids, lengths).sum())
