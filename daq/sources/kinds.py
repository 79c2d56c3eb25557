"""Makes the source that a [source] table asks for."""

from collections.abc import Mapping
from importlib import import_module
from importlib.metadata import entry_points
from typing import Any

from daq.errors import InputError, nearest
from daq.rig.source_options import BUILT_IN, split_table
from daq.sources.base import LiveSource

ENTRY_POINT_GROUP = "sealrig.sources"
_CLASSES = {"ni": "NiSource", "serial": "SerialSource", "simulated": "SimulatedSource"}
_MODULES = {"ni": "ni", "serial": "serial_port", "simulated": "simulated"}


def make_source(table: Mapping[str, Any]) -> LiveSource:
    kind, options = split_table(table)
    if kind in BUILT_IN:
        factory = getattr(import_module(f"daq.sources.{_MODULES[kind]}"), _CLASSES[kind])
    else:
        added = entry_points(group=ENTRY_POINT_GROUP)
        if kind not in added.names:
            raise InputError(
                f'there is no source of the kind "{kind}". Did you mean '
                f'"{nearest(kind, [*BUILT_IN, *added.names])}"? Or install its package.'
            )
        factory = added[kind].load()
    source: LiveSource = factory(options)
    return source
