"""The [channels] table: which column holds each signal, and its calibration."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from daq import units
from daq.accuracy import RECTANGULAR, Accuracy, parse_accuracy
from daq.config import Section, positive
from daq.errors import InputError, located, nearest

ROLES = {
    "time": units.TIME,
    "position": units.LENGTH,
    "p1": units.PRESSURE,
    "p2": units.PRESSURE,
    "load": units.FORCE,
    "temperature": units.TEMPERATURE,
    "leakage": units.VOLUME,
}
FORCE_ROLES = ("p1", "p2", "load")


def _column(data: Any) -> int | str:
    if (type(data) is int and data >= 1) or (isinstance(data, str) and data.strip()):
        return data
    raise InputError(f"{data!r} is no column. Give its name in quotes, or its number from 1.")


class Channel(Section):
    """value = raw · gain + offset, in `unit`."""

    column: Annotated[int | str, PlainValidator(_column)] | None = None
    time: Annotated[int | str, PlainValidator(_column)] | None = None
    """The time column of a signal that was sampled at instants of its own."""
    value: str | None = None
    rate: Annotated[float, positive(units.RATE)] | None = None
    unit: str | None = None
    gain: float | None = None
    offset: float = 0.0
    calibrated: date | None = None
    absolute: bool = False
    range: tuple[str, str] | None = None
    accuracy: str | None = None
    coverage: float = Field(default=RECTANGULAR, gt=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(source is not None for source in (self.column, self.value, self.rate)) != 1:
            raise InputError(
                'give one of column = "name", value = "8 MPa" (a gauge read by eye) '
                'or, for time, rate = "1 kHz".'
            )
        unused = self.model_fields_set & {"time", "unit", "gain", "offset", "absolute"}
        if self.column is None and unused:
            raise InputError(f"{min(unused)} applies only to a column. Remove it.")
        if self.gain == 0:
            raise InputError("gain = 0 would erase the signal. Give the sensor's gain.")
        return self

    def limits(self, role: str) -> tuple[float, float] | None:
        if self.range is None:
            return None
        return parse_reading(role, self.range[0]), parse_reading(role, self.range[1])

    def uncertainty(self, role: str) -> Accuracy:
        if self.accuracy is None:
            return Accuracy()
        return parse_accuracy(self.accuracy, ROLES[role], self.limits(role), self.coverage)


def quantity_kind(role: str, unit: str) -> units.Kind:
    """Leakage is read off a vessel or a balance; every other role has one kind."""
    if role == "leakage" and units.find_conversion(unit, units.MASS):
        return units.MASS
    return ROLES[role]


def parse_reading(role: str, text: str) -> float:
    _, unit = units.split_quantity(text, ROLES[role])
    return units.parse(text, quantity_kind(role, unit))


def _check_role(role: str, channel: Channel) -> None:
    if channel.rate is not None and role != "time":
        raise InputError("only time takes a rate. Give a column.")
    if channel.absolute and ROLES[role] is not units.PRESSURE:
        raise InputError("only a pressure can be absolute. Remove that key.")
    if channel.value is not None:
        if role in ("time", "position", "leakage"):
            raise InputError(f"{role} cannot be a fixed value. Give a column.")
        parse_reading(role, channel.value)
    if channel.unit is not None:
        units.conversion(channel.unit, quantity_kind(role, channel.unit))
    limits = channel.limits(role)
    if limits and limits[0] >= limits[1]:
        raise InputError("range must give the lower limit first.")
    with located("accuracy"):
        channel.uncertainty(role)


def _check_roles(channels: dict[str, Channel]) -> dict[str, Channel]:
    absent = [role for role in ROLES if role not in channels]
    used: dict[int | str, str] = {}
    for name, channel in channels.items():
        if name not in ROLES:
            # A misspelt role would pass as an extra channel, and its force would count as zero.
            if meant := nearest(name, absent, cutoff=0.75):
                raise InputError(
                    f'unknown role "{name}". Did you mean "{meant}"? '
                    "If it is an extra channel, give it a name less like that one."
                )
            continue
        with located(name):
            _check_role(name, channel)
        if channel.column is not None:
            other = used.setdefault(channel.column, name)
            if other != name and {other, name} != {"p1", "p2"}:
                raise InputError(f"{other} and {name} read the same column. Correct one of them.")
    if "position" not in channels:
        raise InputError('position is missing. Add position = { column = "x", unit = "mm" } or so.')
    return channels


Channels = Annotated[dict[str, Channel], AfterValidator(_check_roles)]
