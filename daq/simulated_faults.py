"""Faults that the simulated bench can be given."""

import math
from dataclasses import dataclass

KINDS = {"unplug": 2.0, "garbage": 1.0, "seal-failure": math.inf} | {
    f"stuck-{role}": math.inf for role in ("load", "p1", "p2", "position")
}
"""Each kind, and how many seconds it lasts unless told."""


@dataclass(frozen=True)
class Fault:
    kind: str
    start: float
    length: float

    def is_on(self, time: float) -> bool:
        return self.start <= time < self.start + self.length
