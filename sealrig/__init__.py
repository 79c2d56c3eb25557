"""Friction of hydraulic seals, from a recorded test to a calculated force.

Only the names listed here are public. Quantities are given as text with a unit, such as "8 MPa".
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sealrig._guard import refuse_shadowed_packages

if TYPE_CHECKING:
    from analysis.calculation import Calculation
    from analysis.oring import ORingFriction
    from daq.errors import InputError
    from daq.sources.base import LiveSource, Samples
    from sealrig._analyze import analyze
    from sealrig._batch import batch
    from sealrig._calc import calc
    from sealrig._check import RigCheck, check
    from sealrig._compare import Comparison, compare
    from sealrig._contact import StaticContact, contact
    from sealrig._demo import Demo, demo
    from sealrig._ehl import EhlResults, ehl
    from sealrig._export import export
    from sealrig._fit import fit
    from sealrig._inspect import inspect
    from sealrig._oring import oring
    from sealrig._record import Recording, record
    from sealrig._results import Results

__all__ = [
    "Calculation",
    "Comparison",
    "Demo",
    "EhlResults",
    "InputError",
    "LiveSource",
    "ORingFriction",
    "Recording",
    "Results",
    "RigCheck",
    "Samples",
    "StaticContact",
    "analyze",
    "batch",
    "calc",
    "check",
    "compare",
    "contact",
    "demo",
    "ehl",
    "export",
    "fit",
    "inspect",
    "oring",
    "record",
]

# Names are loaded on first use, so that `sealrig --help` need not wait for pandas.
_HOMES = {
    "analysis.calculation": ("Calculation",),
    "analysis.oring": ("ORingFriction",),
    "daq.errors": ("InputError",),
    "daq.sources.base": ("LiveSource", "Samples"),
    "sealrig._analyze": ("analyze",),
    "sealrig._batch": ("batch",),
    "sealrig._calc": ("calc",),
    "sealrig._check": ("RigCheck", "check"),
    "sealrig._compare": ("Comparison", "compare"),
    "sealrig._contact": ("StaticContact", "contact"),
    "sealrig._demo": ("Demo", "demo"),
    "sealrig._ehl": ("EhlResults", "ehl"),
    "sealrig._export": ("export",),
    "sealrig._fit": ("fit",),
    "sealrig._inspect": ("inspect",),
    "sealrig._oring": ("oring",),
    "sealrig._record": ("Recording", "record"),
    "sealrig._results": ("Results",),
}

refuse_shadowed_packages()


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("sealrig")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'sealrig' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
