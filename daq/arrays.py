"""Array types that every layer shares."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Block: TypeAlias = dict[str, Array]
"""Consecutive samples by channel name, all of one length. "time" is in seconds."""
