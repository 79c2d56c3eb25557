"""What a live source delivers. The serial frames, which the simulator shares, carry it too."""

from dataclasses import dataclass

from daq.arrays import Array


@dataclass(frozen=True)
class Samples:
    values: Array
    """A row for each column of the source, and a column for each instant."""
    lost: int = 0
    """Samples known to be missing just before these."""
    restarted: bool = False
    """An unknown number are missing just before these; the computer's clock tells how many."""
