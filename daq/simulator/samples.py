"""Remakes the sample data: python -m daq.simulator.samples sample_data"""

import sys
from dataclasses import replace
from pathlib import Path

from daq.simulator.bench import SimulatedBench, SimulatedStep, grid
from daq.simulator.files import rig_text, write_mat, write_tdms, write_text
from daq.simulator.seal import SimulatedSeal


def write_samples(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    bench = SimulatedBench(stroke=0.1, sample_rate=100.0, seed=1)
    (folder / "rig.toml").write_bytes(rig_text(bench).encode())

    steps = grid([4e6, 8e6, 16e6], [0.02, 0.05, 0.1, 0.2], cycles=2)
    write_text(folder / "characteristic.csv", bench.run(steps))

    crank = replace(bench, crank=True, dwell=0.0, seed=2)
    write_mat(folder / "crank.mat", crank.run(grid([8e6], [0.02, 0.05, 0.1, 0.2], cycles=3)))

    new_seal = SimulatedSeal(running_in=0.3, running_in_length=3.0)
    endurance = replace(bench, seal=new_seal, seed=3)
    write_tdms(folder / "endurance.tdms", endurance.run([SimulatedStep(16e6, 0.2, cycles=150)]))


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]))
