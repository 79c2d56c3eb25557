"""The whole job on the simulated bench."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from analysis.calculation import Calculation
from analysis.report import tables
from analysis.report.page import Listing, Section
from daq.arrays import Block
from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench, Step, grid, oil_viscosity
from daq.simulator.files import rig_text, write_tdms
from daq.simulator.seal import SimulatedSeal
from sealrig._analyze import analyze
from sealrig._arguments import FilePath
from sealrig._calc import calc
from sealrig._output import staged
from sealrig._progress import Report, reporting
from sealrig._results import RESULT_FILES, Results

RUN_FILE, RIG_FILE = "simulated-run.tdms", "rig.toml"
# A real seal runs in over kilometres; this one is quicker, to keep the demo short.
BENCH = SimulatedBench(
    seal=SimulatedSeal(running_in=0.3, running_in_length=10.0), sample_rate=250.0
)
PROGRAMME = [
    Step(16e6, 0.3, cycles=250),
    *grid([4e6, 8e6, 12e6, 16e6], [0.01, 0.02, 0.05, 0.1, 0.2, 0.3], cycles=3),
]
PRESSURE, SPEED = 10e6, 0.07
"""The working point to calculate, which lies between the tested levels."""


@dataclass(frozen=True)
class Demo:
    folder: Path
    results: Results
    calculation: Calculation
    working_point: str
    true_friction_N: float
    """What the simulator's own law gives at the working point."""


def demo(
    out: FilePath | None = None, *, overwrite: bool = False, progress: bool | Report = True
) -> Demo:
    """Simulate running-in and a characteristic test, then analyse, fit, calculate and report."""
    folder = _unused_folder() if out is None else Path(out)
    names = (*RESULT_FILES, RUN_FILE, RIG_FILE)
    with reporting(progress) as report, staged(folder, names, overwrite) as work:
        (work / RIG_FILE).write_bytes(rig_text(BENCH).encode())
        write_tdms(work / RUN_FILE, _reported(BENCH.run(PROGRAMME), report))
        results = analyze(work / RUN_FILE, work / RIG_FILE, progress=report)
        point = {"pressure": f"{PRESSURE / 1e6:g} MPa", "speed": f"{SPEED:g} m/s"}
        calculation = calc(
            results.coefficients,
            pressure=point["pressure"],
            speed=point["speed"],
            rig=work / RIG_FILE,
        )
        viscosity = oil_viscosity(ZERO_CELSIUS + 40)
        truth = float(BENCH.seal.settled_friction(BENCH.bore, PRESSURE, SPEED, viscosity))
        outcome = Demo(folder, results, calculation, " and ".join(point.values()), truth)
        report("Writing the report", 0.5)
        results._write(work, [_calculation_section(outcome)])
    return outcome


def _unused_folder() -> Path:
    names = ("sealrig-demo" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def _reported(strokes: Iterable[Block], report: Report) -> Iterator[Block]:
    total = 2 * sum(step.cycles for step in PROGRAMME)
    for number, block in enumerate(strokes):
        report("Simulating the bench", number / total)
        yield block


def _calculation_section(outcome: Demo) -> Section:
    headings = {"Z": "Z", "mu": "μ", "friction_N": "Fc (N)", "friction_u95_N": "± 95 % (N)"}
    headings |= {
        "truth": "Simulator's own Fc (N)",
        "c3": "c3",
        "c4": "c4",
        "max_friction_N": "Fmax (N)",
    }
    row = vars(outcome.calculation) | {"truth": outcome.true_friction_N}
    caption = (
        f"From the envelope at {outcome.working_point}, which were not tested, in motor operation."
    )
    return Section("Calculated friction", [Listing(caption, tables.table([row], headings))])
