"""The parts of a working point that can be given in several ways, or come from a rig file."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from daq import units
from daq.errors import InputError, located
from daq.rig.fluid import parse_viscosity
from daq.rig.rig_file import Rig
from daq.rig.seal import o_ring_width
from sealrig.jobs import arguments

SAME_TEMPERATURE = 1.0
"""A table whose temperatures lie within this many kelvin has only one."""


@dataclass(frozen=True)
class SealSize:
    """The width b in m, and the kind of seal if that is known."""

    width: float
    kind: str | None


@dataclass(frozen=True)
class OilState:
    """The dynamic viscosity in Pa·s, and the temperature in K at which to read the table."""

    viscosity: float
    temperature: float | None


def sliding_speed(speed: str | None, stroke: str | None, cycles_per_minute: float | None) -> float:
    if speed is not None and stroke is None and cycles_per_minute is None:
        return arguments.quantity("speed", speed, units.SPEED)
    if speed is None and stroke is not None and cycles_per_minute is not None:
        arguments.factor("cycles per minute", cycles_per_minute)
        return 2 * arguments.quantity("stroke", stroke, units.LENGTH) * cycles_per_minute / 60
    raise InputError("give either --speed 0.1m/s, or --stroke 300mm with --cycles-per-minute 10.")


def sliding_diameter(diameter: str | None, rig: Rig | None) -> float:
    metres = arguments.optional("diameter", diameter, units.LENGTH)
    if metres is None and rig is not None:
        metres = rig.sliding_diameter
    return _required(metres, "the sliding diameter", "--diameter 63mm")


def seal_size(
    width: str | None, cord: str | None, backup_widths: str | Iterable[str], rig: Rig | None
) -> SealSize:
    backups = arguments.listed("backup width", backup_widths, units.LENGTH)
    if (width and cord) or (backups and not cord):
        raise InputError("give either --width, or --cord with any --backup-width.")
    if cord is not None:
        ring_width = o_ring_width(arguments.quantity("cord", cord, units.LENGTH), backups)
        return SealSize(ring_width, "o-ring-backup" if backups else "o-ring")
    if width is None and rig is not None and rig.seal is not None:
        return SealSize(rig.seal.contact_width, rig.seal.kind)
    metres = arguments.optional("width", width, units.LENGTH)
    return SealSize(_required(metres, "the seal's width", "--width 6mm (or --cord 3.55mm)"), None)


def oil_state(
    viscosity: str | None, temperature: float | None, rig: Rig | None, coefficients: pd.DataFrame
) -> OilState:
    """The viscosity as given, or else that of the rig file's fluid at the working temperature."""
    if viscosity is not None:
        return OilState(_typed_viscosity(viscosity, rig), temperature)
    if rig is None or not rig.fluid.viscosity:
        raise _missing("the viscosity", "--viscosity '0.0387 Pa*s'")

    tested = coefficients["temperature"]
    has_several = tested.max() - tested.min() > SAME_TEMPERATURE
    if temperature is None and not has_several and "temperature" not in rig.channels:
        temperature = rig.fluid.temperature
    if temperature is not None:
        oil_temperature = temperature
    elif math.isfinite(tested.mean()):
        oil_temperature = tested.mean()
    else:
        oil_temperature = rig.fluid.temperature or math.nan
    dynamic = float(rig.fluid.dynamic_viscosity(oil_temperature))
    if math.isnan(dynamic):
        raise InputError("the rig file's viscosity needs a temperature. Give --temperature.")
    return OilState(_required(dynamic, "the viscosity", "--viscosity '0.0387 Pa*s'"), temperature)


def _typed_viscosity(text: str, rig: Rig | None) -> float:
    with located("viscosity"):
        viscosity = parse_viscosity(text)
    if not viscosity.kinematic:
        return viscosity.value
    if rig is None or rig.fluid.density is None:
        raise InputError(
            f'viscosity: "{text}" is kinematic. Multiply it by the density, and give it like '
            '"0.0387 Pa*s".'
        )
    return viscosity.value * rig.fluid.density


def _required(value: float | None, what: str, flag: str) -> float:
    if value is None or not math.isfinite(value):
        raise _missing(what, flag)
    return value


def _missing(what: str, flag: str) -> InputError:
    return InputError(f"{what} is missing. Give {flag} or so, or a rig file that has it (--rig).")
