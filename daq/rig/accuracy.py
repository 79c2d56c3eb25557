"""What is known of a sensor's errors, from its data sheet or its calibration certificate."""

import math
import re
from dataclasses import dataclass

import numpy as np

from daq import units
from daq.arrays import Array
from daq.errors import InputError

RECTANGULAR = math.sqrt(3)
"""A limit that an error stays within is this many standard uncertainties."""

_PERCENT = re.compile(
    r"(?i)(?P<share>.+%)\s*(?:of\s+)?"
    r"(?:(?P<of_full_scale>fso?|f\.s\.|full scale|span)|(?P<of_reading>reading|rdg))?"
)
_PLUS = re.compile(r"(?<![eE])\+|(?<=[a-zA-Z][eE])\+")
"""A plus sign between two terms, as opposed to the one in 1e+3."""

Limits = tuple[float, float]


@dataclass(frozen=True)
class Accuracy:
    """A stated accuracy as standard uncertainties: a fixed amount in SI, and a share of the
    reading."""

    fixed: float = 0.0
    gain: float = 0.0


@dataclass(frozen=True)
class SensorErrors:
    """The standard uncertainty of each kind of error. All are in SI but `gain`, which is a share
    of the reading."""

    band: float = 0.0
    """An error of which only the size is known. It may differ from one reading to another."""
    zero: float = 0.0
    gain: float = 0.0
    nonlinearity: float = 0.0
    """At the middle of the range."""
    hysteresis: float = 0.0
    """Between the rising and the falling reading, in a cycle over the whole range."""
    limits: Limits | None = None


@dataclass(frozen=True)
class Corrections:
    """The `amounts` that a certificate says to add to the `readings`, which are sorted. In SI."""

    readings: tuple[float, ...]
    amounts: tuple[float, ...]

    def at(self, readings: Array) -> Array:
        return np.asarray(np.interp(readings, self.readings, self.amounts))


def parse_accuracy(text: str, kind: units.Kind, limits: Limits | None, coverage: float) -> Accuracy:
    """Read a sum of terms such as "0.1 % FS + 0.2 % reading + 5 N"."""
    fixed = gain = 0.0
    for term in _PLUS.split(_without_plus_minus(text)):
        percent = _PERCENT.fullmatch(term.strip())
        if percent is None:
            number, unit = units.split_quantity(term, kind)
            fixed += abs(number) * units.conversion(unit, kind).scale
        elif percent["of_reading"]:
            gain += abs(units.parse(percent["share"], units.FRACTION))
        elif percent["of_full_scale"]:
            if limits is None:
                example = f'["0 {kind.example_unit}", "{kind.example}"]'
                raise InputError(f'"% FS" needs the sensor\'s range. Add range = {example} or so.')
            fixed += abs(units.parse(percent["share"], units.FRACTION)) * full_scale(limits)
        else:
            share = percent["share"]
            raise InputError(f'say of what: "{share} FS" or "{share} reading".')
    return Accuracy(fixed / coverage, gain / coverage)


def parse_amount(text: str, kind: units.Kind, limits: Limits | None) -> float:
    """Read an error that does not depend on the reading, such as "0.1 % FS" or "5 N", in SI."""
    found = parse_accuracy(text, kind, limits, coverage=1.0)
    if found.gain:
        raise InputError(
            f'this error is no share of the reading. Give it like "0.1 % FS" or "{kind.example}".'
        )
    return found.fixed


def parse_span_error(text: str) -> float:
    """Read a share of the reading. At full scale, "0.1 % FS" and "0.1 % reading" are the same."""
    percent = _PERCENT.fullmatch(_without_plus_minus(text).strip())
    if percent is None:
        raise InputError(f'"{text}" is no share. Give it like "0.1 %".')
    return abs(units.parse(percent["share"], units.FRACTION))


def full_scale(limits: Limits) -> float:
    low, high = limits
    # A load cell for ±50 kN is rated at 50 kN.
    return high if low == -high else high - low


def _without_plus_minus(text: str) -> str:
    return re.sub(r"±|\+/?-", "", text)
