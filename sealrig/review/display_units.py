"""The display units, handed on to the window, which may not import `daq` itself."""

from daq.display_units import KILONEWTON, UNIT_OF

__all__ = ["KILONEWTON", "UNIT_OF"]
