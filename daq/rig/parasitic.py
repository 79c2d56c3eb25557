"""Parasitic friction: that of the guides and of seals that are not under test."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from daq import units
from daq.errors import InputError
from daq.toml_files import TomlTable, Word, validate

ForceTable = tuple[tuple[float, float], ...]
"""Pairs of a pressure in Pa and a force in N, with the pressure rising."""


@dataclass(frozen=True)
class ParasiticFriction:
    """One guide or seal. `pressure` names what it sees: "p1", "p2", "p1-p2", or "seal" for the
    pressure across the seal under test."""

    extend: ForceTable
    retract: ForceTable
    pressure: str = "seal"


def _force_table(data: Any) -> ForceTable:
    """Read one force, which then holds at any pressure, or pairs of a pressure and a force."""
    pairs = data if isinstance(data, list) else [["0 Pa", data]]
    if not pairs or not all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        raise InputError('give "40 N", or pairs such as [["4 MPa", "40 N"], ["16 MPa", "90 N"]].')
    table = sorted(
        (units.parse(pressure, units.PRESSURE), units.parse(force, units.FORCE))
        for pressure, force in pairs
    )
    if any(force < 0 for _, force in table):
        raise InputError("friction opposes the motion. Give it as a positive force.")
    return tuple(table)


class _PartTable(TomlTable):
    name: str = ""
    force: Annotated[ForceTable, PlainValidator(_force_table)] = ()
    extend: Annotated[ForceTable, PlainValidator(_force_table)] = ()
    retract: Annotated[ForceTable, PlainValidator(_force_table)] = ()
    pressure: Annotated[Literal["seal", "p1", "p2", "p1-p2"], Word] = "seal"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.model_fields_set - {"name", "pressure"} not in ({"force"}, {"extend", "retract"}):
            raise InputError("give either force, for both directions, or extend and retract.")
        return self


def parse_parasitic_friction(data: Any) -> tuple[ParasiticFriction, ...]:
    """Read a force, a force over pressure, a table of keys, or a list of such tables."""
    tables = data if isinstance(data, list) else [data]
    if not tables or not all(isinstance(table, dict) for table in tables):
        force = _force_table(data)
        return (ParasiticFriction(force, force),)
    parts = [validate(table, _PartTable) for table in tables]
    return tuple(
        ParasiticFriction(part.extend or part.force, part.retract or part.force, part.pressure)
        for part in parts
    )
