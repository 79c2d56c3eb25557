"""Setting up a bench: its devices, its live values and its simulated stand-in."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from daq import units
from daq.arrays import Array
from daq.control.feed import Batch
from daq.control.station import MAIN, Station
from daq.errors import InputError
from daq.rig.rig_file import Rig
from daq.toml_files import validate
from sealrig.jobs import arguments

PATIENCE = 7.0


def devices() -> dict[str, Any]:
    from daq.sources import ni, serial_port

    found: dict[str, Any] = {"ni": [], "ports": serial_port.list_ports(), "warnings": []}
    try:
        found["ni"] = ni.list_devices()
    except (InputError, ConnectionError) as error:
        found["warnings"].append(str(error))
    return found


def raw_values(station: Station, seconds: float) -> dict[str, Array]:
    """Each role's raw samples over `seconds`, from sources that are opened for the purpose."""
    batches: list[Batch] = []
    with station.opened():
        for feed in station.feeds.values():
            feed.begin(batches.append, lambda kind, **details: None)
        deadline = time.monotonic() + PATIENCE
        while {batch.stream for batch in batches} != set(
            station.feeds
        ) and time.monotonic() < deadline:
            time.sleep(0.02)
        time.sleep(seconds)
    for feed in station.feeds.values():
        if feed.failure:
            raise feed.failure
    streams = {
        name: [batch.values for batch in batches if batch.stream == name] for name in station.feeds
    }
    if not streams[MAIN]:
        raise InputError("the source sends nothing. Check the cable, and that the device runs.")
    return {
        role: np.hstack(streams[wire.stream])[wire.row].astype(float)
        for role, wire in station.wiring.items()
        if streams[wire.stream]
    }


def live_readings(rig: Rig) -> pd.DataFrame:
    station, rows = Station(rig), []
    raw = raw_values(station, 1.0)
    for role, wire in station.wiring.items():
        channel, values = rig.channels[role], raw.get(role, np.full(1, np.nan))
        scaled = values * (channel.gain or 1.0) + channel.offset
        row = {
            "channel": role,
            "value": scaled.mean(),
            "noise": scaled.std(),
            "unit": wire.calibration.unit,
        }
        rows.append(
            row | {"raw": values.mean(), "raw_unit": station.columns[wire.stream][wire.row].unit}
        )
    return pd.DataFrame(rows)


@contextmanager
def simulation(
    *,
    port: int,
    pty: bool,
    protocol: str,
    pressure: str,
    speed: str,
    faults: Iterable[str],
    **options: Any,
) -> Iterator[dict[str, Any]]:
    """Serve the simulated bench, and yield the keys of a [source] table that reads it."""
    from daq.rig.source_options import SimulatedOptions
    from daq.simulator.links import PtyLink, SocketLink
    from daq.simulator.server import COLUMNS, BenchServer
    from daq.sources.simulated import live_bench

    settings = validate(options | {"faults": list(faults)}, SimulatedOptions)
    text = arguments.choice("protocol", protocol, ("binary", "text")) == "text"
    bench = live_bench(settings)
    bench.pressure = arguments.not_negative("pressure", pressure, units.PRESSURE)
    bench.speed = arguments.not_negative("speed", speed, units.SPEED) * (
        settings.reversal == "bench"
    )
    if pty and sys.platform == "win32":
        raise InputError("Windows has no pseudo-terminals. Leave --pty out.")
    try:
        link = PtyLink() if pty else SocketLink(port)
    except (OSError, OverflowError) as error:
        raise InputError(
            f"port {port} cannot be opened ({error}). Choose another with --port."
        ) from None
    server = BenchServer(bench, link, settings.faults, text)
    server.start()
    table = {"kind": "serial", "port": link.address, "protocol": "text" if text else "binary"}
    try:
        yield table | {
            "rate": f"{settings.rate:g} Hz",
            "columns": ["time [ms]"] * text + COLUMNS,
            "simulated": True,
        }
    finally:
        server.stop()
        server.join(2)


def seconds(duration: str | None) -> float:
    return arguments.optional("duration", duration, units.TIME) or float("inf")
