"""Remakes the tutorial's simulated log: python docs/tutorial/make_log.py

The log has a logger's own names and units, and its load cell is wired the wrong way round, so
that the tutorial has something to mend.
"""

from pathlib import Path

import pandas as pd

from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench, grid
from daq.simulator.files import NOTICE

PASCALS_PER_PSI = 6894.757


def write_log(path: Path) -> None:
    bench = SimulatedBench(bore=0.05, rod=0.028, mass=8.0, stroke=0.1, sample_rate=50.0, seed=4)
    steps = grid(pressures=[4e6, 8e6, 16e6], speeds=[0.02, 0.05, 0.1, 0.2], cycles=2)
    signals = pd.concat(pd.DataFrame(block) for block in bench.run(steps))
    log = pd.DataFrame(
        {
            "Time [ms]": (signals["time"] * 1e3).round().astype(int),
            "Weg [mm]": (signals["position"] * 1e3).round(2),
            "PT101 [psi]": (signals["p1"] / PASCALS_PER_PSI).round(1),
            "PT102 [psi]": (signals["p2"] / PASCALS_PER_PSI).round(1),
            "Kraft [daN]": (-signals["load"] / 10).round(1),
            "TT201 [degC]": (signals["temperature"] - ZERO_CELSIUS).round(1),
        }
    )
    rows = log.to_csv(index=False, sep=";", decimal=",", lineterminator="\n")
    path.write_bytes(f"# {NOTICE}\n{rows}".encode())


if __name__ == "__main__":
    write_log(Path(__file__).with_name("log.csv"))
