"""A sensor's data-sheet accuracy, as standard uncertainties."""

import math
import re
from dataclasses import dataclass

from daq import units
from daq.errors import InputError

RECTANGULAR = math.sqrt(3)
_PERCENT = re.compile(r"(?i)(.+%)\s*(?:of\s+)?(?:(fso?|f\.s\.|full scale|span)|(reading|rdg))?")


@dataclass(frozen=True)
class Accuracy:
    """Standard uncertainties of the zero, in SI, and of the gain, as a share of the reading."""

    zero: float = 0.0
    gain: float = 0.0


def parse_accuracy(
    text: str, kind: units.Kind, limits: tuple[float, float] | None, coverage: float
) -> Accuracy:
    """Read a sum of terms such as "0.1 % FS + 0.2 % reading + 5 N"."""
    zero = gain = 0.0
    for term in re.split(r"(?<![eE])\+|(?<=[a-zA-Z][eE])\+", re.sub(r"±|\+/?-", "", text)):
        percent = _PERCENT.fullmatch(term.strip())
        if percent is None:
            number, unit = units.split_quantity(term, kind)
            zero += abs(number) * units.conversion(unit, kind).scale
        elif percent[3]:
            gain += abs(units.parse(percent[1], units.FRACTION))
        elif percent[2]:
            zero += abs(units.parse(percent[1], units.FRACTION)) * _full_scale(limits, kind)
        else:
            raise InputError(f'say of what: "{percent[1]} FS" or "{percent[1]} reading".')
    return Accuracy(zero / coverage, gain / coverage)


def _full_scale(limits: tuple[float, float] | None, kind: units.Kind) -> float:
    if limits is None:
        example = f'["0 {kind.example_unit}", "{kind.example}"]'
        raise InputError(f'"% FS" needs the sensor\'s range. Add range = {example} or so.')
    low, high = limits
    # A load cell for ±50 kN is rated at 50 kN.
    return high if low == -high else high - low
