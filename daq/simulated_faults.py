"""Faults that the simulated bench can be given."""

import math
from dataclasses import dataclass

KINDS = {
    "unplug": 2.0,
    "garbage": 1.0,
    "seal-failure": math.inf,
    "stuck-load": math.inf,
    "stuck-p1": math.inf,
    "stuck-p2": math.inf,
    "stuck-position": math.inf,
}
"""Each kind, and how many seconds it lasts if no length is given."""


@dataclass(frozen=True)
class Fault:
    """`start` and `length` are in seconds of the bench's own time."""

    kind: str
    start: float
    length: float

    def is_on(self, time: float) -> bool:
        return self.start <= time < self.start + self.length
