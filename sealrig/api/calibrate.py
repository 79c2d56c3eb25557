"""Zeroes or calibrates channels, and keeps the result in the rig file and in a log beside it."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import tomlkit

from daq import units
from daq.arrays import Array
from daq.control.station import Station
from daq.errors import InputError, located, nearest
from daq.recording.folder import is_recording, write_whole
from daq.rig.channels import FORCE_ROLES, ROLES, parse_reading, quantity_kind
from daq.rig.rig_file import Rig, load_rig, parse_rig
from sealrig.recorder.archive import timestamp
from sealrig.recorder.bench_setup import raw_values

AVERAGING = 1.0
LARGEST_ZERO = 0.05
"""A larger correction, as a share of the range, is more likely a real load than a zero error."""
USUAL_SPANS = {"p1": 25e6, "p2": 25e6, "load": 5e4}
LARGEST_RESIDUAL = 0.02


@dataclass(frozen=True)
class Calibrated:
    """value = raw · gain + offset, in `unit`, as are the references and the residuals."""

    channel: str
    unit: str
    gain: float
    offset: float
    previous_gain: float
    previous_offset: float
    raw: list[float]
    references: list[float]
    residuals: list[float]


def zero(rig_file: Path, roles: Sequence[str] = (), force: bool = False) -> list[Calibrated]:
    """Take the present readings as zero; by default those of the pressures and the load."""
    rig = load_rig(rig_file)
    with located(rig_file):
        station = Station(rig)
        roles = [_role(rig, role) for role in roles] or [
            r for r in FORCE_ROLES if r in station.wiring
        ]
        raw = raw_values(station, AVERAGING)
        results = []
        for role in roles:
            wire, channel = station.wiring[role], rig.channels[role]
            if role == "temperature" or role not in raw:
                raise InputError(f"{role} cannot be zeroed now. Calibrate it with --point.")
            values = wire.calibration(_finite(role, raw[role]))
            limits = wire.calibration.limits
            span = limits[1] - limits[0] if limits else USUAL_SPANS.get(role, np.inf)
            # Zero is gauge pressure, so an absolute sensor is set to read the ambient pressure.
            change = -values.mean() / wire.calibration.scale * (channel.gain or 1.0)
            if not force and max(abs(values.mean()), 5 * values.std()) > LARGEST_ZERO * span:
                raise InputError(
                    f"{role} reads {-change:.4g} {wire.calibration.unit} or is not "
                    "steady, which looks "
                    "like a real load. Vent and unload the bench first, or insist with --force."
                )
            gain = channel.gain or 1.0
            mean = float(np.nanmean(raw[role]))
            offset = channel.offset + float(change)
            results.append(
                Calibrated(
                    role,
                    wire.calibration.unit,
                    gain,
                    offset,
                    gain,
                    channel.offset,
                    [mean],
                    [mean * gain + offset],
                    [0.0],
                )
            )
    _keep(rig_file, rig, results)
    return results


def multi_point(
    rig_file: Path,
    role: str,
    points: Iterable[str],
    ready: Callable[[str], None],
    force: bool = False,
) -> Calibrated:
    """A point is "100 bar", which is measured once `ready` returns, or "4.02=100 bar"."""
    rig = load_rig(rig_file)
    with located(rig_file):
        role = _role(rig, role)
        pairs = [point.rpartition("=")[::2] for point in points]
        if len(pairs) < 2:
            raise InputError("a calibration needs two or more --point. For one, use --zero.")
        channel = rig.channels[role]
        unit = channel.unit or units.split_quantity(pairs[0][1], ROLES[role])[1]
        to_si = units.conversion(unit, quantity_kind(role, unit))
        ambient = rig.bench.ambient_pressure * (
            channel.absolute or units.is_absolute_pressure(unit)
        )
        references = np.array(
            [(parse_reading(role, text) + ambient - to_si.shift) / to_si.scale for _, text in pairs]
        )
        raw = np.array([_raw(rig, role, typed, text, ready) for typed, text in pairs])
        if np.ptp(raw) == 0 or np.ptp(references) == 0:
            raise InputError("the points must differ, in their readings and in their references.")
        gain, offset = np.polyfit(raw, references, 1).tolist()
        residuals = raw * gain + offset - references
        if not force and abs(residuals).max() > LARGEST_RESIDUAL * np.ptp(references):
            listed = ", ".join(f"{each:.3g}" for each in residuals)
            raise InputError(
                f"the points miss a straight line by {listed} {unit}. Check them, "
                "or insist with --force."
            )
    result = Calibrated(
        role,
        unit,
        gain,
        offset,
        channel.gain or 1.0,
        channel.offset,
        raw.tolist(),
        references.tolist(),
        residuals.tolist(),
    )
    _keep(rig_file, rig, [result])
    return result


def _role(rig: Rig, name: str) -> str:
    measured = [
        role
        for role, each in rig.channels.items()
        if each.column and role in ROLES and role != "time"
    ]
    if name not in measured:
        raise InputError(
            f'"{name}" is no measured channel. Did you mean "{nearest(name, measured)}"?'
        )
    return name


def _finite(role: str, values: Array) -> Array:
    if not np.isfinite(values).any():
        raise InputError(f"{role} gives no numbers. Check its sensor.")
    return np.asarray(values[np.isfinite(values)])


def _raw(rig: Rig, role: str, typed: str, reference: str, ready: Callable[[str], None]) -> float:
    if not typed:
        ready(reference)
        return float(
            _finite(role, raw_values(Station(rig), AVERAGING).get(role, np.empty(0))).mean()
        )
    try:
        return float(_finite(role, np.array([float(typed)]))[0])
    except ValueError:
        raise InputError(
            f'"{typed}" is no raw reading. Write a point like "4.02=100 bar".'
        ) from None


def _keep(rig_file: Path, rig: Rig, results: Sequence[Calibrated]) -> None:
    """The rig file keeps its comments and layout, and the log keeps what was replaced."""
    document: Any = tomlkit.parse(rig.text.replace("\xa0", " "))
    for result in results:
        values = {
            "unit": result.unit,
            "gain": float(f"{result.gain:.9g}"),
            "offset": float(f"{result.offset:.9g}"),
        }
        document["channels"][result.channel].update(values | {"calibrated": date.today()})
    text = tomlkit.dumps(document)
    with located(rig_file):
        if is_recording(rig_file.parent):
            raise InputError("a recording is never changed. Calibrate a copy of its rig file.")
        parse_rig(text)
        with rig_file.with_suffix(".calibrations.jsonl").open("a", encoding="utf-8") as log:
            log.writelines(
                json.dumps({"clock": timestamp()} | asdict(result)) + "\n" for result in results
            )
        write_whole(rig_file, text.encode())
