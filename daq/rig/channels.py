"""The [channels] table: which column holds each signal, and its calibration."""

import math
from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from daq import units
from daq.errors import InputError, located, nearest
from daq.rig.accuracy import (
    RECTANGULAR,
    Accuracy,
    Corrections,
    SensorErrors,
    parse_accuracy,
    parse_amount,
    parse_span_error,
)
from daq.toml_files import TomlTable, positive, signed

ROLES = {
    "time": units.TIME,
    "position": units.LENGTH,
    "p1": units.PRESSURE,
    "p2": units.PRESSURE,
    "load": units.FORCE,
    "temperature": units.TEMPERATURE,
    "leakage": units.VOLUME,
}
"""The channels that the analysis knows, and the kind of quantity that each measures."""
FORCE_ROLES = ("p1", "p2", "load")
"""The channels from which the friction force is worked out."""
LARGEST_CORRECTION = 0.05
"""A certificate may correct a reading by this share of the span. More suggests a wrong unit."""
LONGEST_DELAY = 10.0

_ERROR_KEYS = ("accuracy", "zero_error", "span_error", "nonlinearity", "hysteresis", "certificate")
_KEYS_OF_FORCE_SENSORS = ("nonlinearity", "hysteresis", "certificate")
_INCLUDED_IN = {
    "accuracy": ("nonlinearity", "hysteresis"),
    "certificate": ("accuracy", "span_error", "nonlinearity"),
}
"""Keys that would count an error twice if they stood together."""


def _column(data: Any) -> int | str:
    if (type(data) is int and data >= 1) or (isinstance(data, str) and data.strip()):
        return data
    raise InputError(f"{data!r} is no column. Give its name in quotes, or its number from 1.")


class Certificate(TomlTable):
    """A calibration certificate. Each of its `points` is a true value and what the sensor read."""

    uncertainty: str
    coverage: float = Field(default=2.0, gt=0)
    points: tuple[tuple[str, str], ...] = ()


class Channel(TomlTable):
    """One signal. Its value, in `unit`, is the raw number times `gain`, plus `offset`."""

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
    zero_error: str | None = None
    span_error: str | None = None
    nonlinearity: str | None = None
    hysteresis: str | None = None
    certificate: Certificate | None = None
    coverage: float = Field(default=RECTANGULAR, gt=0)
    delay: Annotated[float, signed(units.TIME)] = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(source is not None for source in (self.column, self.value, self.rate)) != 1:
            raise InputError(
                'give one of column = "name", value = "8 MPa" (a gauge read by eye) '
                'or, for time, rate = "1 kHz".'
            )
        unused = self.model_fields_set & {"time", "unit", "gain", "offset", "absolute", "delay"}
        if self.column is None and unused:
            raise InputError(f"{min(unused)} applies only to a column. Remove it.")
        if self.gain == 0:
            raise InputError("gain = 0 would erase the signal. Give the sensor's gain.")
        if not 0 <= self.delay <= LONGEST_DELAY:
            raise InputError(
                "delay must lie between 0 and 10 s. If this channel is early, give the delay to "
                "the others."
            )
        for whole, parts in _INCLUDED_IN.items():
            for part in parts:
                if getattr(self, whole) is not None and getattr(self, part) is not None:
                    raise InputError(f"{whole} already covers {part}. Remove one of them.")
        if (self.nonlinearity or self.hysteresis) and self.range is None:
            raise InputError("nonlinearity and hysteresis need the sensor's range. Add range.")
        return self

    def limits(self, role: str) -> tuple[float, float] | None:
        """The ends of the sensor's range in SI, if the rig file gives it."""
        if self.range is None:
            return None
        return parse_reading(role, self.range[0]), parse_reading(role, self.range[1])

    @property
    def states_errors(self) -> bool:
        return any(getattr(self, key) is not None for key in _ERROR_KEYS)

    def errors(self, role: str) -> SensorErrors:
        """The sensor's standard uncertainties. An error that is not stated is zero."""
        kind = ROLES[role]
        limits = self.limits(role)
        overall = Accuracy()
        if self.accuracy is not None:
            with located("accuracy"):
                overall = parse_accuracy(self.accuracy, kind, limits, self.coverage)
        if self.certificate is not None:
            certificate = self.certificate
            with located("certificate.uncertainty"):
                overall = parse_accuracy(
                    certificate.uncertainty, kind, limits, certificate.coverage
                )
        with located("span_error"):
            span = parse_span_error(self.span_error) if self.span_error else 0.0

        def amount(key: str) -> float:
            text = getattr(self, key)
            with located(key):
                return parse_amount(text, kind, limits) / self.coverage if text else 0.0

        return SensorErrors(
            band=overall.fixed,
            zero=amount("zero_error"),
            gain=math.hypot(overall.gain, span / self.coverage),
            nonlinearity=amount("nonlinearity"),
            hysteresis=amount("hysteresis"),
            limits=limits,
        )

    def corrections(self, role: str) -> Corrections | None:
        """The corrections that the certificate's points give, or None if there are no points."""
        if self.certificate is None or not self.certificate.points:
            return None
        with located("certificate.points"):
            pairs = sorted(
                (parse_reading(role, reading), parse_reading(role, true))
                for true, reading in self.certificate.points
            )
            readings = tuple(reading for reading, _ in pairs)
            amounts = tuple(true - reading for reading, true in pairs)
            if len(pairs) < 2 or len({true for _, true in pairs}) < len(pairs):
                raise InputError(
                    "give two or more pairs of a true value and its reading, each value once. "
                    "For a rising and a falling reading, give their mean, and state hysteresis."
                )
            if max(map(abs, amounts)) > LARGEST_CORRECTION * (readings[-1] - readings[0]):
                raise InputError(
                    "a reading is over 5 % of the span from its true value. Check the units, and "
                    "put the sensor's scale into gain and offset."
                )
        return Corrections(readings, amounts)


def quantity_kind(role: str, unit: str) -> units.Kind:
    """Leakage is read off a vessel or a balance; every other role has one kind."""
    if role == "leakage" and units.find_conversion(unit, units.MASS):
        return units.MASS
    return ROLES[role]


def parse_reading(role: str, text: str) -> float:
    """The SI value of a reading such as "8 MPa" for a channel in this role."""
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
    for key in _KEYS_OF_FORCE_SENSORS:
        if role not in FORCE_ROLES and getattr(channel, key) is not None:
            raise InputError(f"only p1, p2 and load take {key}. State this sensor's accuracy.")
    if role == "time" and channel.delay:
        raise InputError("time has no delay. Give it to the channel that is late.")
    # These raise for a figure that cannot be read, which is better told now than after a test.
    channel.errors(role)
    channel.corrections(role)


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
            # One sensor may serve both chambers, where they are joined.
            if other != name and {other, name} != {"p1", "p2"}:
                raise InputError(f"{other} and {name} read the same column. Correct one of them.")
    if "position" not in channels:
        raise InputError('position is missing. Add position = { column = "x", unit = "mm" } or so.')
    return channels


Channels = Annotated[dict[str, Channel], AfterValidator(_check_roles)]
