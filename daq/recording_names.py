"""How a recording's folder is recognised.

This stands below daq.recording because a rig file must know whether it lies in a recording.
"""

from pathlib import Path

MANIFEST = "recording.json"
DISTRIBUTION = "pressure-distribution.csv"
"""The recording's copy of the file that seal.pressure_distribution names."""


def is_recording(path: Path) -> bool:
    return (path / MANIFEST).is_file()
