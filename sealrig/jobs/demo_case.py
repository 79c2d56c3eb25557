"""The case that the demo works through: its bench, its programme and its working point."""

from analysis.design.calculation import Calculation
from analysis.report import tables
from analysis.report.page import Listing, Section
from daq.simulator.bench import ZERO_CELSIUS, SimulatedBench, oil_viscosity
from daq.simulator.files import live_rig_text

BENCH = SimulatedBench(stroke=0.1, sample_rate=250.0)
OIL_TEMPERATURE = ZERO_CELSIUS + 40
SOURCE_KEYS = """\
real_time = false
running_in = "12 m"     # a real seal takes kilometres"""
RIG_TEXT = live_rig_text(BENCH, SOURCE_KEYS)
PROGRAMME_TEXT = """\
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

# The working point lies between the tested levels, so that the demo shows the interpolation.
PRESSURE = 10e6
SPEED = 0.07
PRESSURE_TEXT = f"{PRESSURE / 1e6:g} MPa"
SPEED_TEXT = f"{SPEED:g} m/s"
WORKING_POINT = f"{PRESSURE_TEXT} and {SPEED_TEXT}"


def true_friction() -> float:
    """What the simulator's own law gives at the working point, in N."""
    viscosity = oil_viscosity(OIL_TEMPERATURE)
    return float(BENCH.seal.settled_friction(BENCH.bore, PRESSURE, SPEED, viscosity))


def calculation_section(calculation: Calculation) -> Section:
    """The part of the report that puts the calculated friction beside the true one."""
    headings = {
        "Z": "Z",
        "mu": "μ",
        "friction_N": "Fc (N)",
        "friction_u95_N": "± 95 % (N)",
        "truth": "Simulator's own Fc (N)",
        "c3": "c3",
        "c4": "c4",
        "max_friction_N": "Fmax (N)",
    }
    row = vars(calculation) | {"truth": true_friction()}
    caption = f"From the envelope at {WORKING_POINT}, which were not tested, in motor operation."
    return Section("Calculated friction", [Listing(caption, tables.table([row], headings))])
