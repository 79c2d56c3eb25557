"""The whole job on the simulated bench."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path

from analysis.design.calculation import Calculation
from analysis.ehl.example import EXAMPLE_FILES, write_example
from analysis.report import tables
from analysis.report.page import Listing, Section
from analysis.results.table_files import write_csv
from daq.errors import InputError
from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench, oil_viscosity
from daq.simulator.files import live_rig_text
from sealrig.api.analyze import analyze
from sealrig.api.calc import calc
from sealrig.api.compare import Comparison, compare_for_report
from sealrig.api.record import record
from sealrig.jobs.arguments import FilePath
from sealrig.jobs.output import RESULT_FILES, staged
from sealrig.jobs.progress import Report, reporting
from sealrig.jobs.results import Results
from sealrig.recorder.messages import Status

RECORDING, RIG, PROGRAMME, COMPARISON = (
    "simulated-recording",
    "rig.toml",
    "programme.toml",
    "comparison.csv",
)
BENCH = SimulatedBench(stroke=0.1, sample_rate=250.0)
SOURCE_KEYS = """\
real_time = false
running_in = "12 m"     # a real seal takes kilometres"""
STEPS = """\
format_version = 1
name = "Running-in and a characteristic test"

[[step]]
kind = "endurance"
pressure = "16 MPa"
speed = "0.3 m/s"
distance = "36 m"

[[step]]
kind = "grid"
pressures = ["4 MPa", "8 MPa", "12 MPa", "16 MPa"]
speeds = ["0.01 m/s", "0.02 m/s", "0.05 m/s", "0.1 m/s", "0.2 m/s", "0.3 m/s"]
settle = "1 s"
strokes = 4
"""
PRESSURE, SPEED = 10e6, 0.07
"""The working point to calculate, which lies between the tested levels."""


@dataclass(frozen=True)
class Demo:
    folder: Path
    results: Results
    calculation: Calculation
    comparison: Comparison
    working_point: str
    true_friction_N: float
    """What the simulator's own law gives at the working point."""


def demo(
    out: FilePath | None = None, *, overwrite: bool = False, progress: bool | Report = True
) -> Demo:
    """Record a programme from the simulated bench; analyse, fit, calculate, compare and report."""
    folder = _unused_folder() if out is None else Path(out)
    names = (*RESULT_FILES, *EXAMPLE_FILES, RECORDING, RIG, PROGRAMME, COMPARISON)
    with reporting(progress) as report, staged(folder, names, overwrite) as work:
        _record(work, report)
        results = analyze(work / RECORDING, progress=report)
        pressure, speed = f"{PRESSURE / 1e6:g} MPa", f"{SPEED:g} m/s"
        calculation = calc(results.coefficients, pressure=pressure, speed=speed, rig=work / RIG)
        viscosity = oil_viscosity(ZERO_CELSIUS + 40)
        truth = float(BENCH.seal.settled_friction(BENCH.bore, PRESSURE, SPEED, viscosity))
        comparison, sections = compare_for_report(results, write_example(work), report)
        outcome = Demo(folder, results, calculation, comparison, f"{pressure} and {speed}", truth)
        report("Writing the report", 0.5)
        write_csv(comparison.points, work / COMPARISON)
        results._write(work, [_calculation_section(outcome), *sections])
    return outcome


def _unused_folder() -> Path:
    names = ("sealrig-demo" + (f"-{number}" if number > 1 else "") for number in count(1))
    return next(Path(name) for name in names if not Path(name).exists())


def _record(work: Path, report: Report) -> None:
    def show(status: Status) -> None:
        if step := status["step"]:
            report("Recording from the simulated bench", step["number"] / step["count"])

    (work / RIG).write_bytes(live_rig_text(BENCH, SOURCE_KEYS).encode())
    (work / PROGRAMME).write_bytes(STEPS.encode())
    report("Preparing the analysis, which is slow only the first time", 0.0)
    recording = record(work / RIG, work / RECORDING, programme=work / PROGRAMME, _on_status=show)
    if recording.outcome == "stopped":
        raise KeyboardInterrupt
    if recording.outcome == "alarm":
        raise InputError(recording.reason)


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
