"""Saves simulated runs as a logger would, each file marked as simulated."""

from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench

NOTICE = "SIMULATED by sealrig: these are not measurements"


class LoggedUnit(NamedTuple):
    """How the logger writes a signal. `size` and `zero` are those of its unit, in SI."""

    unit: str
    size: float
    zero: float
    decimals: int


LOGGED = {
    "time": LoggedUnit("s", 1.0, 0.0, 4),
    "p1": LoggedUnit("bar", 1e5, 0.0, 3),
    "p2": LoggedUnit("bar", 1e5, 0.0, 3),
    "position": LoggedUnit("mm", 1e-3, 0.0, 3),
    "load": LoggedUnit("kN", 1e3, 0.0, 4),
    "temperature": LoggedUnit("degC", 1.0, ZERO_CELSIUS, 2),
    "leakage": LoggedUnit("ml", 1e-6, 0.0, 2),
}
_DATA_SHEETS = {
    "p1": ', accuracy = "0.1 bar + 0.05 % reading"',
    "p2": ', accuracy = "0.1 bar + 0.05 % reading"',
    "load": ', accuracy = "40 N + 0.05 % reading"',
}


def logged(block: Block) -> dict[str, Array]:
    """The signals in the logger's units."""
    return {role: (block[role] - each.zero) / each.size for role, each in LOGGED.items()}


def write_text(path: Path, blocks: Iterable[Block]) -> None:
    header = ",".join(f"{role} [{each.unit}]" for role, each in LOGGED.items())
    formats = [f"%.{each.decimals}f" for each in LOGGED.values()]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"# {NOTICE}\n{header}\n")
        for block in blocks:
            np.savetxt(file, np.column_stack(list(logged(block).values())), formats, ",")


def write_tdms(path: Path, blocks: Iterable[Block]) -> None:
    from nptdms import ChannelObject, RootObject, TdmsWriter

    with TdmsWriter(path) as writer:
        writer.write_segment([RootObject({"simulated": True, "description": NOTICE})])
        for block in blocks:
            channels = []
            for role, values in logged(block).items():
                # Time needs double precision, or a long run's steps would become uneven.
                stored = values if role == "time" else values.astype(np.float32)
                properties = {"unit_string": LOGGED[role].unit}
                channels.append(ChannelObject("bench", role, stored, properties))
            writer.write_segment(channels)


def write_mat(path: Path, blocks: Iterable[Block]) -> None:
    from scipy.io import savemat

    parts = [logged(block) for block in blocks]
    signals = {role: np.concatenate([block[role] for block in parts]) for role in LOGGED}
    savemat(path, signals | {"simulated": 1, "description": NOTICE}, do_compression=True)


def rig_text(bench: SimulatedBench) -> str:
    """The rig file that describes this bench and the files written here."""
    missing_sensor = None
    if bench.housing:
        missing_sensor = "p2"
    elif bench.troubles.lifts_weight:
        missing_sensor = "load"
    channels = "\n".join(
        f'{role} = {{ column = "{role}", unit = "{each.unit}"{_DATA_SHEETS.get(role, "")} }}'
        for role, each in LOGGED.items()
        if role != missing_sensor
    )
    kind = "housing" if bench.housing else "cylinder"
    position = "rod" if bench.housing else "piston"
    return f"""\
format_version = 1
name = "Simulated {bench.bore * 1e3:g}/{bench.rod * 1e3:g} {kind} bench"
simulated = true

[bench]
kind = "{kind}"
bore = "{bench.bore * 1e3:g} mm"
rod = "{bench.rod * 1e3:g} mm"
mass = "{bench.mass:g} kg"

[fluid]
viscosity = [["40 degC", "46 cSt"], ["100 degC", "6.8 cSt"]]
density = "842 kg/m^3"

[seal]
kind = "u-ring"
position = "{position}"
width = "{bench.seal.width * 1e3:g} mm"

[channels]
{channels}
"""


def live_rig_text(bench: SimulatedBench, source_keys: str = "") -> str:
    """A rig file that starts this bench, records from it and drives it."""
    lines = rig_text(bench).splitlines(keepends=True)
    without_time_column = "".join(line for line in lines if not line.startswith("time"))
    return f"""{without_time_column}
[source]
kind = "simulated"
rate = "{bench.sample_rate:g} Hz"
stroke = "{bench.stroke * 1e3:g} mm"
{source_keys}

[outputs]
pressure = {{ line = "pressure", unit = "bar", safe = "0 bar", running = "80 bar" }}
speed = {{ line = "speed", unit = "m/s", safe = "0 m/s", running = "0.1 m/s" }}
temperature = {{ line = "temperature", unit = "degC", safe = "40 degC" }}
"""
