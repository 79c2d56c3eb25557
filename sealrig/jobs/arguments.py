"""Arguments of the public functions, on their way to SI."""

import math
import os
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TypeAlias

from daq import units
from daq.errors import InputError, located

FilePath: TypeAlias = str | os.PathLike[str]
NO_FILE = "no file was given. Name at least one."


def paths(given: FilePath | Iterable[FilePath]) -> list[Path]:
    return [Path(given)] if isinstance(given, str | os.PathLike) else [Path(each) for each in given]


def quantity(name: str, text: str, kind: units.Kind) -> float:
    with located(name):
        return units.parse_positive(text, kind)


def optional(name: str, text: str | None, kind: units.Kind) -> float | None:
    return None if text is None else quantity(name, text, kind)


def seconds_or_for_ever(duration: str | None) -> float:
    """A duration in seconds, or infinity if none is given."""
    return optional("duration", duration, units.TIME) or math.inf


def not_negative(name: str, text: str | None, kind: units.Kind) -> float:
    """Zero if not given."""
    with located(name):
        value = 0.0 if text is None else units.parse(text, kind)
        if value < 0:
            raise InputError(f'"{text}" must not be negative.')
        return value


def listed(name: str, texts: str | Iterable[str], kind: units.Kind) -> list[float]:
    """Several quantities, as a list or as one text like "4MPa,8MPa"."""
    texts = [texts] if isinstance(texts, str) else texts
    return [quantity(name, item, kind) for text in texts for item in units.split_list(text)]


def factor(name: str, value: float | None) -> None:
    if value is not None and not (math.isfinite(value) and value > 0):
        raise InputError(f"{name} must be a number above zero, not {value}.")


def choice(name: str, word: str, allowed: Collection[str]) -> str:
    if word.lower() not in allowed:
        raise InputError(f'{name}: "{word}" is unknown. Use {" or ".join(allowed)}.')
    return word.lower()
