"""A short look at what a bench's sensors read now. Nothing is driven or recorded."""

import time

import numpy as np
import pandas as pd

from daq.arrays import Array
from daq.control.feed import Batch
from daq.control.station import MAIN, Station
from daq.errors import InputError
from daq.rig.rig_file import Rig

AVERAGING_SECONDS = 1.0
FIRST_SAMPLES_TIMEOUT = 7.0


def raw_values(station: Station) -> dict[str, Array]:
    """A second of each role's raw samples. The roles of a silent second source are left out."""
    batches = _collect_batches(station)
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


def _collect_batches(station: Station) -> list[Batch]:
    batches: list[Batch] = []
    with station.opened():
        for feed in station.feeds.values():
            feed.begin(batches.append, lambda kind, **details: None)
        deadline = time.monotonic() + FIRST_SAMPLES_TIMEOUT
        while time.monotonic() < deadline:
            if {batch.stream for batch in batches} == set(station.feeds):
                break
            time.sleep(0.02)
        time.sleep(AVERAGING_SECONDS)
    for feed in station.feeds.values():
        if feed.failure:
            raise feed.failure
    return batches


def live_readings(rig: Rig) -> pd.DataFrame:
    """A row for each channel, with its mean and its noise in the channel's own unit."""
    station = Station(rig)
    raw = raw_values(station)
    rows = []
    for role, wire in station.wiring.items():
        channel = rig.channels[role]
        values = raw.get(role, np.full(1, np.nan))
        scaled = values * (channel.gain or 1.0) + channel.offset
        rows.append(
            {
                "channel": role,
                "value": scaled.mean(),
                "noise": scaled.std(),
                "unit": wire.calibration.unit,
                "raw": values.mean(),
                "raw_unit": station.columns[wire.stream][wire.row].unit,
            }
        )
    return pd.DataFrame(rows)
