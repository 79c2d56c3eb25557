"""Saves simulated runs as a logger would, each file marked as simulated."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from daq.arrays import Array, Block
from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench

NOTICE = "SIMULATED by sealrig: these are not measurements"

# unit, its size in SI, its zero in SI, decimals in text
LOGGED = {
    "time": ("s", 1.0, 0.0, 4),
    "p1": ("bar", 1e5, 0.0, 3),
    "p2": ("bar", 1e5, 0.0, 3),
    "position": ("mm", 1e-3, 0.0, 3),
    "load": ("kN", 1e3, 0.0, 4),
    "temperature": ("degC", 1.0, ZERO_CELSIUS, 2),
    "leakage": ("ml", 1e-6, 0.0, 2),
}
_DATA_SHEETS = {
    "p1": ', accuracy = "0.1 bar + 0.05 % reading"',
    "p2": ', accuracy = "0.1 bar + 0.05 % reading"',
    "load": ', accuracy = "40 N + 0.05 % reading"',
}


def logged(block: Block) -> dict[str, Array]:
    return {role: (block[role] - zero) / size for role, (_, size, zero, _) in LOGGED.items()}


def write_text(path: Path, blocks: Iterable[Block]) -> None:
    header = ",".join(f"{role} [{unit}]" for role, (unit, *_) in LOGGED.items())
    formats = [f"%.{decimals}f" for *_, decimals in LOGGED.values()]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(f"# {NOTICE}\n{header}\n")
        for block in blocks:
            np.savetxt(file, np.column_stack(list(logged(block).values())), formats, ",")


def write_tdms(path: Path, blocks: Iterable[Block]) -> None:
    from nptdms import ChannelObject, RootObject, TdmsWriter

    with TdmsWriter(path) as writer:
        writer.write_segment([RootObject({"simulated": True, "description": NOTICE})])
        for block in blocks:
            writer.write_segment(
                [
                    ChannelObject(
                        "bench",
                        role,
                        values if role == "time" else values.astype(np.float32),
                        {"unit_string": LOGGED[role][0]},
                    )
                    for role, values in logged(block).items()
                ]
            )


def write_mat(path: Path, blocks: Iterable[Block]) -> None:
    from scipy.io import savemat

    parts = [logged(block) for block in blocks]
    signals = {role: np.concatenate([block[role] for block in parts]) for role in LOGGED}
    savemat(path, signals | {"simulated": 1, "description": NOTICE}, do_compression=True)


def rig_text(bench: SimulatedBench) -> str:
    """The rig file that describes this bench and the files written here."""
    unused = {"p2"} if bench.housing else {"load"} if bench.troubles.lifts_weight else set()
    channels = "\n".join(
        f'{role} = {{ column = "{role}", unit = "{unit}"{_DATA_SHEETS.get(role, "")} }}'
        for role, (unit, *_) in LOGGED.items()
        if role not in unused
    )
    kind, position = ("housing", "rod") if bench.housing else ("cylinder", "piston")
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
    logs = "".join(line for line in rig_text(bench).splitlines(True) if not line.startswith("time"))
    return f"""{logs}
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
